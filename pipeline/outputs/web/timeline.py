"""A vehicle's whole timeline: what was measured, done and decided, and its alerts."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any, NamedTuple

from connectors.messages.alerts import Alert
from connectors.messages.inputs import Message, Withdrawal
from connectors.messages.rejected import Origin
from pipeline.core.view import FleetView
from pipeline.outputs.web.entries import TimelineEntry
from pipeline.outputs.web.listing import Page
from pipeline.processors.timeline import timeline_of

_UNDATED = datetime.min.replace(tzinfo=UTC)


class Kept(NamedTuple):
    message: Message
    origin: Origin | None


class Standing:
    """Which of a vehicle's inputs, given in their order of arrival, are not withdrawn."""

    def __init__(self, inputs: Sequence[Message], zone: tzinfo) -> None:
        self._inputs, self._zone = inputs, zone
        self.places = {place for place, _ in timeline_of(inputs, zone).happenings}
        self._alike: dict[tuple[str, datetime], list[int]] = defaultdict(list)
        for place in sorted(self.places):
            self._alike[inputs[place].type, inputs[place].time].append(place)

    def withdrawn_with(self, place: int) -> list[int]:
        """A withdrawal names its input by type and time, and others may share those."""
        message = self._inputs[place]
        others = [other for other in self._alike[message.type, message.time] if other != place]
        trial = [*(self._inputs[other] for other in others), withdrawal_of(message, message.time)]
        spared = {at for at, _ in timeline_of(trial, self._zone).happenings}
        return [other for at, other in enumerate(others) if at not in spared]


def withdrawal_of(message: Message, time: datetime, **remarks: str | None) -> Withdrawal:
    narrowing = {name: vars(message).get(name) for name in ("axle", "component", "source")}
    return Withdrawal.model_validate(
        {"type": "withdrawal", "vehicle": message.vehicle, "time": time}
        | {"of": message.type, "at": message.time, **narrowing, **remarks}
    )


def as_document(message: Message) -> dict[str, Any]:
    return message.model_dump(mode="json", exclude_defaults=True)


def timeline_page(
    name: str, kept: Sequence[Kept], view: FleetView, zone: tzinfo, rows: range
) -> Page:
    """Newest first."""
    inputs = [message for message, _ in kept]
    standing = Standing(inputs, zone)

    def entry(happening: int | Alert) -> TimelineEntry:
        if isinstance(happening, Alert):
            time = happening.time if happening.state == "resolved" else happening.since
            return TimelineEntry(time=time, alert=happening)
        message, origin = kept[happening]
        stands = happening in standing.places
        others = standing.withdrawn_with(happening) if stands else []
        return TimelineEntry(
            time=None if vars(message).get("undated") else message.time,
            input=as_document(message),
            origin=origin,
            withdrawn=not stands and message.type != "withdrawal",
            withdrawn_with=[as_document(inputs[other]) for other in others],
        )

    dated: list[tuple[datetime, int | Alert]] = [(m.time, at) for at, m in enumerate(inputs)]
    ended = [alert for alert in view.resolved_alerts.values() if alert.vehicle == name]
    changes = [*view.open_alerts.values(), *(c for a in ended for c in (view.last_firing(a.id), a))]
    dated += [(entry(a).time or _UNDATED, a) for a in changes if a and a.vehicle == name]
    dated.sort(key=lambda pair: pair[0])
    shown = dated[::-1][rows.start : rows.stop]
    return Page(total=len(dated), offset=rows.start, items=[entry(each) for _, each in shown])
