"""The fleet as the output topics describe it: what `serve` shows and `forecast` starts from."""

import math
from collections import Counter, deque
from collections.abc import Iterator, MutableMapping
from datetime import UTC, datetime
from typing import Literal

from connectors.messages.alerts import SEVERITY_RANK, Alert
from connectors.messages.decoding import from_epoch
from connectors.messages.fleet import FleetReport
from connectors.messages.forecast import DepotForecast
from connectors.messages.inputs import Stream
from connectors.messages.rejected import Cause, Fates, Rejected
from connectors.messages.remaining_life import WheelsetLife
from connectors.messages.summary import Summary
from pipeline.core.present import Present, present_of
from pipeline.core.serials import SerialRegister
from pipeline.core.sharing import share_values, shared
from pipeline.core.spilling import Spilled, SpilledRecords, SpillFile
from pipeline.core.wheelset import Wheelset

OutputTopic = Literal["remaining-life", "alerts", "summaries", "fleet", "forecasts", "rejected"]

RESOLVED_ALERTS_KEPT = 20_000
REJECTED_KEPT = 200
# Beyond so many vehicles or resolved alerts, what is seldom read is kept on disk.
_MOST_IN_MEMORY = 500
_SHARED_OF_ALERTS = ("vehicle", "vehicle_class", "depot", "kind", "subject", "component", "since")
_UNDATED = datetime.max.replace(tzinfo=UTC)


def shortest_first(life: WheelsetLife) -> tuple[float, float, str, int]:
    """A sort key: by the cautious remaining distance, with unknown lives last."""
    left = life.remaining_km
    cautious, median = (math.inf if km is None else km for km in (left.p05, left.p50))
    return cautious, median, life.vehicle, life.axle


