"""The fleet as it stood on the first of each past month, and the wheel work that followed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import msgspec

from connectors.messages.alerts import Alert
from connectors.messages.inputs import Message, WheelsetEvent, streams_of
from connectors.messages.rejected import Refused
from connectors.messages.remaining_life import Renewal
from pipeline.core.processes import Shards, shards_for
from pipeline.core.time_units import DAY_S
from pipeline.core.view import FleetView
from pipeline.processors.stages import INPUTS_A_ROUND, Stages, take_checkpoint
from pipeline.settings import Settings

_MOST_MONTHS = 60
# A step in the readings is sure only at the third reading that shows it.
_CONFIRMING_READINGS = 3
# Records that stop within this time of a month's end are taken to cover the month.
_SLACK_S = 3 * DAY_S


class Visit(NamedTuple):
    """Wheel work on one vehicle, at some time between the two."""

    earliest_s: float
    latest_s: float

    @property
    def likely_s(self) -> float:
        return (self.earliest_s + self.latest_s) / 2


class Month(NamedTuple):
    start: datetime
    end: datetime

    @property
    def days(self) -> int:
        return (self.end.date() - self.start.date()).days


class _Renewals(msgspec.Struct):
    """Of a remaining-life record."""

    vehicle: str
    renewals: list[Renewal]


_read_renewals = msgspec.json.Decoder(_Renewals).decode


class _HistoryStages(Stages):
    """A message's number reaches another process sooner than the message would."""

    def __init__(self, messages: list[Message], settings: Settings) -> None:
        super().__init__(settings)
        self._messages = messages

    def take_number(self, number: int) -> list[Alert]:
        try:
            return self.take(self._messages[number])[2]
        except Refused:
            return []


