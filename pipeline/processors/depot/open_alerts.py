"""The open alerts by vehicle. Each is fetched from the view only when it is asked for."""

from collections import ChainMap, defaultdict
from collections.abc import Iterable

from connectors.messages.alerts import Alert
from pipeline.core.view import FleetView
from pipeline.processors.depot.jobs import LATHE_WORK, work_of


class OpenAlerts:
    def __init__(self, view: FleetView, changes: Iterable[Alert]) -> None:
        """`changes` are those that the view lacks."""
        self._view = view
        self._by_id = ChainMap({alert.id: alert for alert in changes}, view.open_alerts)
        self._ids: dict[str, tuple[str, ...]] = defaultdict(tuple)
        for alert_id, alert in self._by_id.items():
            if alert.vehicle and alert.state == "firing":
                self._ids[alert.vehicle] += (alert_id,)

    def by_axle(self, vehicle: str) -> dict[int | None, list[Alert]]:
        """Those that ask for the turning of a known wheelset. All others are under None."""
        axles, found = self._view.wheelsets.get(vehicle, {}), defaultdict(list)
        for alert in (self._by_id[alert_id] for alert_id in self._ids.get(vehicle, ())):
            is_turning = alert.axle in axles and work_of(alert) in LATHE_WORK
            found[alert.axle if is_turning else None].append(alert)
        return found
