"""The whole pipeline without a broker: the agents' own stages, fed from files."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from connectors.messages.alerts import Alert
from connectors.messages.decoding import vehicle_of
from connectors.messages.inputs import Stream
from connectors.messages.rejected import Fates, Origin, Refused, Rejected
from pipeline.core.processes import Shards
from pipeline.core.view import FleetView
from pipeline.processors.stages import INPUTS_A_ROUND, Given, Stages, take_checkpoint
from pipeline.settings import Settings


class Replay:
    """Alert changes gather in `alerts`, unless `on_alert` takes them.

    The results are the same for any number of `processes`. More than one need `with replay.shards`.
    """

    def __init__(
        self,
        settings: Settings,
        on_alert: Callable[[Alert], object] | None = None,
        on_rejected: Callable[[Rejected], object] | None = None,
        processes: int = 1,
    ) -> None:
        self.alerts: list[Alert] = []
        self.accepted: Counter[Stream] = Counter()
        """Those used, and the repeats."""
        self.repeats = 0
        self.view = FleetView()
        self._settings = settings
        self.shards = Shards(partial(Stages, settings), processes)
        self._on_alert = on_alert or self.alerts.append
        self._on_rejected = on_rejected

    def feed(self, payload: bytes, origin: Origin) -> None:
        self.feed_all([(origin, payload, None)])

    def feed_all(self, inputs: Iterable[Given]) -> None:
        plain = ((origin, payload, refused) for origin, payload, refused in inputs)
        for given, fate in self.shards.map(Stages.feed, plain, _vehicle_in, INPUTS_A_ROUND):
            if isinstance(fate, Refused):
                self.reject(fate, *given[:2])
            else:
                stream, is_repeat, alerts = fate
                self.accepted[stream] += 1
                self.repeats += is_repeat
                self._publish(alerts)

    def fates(self) -> Fates:
        used = self.accepted.total() - self.repeats
        return Fates(used=used, repeats=self.repeats, rejected=dict(self.view.rejected_by_cause))

    def reject(self, refused: Refused, origin: Origin, payload: bytes) -> None:
        rejected = Rejected.of(refused, origin, payload)
        self.view.apply("rejected", "", rejected.encode())
        if self._on_rejected:
            self._on_rejected(rejected)

    def checkpoint(self) -> FleetView:
        """Bring the view's wheelsets and summaries up to the inputs fed so far."""
        alerts, records = take_checkpoint(self.shards)
        self._publish(alerts)
        for record in records:
            self.view.apply(*record)
        return self.view

    def finish(self) -> FleetView:
        """Run the fleet stage and the forecast on what has been fed."""
        from pipeline.processors.depot.planner import forecast_depots
        from pipeline.processors.fleet.assessment import FleetMemory, assess

        view = self.checkpoint()
        view.fates = self.fates()
        report, alerts = assess(view.summaries | view.retired, self._settings, FleetMemory())
        view.apply("fleet", "fleet", report.encode())
        self._publish(alerts)
        forecasts, alerts = forecast_depots(view, self._settings)
        for forecast in forecasts:
            view.apply("forecasts", forecast.depot, forecast.encode())
        self._publish(alerts)
        return view

    def _publish(self, alerts: list[Alert]) -> None:
        for alert in alerts:
            self.view.apply("alerts", alert.id, alert.encode())
            self._on_alert(alert)


def _vehicle_in(given: Given) -> str:
    return vehicle_of(given[1])