class FleetView:
    """Fed the same bytes by Kafka, by `replay` and by a folder of results.

    Records are replaced, never changed, so `copy` is a cheap frozen view for another thread.
    """

    def __init__(self, *, for_planning: bool = False) -> None:
        """The planner seldom reads a wheelset or alert twice, so they need not be at hand."""
        self._for_planning = for_planning
        self._spill = SpillFile()
        self.wheelsets: dict[str, dict[int, Wheelset]] = {}
        self.summaries: dict[str, dict[Stream, Summary]] = {}
        self.retired: dict[str, dict[Stream, Summary]] = {}
        """The summaries of the vehicles that have left the fleet."""
        self.open_alerts = self._new_alerts()
        self.resolved_alerts = self._new_alerts()
        """The resolutions by id, oldest first."""
        self._last_firings: dict[str, bytes | Spilled] = {}
        self.escalations: dict[str, datetime] = {}
        """By id, when an open alert last grew worse."""
        self.acknowledging: dict[str, Summary] = {}
        """The summaries that hold verdicts on alerts. Verdicts alone do not make a vehicle."""
        self.fleet: FleetReport | None = None
        self.forecasts: dict[str, DepotForecast] = {}
        self.encoded_forecasts: dict[str, bytes] = {}
        """A view for planning has these instead: it only asks whether one has changed."""
        self.rejected: deque[Rejected] = deque(maxlen=REJECTED_KEPT)
        self.rejected_by_cause: Counter[Cause] = Counter()
        self.fates: Fates | None = None
        """Known after a replay; live, the workers' metrics count them."""
        self._serials = SerialRegister()
        self._present: tuple[int, Present | None] = (0, None)
        self.revisions: Counter[OutputTopic] = Counter()
        """Records applied from each topic, for caches and for noticing change."""

    def apply(self, topic: OutputTopic, key: str, value: bytes | None) -> None:
        """Raises ValueError, having changed nothing, if `value` is not the topic's record."""
        if value is None:
            self._remove(topic, key)
        elif topic == "remaining-life":
            self._apply_wheelset(value)
        elif topic == "summaries":
            summary = Summary.model_validate_json(value)
            if self._for_planning:
                summary.scrap_km, summary.scrap_from = [], []  # they serve only the spares
            summary.slim()
            vars(summary).update({name: shared(own) for name, own in vars(summary).items()})
            self._file_summary(summary.vehicle, summary.stream, summary)
        elif topic == "alerts":
            self._apply_alert(Alert.decode(value))
        elif topic == "fleet":
            self.fleet = FleetReport.model_validate_json(value)
        elif topic == "forecasts":
            self._apply_forecast(key, value)
        else:
            self.rejected.append(Rejected.model_validate_json(value))
            self.rejected_by_cause[self.rejected[-1].cause] += 1
        self.revisions[topic] += 1

    @property
    def present(self) -> Present | None:
        """The fleet's "today", which wrong clocks do not move. None if all is undated."""
        if self._present[0] != self.revisions["summaries"]:
            self._present = self.revisions["summaries"], present_of(self.summaries.values())
        return self._present[1]

    @property
    def latest_time(self) -> datetime | None:
        return from_epoch(self.present.time_s) if self.present else None

    def lives(self) -> Iterator[WheelsetLife]:
        return (wheelset.life for axles in self.wheelsets.values() for wheelset in axles.values())

    def last_firing(self, alert_id: str) -> Alert | None:
        """The change before a resolution, if it was seen."""
        kept = self._last_firings.get(alert_id)
        return Alert.decode(bytes(kept)) if kept else None

    def copy(self) -> "FleetView":
        frozen = FleetView()
        for name, value in vars(self).items():
            can_change = isinstance(value, dict | deque | SpilledRecords)
            setattr(frozen, name, value.copy() if can_change else value)
        return frozen

    def _new_alerts(self) -> MutableMapping[str, Alert]:
        return SpilledRecords(Alert, self._spill) if self._for_planning else {}

    def _spill_if_large(self) -> SpillFile | None:
        is_large = max(len(self.wheelsets), len(self.resolved_alerts)) > _MOST_IN_MEMORY
        return self._spill if is_large or self._for_planning else None

    def _apply_forecast(self, depot: str, json: bytes) -> None:
        if self._for_planning:
            self.encoded_forecasts[depot] = json
            return
        forecast = DepotForecast.model_validate_json(json)
        for visit in forecast.work:
            visit.slim()
            for task in visit.tasks:
                share_values(task, "measured")
                for reading in task.readings:
                    share_values(reading, "value", "limit", "target")
        self.forecasts[forecast.depot] = forecast

    def _apply_wheelset(self, json: bytes) -> None:
        wheelset = Wheelset(json, self._spill_if_large())
        self._file_wheelset(wheelset.life.vehicle, wheelset.life.axle, wheelset)
        if self._for_planning:
            wheelset.forget_head()

    def _file_wheelset(self, vehicle: str, axle: int, wheelset: Wheelset | None) -> None:
        axles = dict(self.wheelsets.get(vehicle, {}))
        before = axles.pop(axle, None)
        if wheelset:
            axles[axle] = wheelset
        if axles:
            self.wheelsets[vehicle] = axles
        else:
            self.wheelsets.pop(vehicle, None)
        for shown in self._serials.replace(before, wheelset):
            life = shown.life
            self.wheelsets[life.vehicle] = self.wheelsets[life.vehicle] | {life.axle: shown}

    def _file_summary(self, vehicle: str, stream: str, summary: Summary | None) -> None:
        """A vehicle has retired only if no topic has heard from it since."""
        if stream == "events":
            self.acknowledging.pop(vehicle, None)
        if summary and summary.acknowledgements:
            self.acknowledging[vehicle] = summary
            if summary.time is None and not (summary.history and summary.history.booking):
                summary = None
        known = self.summaries.get(vehicle) or self.retired.get(vehicle) or {}
        streams = {name: kept for name, kept in known.items() if name != stream}
        if summary:
            streams[summary.stream] = summary
        has_left = all(kept.retired_time for kept in streams.values())
        (self.summaries if has_left else self.retired).pop(vehicle, None)
        if streams:
            (self.retired if has_left else self.summaries)[vehicle] = streams
        else:
            self.retired.pop(vehicle, None)

    def _apply_alert(self, alert: Alert) -> None:
        resolved = self.resolved_alerts.get(alert.id)
        known = resolved or self.open_alerts.get(alert.id)
        if known and known.sequence > alert.sequence:
            return  # redelivered after a later change
        if not self._for_planning:
            share_values(alert, "time", "summary", *_SHARED_OF_ALERTS)
            alert.evidence.update({name: shared(own) for name, own in alert.evidence.items()})
        if alert.state == "firing":
            if known and SEVERITY_RANK[alert.severity] > SEVERITY_RANK[known.severity]:
                self.escalations[alert.id] = alert.time or _UNDATED
            self._forget_resolved(alert.id)
            self.open_alerts[alert.id] = alert
        elif not resolved:
            self.escalations.pop(alert.id, None)
            self.resolved_alerts[alert.id] = alert
            if fired := self.open_alerts.pop(alert.id, None):
                json, spill = fired.encode(), self._spill_if_large()
                self._last_firings[alert.id] = spill.keep(json) if spill else json
            if len(self.resolved_alerts) > RESOLVED_ALERTS_KEPT:
                self._forget_resolved(next(iter(self.resolved_alerts)))

    def _forget_resolved(self, alert_id: str) -> None:
        self.resolved_alerts.pop(alert_id, None)
        self._last_firings.pop(alert_id, None)

    def _remove(self, topic: OutputTopic, key: str) -> None:
        vehicle, _, part = key.rpartition("/")
        if topic == "remaining-life" and part.isdecimal():
            self._file_wheelset(vehicle, int(part), None)
        elif topic == "summaries":
            self._file_summary(vehicle, part, None)
        elif topic == "forecasts":
            self.forecasts.pop(key, None)
            self.encoded_forecasts.pop(key, None)
        elif topic == "alerts":
            for by_id in (self.open_alerts, self.escalations):
                by_id.pop(key, None)
            self._forget_resolved(key)