class WorkHistory:
    """Go through `months` first: what the readings show is gathered on the way."""

    def __init__(self, messages: Iterable[Message], settings: Settings) -> None:
        self._settings = settings
        self.messages = sorted(
            (m for m in messages if "wheels" in streams_of(m) and not vars(m).get("undated")),
            key=_time_of,
        )
        self._readings: dict[str, dict[float, float | None]] = defaultdict(dict)
        self._events: dict[str, list[WheelsetEvent]] = defaultdict(list)
        for message in self.messages:
            if message.type == "wheel_measurement":
                self._readings[message.vehicle][message.time.timestamp()] = message.odometer_km
            elif message.type == "wheelset_event":
                self._events[message.vehicle].append(message)
            elif message.type == "withdrawal" and message.of == "wheelset_event":
                self._events[message.vehicle] = [
                    event
                    for event in self._events[message.vehicle]
                    if event.time != message.at or message.axle not in (None, event.axle)
                ]
        self._times_s = {name: list(own) for name, own in self._readings.items()}
        self._steps_s: dict[str, set[float]] = defaultdict(set)
        self._restarts_s: dict[str, set[float]] = defaultdict(set)
        self._present_s = 0.0

    @property
    def recorded_events(self) -> int:
        return sum(map(len, self._events.values()))

    def months(self) -> Iterator[tuple[Month, FleetView]]:
        """With the view of all that came before the month. It is one view, which then moves on."""
        messages, view, fed = self.messages, FleetView(), 0
        stages = partial(_HistoryStages, messages, self._settings)
        with Shards(stages, shards_for(len(messages))) as shards:
            for month in (*self.calendar(), None):
                end = bisect_left(messages, month.start, key=_time_of) if month else len(messages)
                numbers, fed = range(fed, end), end
                for _, alerts in shards.map(
                    _HistoryStages.take_number,
                    numbers,
                    lambda n: messages[n].vehicle,
                    INPUTS_A_ROUND,
                ):
                    _apply_alerts(view, alerts)
                self._checkpoint(shards, view)
                if month:
                    yield month, view
        self._present_s = view.latest_time.timestamp() if view.latest_time else 0.0

    def calendar(self) -> list[Month]:
        """From the first full month after the first reading."""
        times = [m.time for m in self.messages if m.type in ("wheel_measurement", "wheelset_event")]
        if not times:
            return []
        first, last = (t.astimezone(self._settings.zone) for t in (times[0], times[-1]))
        starts = [_next_month(first)]
        while starts[-1] <= last:
            starts.append(_next_month(starts[-1]))
        return [Month(*pair) for pair in pairwise(starts)][-_MOST_MONTHS:]

    def outcome(self, vehicle: str, month: Month, *, with_steps: bool) -> bool | None:
        """Whether it came in during the month. None if the history cannot tell."""
        start_s, end_s = month.start.timestamp(), month.end.timestamp()
        visits = self._recorded(vehicle)
        if with_steps:
            times_s = self._times_s.get(vehicle, [])
            if len(times_s) < _CONFIRMING_READINGS or times_s[-_CONFIRMING_READINGS] < end_s:
                return None
            visits += [
                shown
                for shown in self._shown(vehicle)
                if not any(_overlap(shown, visit) for visit in visits)
            ]
        elif not self.is_recorded(month):
            return None
        return any(start_s <= visit.likely_s < end_s for visit in visits)

    def is_recorded(self, month: Month) -> bool:
        """Whether the month lies within the time for which work was recorded."""
        first_s, last_s = self._recorded_span
        return first_s < month.end.timestamp() <= last_s + _SLACK_S

    def was_worked_on(self, vehicle: str, month: Month) -> bool:
        """By a record without an axle, between its last reading and the month's start."""
        times_s, start_s = self._times_s.get(vehicle, []), month.start.timestamp()
        read = bisect_left(times_s, start_s)
        return any(
            event.axle is None
            and _period(event).likely_s < start_s
            and (not read or event.time.timestamp() > times_s[read - 1])
            for event in self._events.get(vehicle, ())
        )

    def restarts_km(self) -> list[float]:
        """The last readings of the odometers that restarted."""
        return [
            km
            for name, restarts_s in self._restarts_s.items()
            for time_s in restarts_s
            if (km := self._readings[name].get(self._before(name, time_s)))
        ]

    @cached_property
    def _recorded_span(self) -> tuple[float, float]:
        """A record goes on for about its usual gap after its last event."""
        periods = [_period(event) for events in self._events.values() for event in events]
        if not periods:
            return 0.0, 0.0
        first_s, last_s = min(p.earliest_s for p in periods), max(p.latest_s for p in periods)
        return first_s, min(last_s + 3 * (last_s - first_s) / len(periods), self._present_s)

    def _checkpoint(self, shards: Shards[_HistoryStages], view: FleetView) -> None:
        alerts, records = take_checkpoint(shards)
        _apply_alerts(view, alerts)
        for topic, key, record in records:
            view.apply(topic, key, record)
            if record and topic == "remaining-life":
                self._note_renewals(_read_renewals(record))

    def _note_renewals(self, wheelset: _Renewals) -> None:
        for renewal in wheelset.renewals:
            if renewal.time and renewal.time.timestamp() in self._readings[wheelset.vehicle]:
                noted = self._restarts_s if renewal.cause == "odometer_restart" else self._steps_s
                noted[wheelset.vehicle].add(renewal.time.timestamp())

    def _recorded(self, vehicle: str) -> list[Visit]:
        """A period is narrowed to the gap between two readings where a step shows the work."""
        shown, visits = self._shown(vehicle), []
        for period in map(_period, self._events.get(vehicle, ())):
            narrowed = (overlap for step in shown if (overlap := _overlap(period, step)))
            visits.append(next(narrowed, period))
        return visits

    def _shown(self, vehicle: str) -> list[Visit]:
        steps_s = sorted(self._steps_s.get(vehicle, ()))
        return [Visit(self._before(vehicle, time_s), time_s) for time_s in steps_s]

    def _before(self, vehicle: str, time_s: float) -> float:
        times_s = self._times_s[vehicle]
        return times_s[max(bisect_left(times_s, time_s) - 1, 0)]


def _time_of(message: Message) -> datetime:
    return message.at if message.type == "withdrawal" else message.time


def _apply_alerts(view: FleetView, alerts: list[Alert]) -> None:
    for alert in alerts:
        view.apply("alerts", alert.id, alert.encode())


def _period(event: WheelsetEvent) -> Visit:
    return Visit(min(event.earliest or event.time, event.time).timestamp(), event.time.timestamp())


def _overlap(one: Visit, other: Visit) -> Visit | None:
    shared = Visit(max(one.earliest_s, other.earliest_s), min(one.latest_s, other.latest_s))
    return shared if shared.earliest_s <= shared.latest_s else None


def _next_month(time: datetime) -> datetime:
    first = time.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    return (first + timedelta(days=32)).replace(day=1)
