"""A vehicle's cumulative history, as one input topic has seen it."""

from array import array
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field, GetPydanticSchema, PlainSerializer

from connectors.messages.alerts import Acknowledged
from connectors.messages.inputs import Stream
from connectors.messages.record import Record

# A list of numbers in JSON; in memory, a quarter of a list's size.
_Numbers = Annotated[
    Sequence[float],
    GetPydanticSchema(lambda _, schema_of: schema_of(list[float])),
    AfterValidator(lambda numbers: array("d", numbers)),
    PlainSerializer(array.tolist, return_type=list[float]),
]


class PartEvent(NamedTuple):
    """A failure or, where `category` is null, a replacement at a visit. Seconds since 1970."""

    time_s: float
    odometer_km: float | None
    component: str
    category: str | None
    position: str


class EarlierEvents(NamedTuple):
    """Part events too old to list one by one."""

    component: str
    category: str | None
    events: int
    first_s: float
    last_s: float


class EarlierSpells(NamedTuple):
    """Stays in `state` that ended in `next_state`, too old to list one by one."""

    state: str
    next_state: str
    spells: int
    duration_h: float


class LevelVisits(NamedTuple):
    """How many visits of a maintenance level there were, and the last. Seconds since 1970."""

    visits: int
    time_s: float
    odometer_km: float | None


class BookedVisit(NamedTuple):
    """When it was booked, in seconds since 1970, and for which day; null if cancelled."""

    time_s: float
    date: date | None
    axles: list[int]
    level: str | None
    by: str | None


class History(Record):
    """What the events topic has told of a vehicle."""

    part_events: list[PartEvent]
    """Failures and replacements, oldest first."""
    earlier_events: list[EarlierEvents]
    """Totals of those before `part_events`."""
    status_s: _Numbers
    """Times at which the state changed, oldest first, in seconds since 1970."""
    states: list[str]
    """The state entered at each of those times."""
    earlier_spells: list[EarlierSpells]
    """Totals of the stays before `status_s`."""
    visits: dict[str, LevelVisits]
    """By maintenance level."""
    first_visit_s: dict[str, float] = Field(default_factory=dict)
    """The time of each level's first visit, in seconds since 1970."""
    booking: BookedVisit | None = None
    """The latest booking."""


class Summary(Record):
    """The latest of each vehicle and stream replaces the earlier, so a duplicate is harmless."""

    vehicle: str
    """The vehicle's name."""
    stream: Stream
    """The input topic summarised."""
    vehicle_class: str | None = None
    """As last stated on this topic."""
    depot: str | None = None
    """As last stated on this topic."""
    first_time: datetime | None = None
    """The time of the earliest dated message."""
    time: datetime | None
    """The time of the latest message counted; null if all were undated."""
    leapt_from: datetime | None = None
    """The time before the last long gap, while nothing confirms the times after that gap."""
    usual_gap_s: float | None = None
    """About the longest recent gap between its messages."""
    unused_keys: list[str] = Field(default_factory=list)
    """Keys of its recent messages that nothing uses."""
    retired_time: datetime | None = None
    """When the vehicle left the fleet. It then counts only in the figures of the past."""
    odometer_km: float | None = None
    """The latest credible reading: the one at the end of `track_s`, if there is a track."""
    track_s: _Numbers = Field(default_factory=lambda: array("d"))
    """Times of mileage, in seconds since 1970: weekly for the last year, sparser before."""
    track_km: _Numbers = Field(default_factory=lambda: array("d"))
    """Mileage at those times: the first odometer reading, continued through restarts."""
    scrap_km: list[tuple[float, float | None, float | None]] = Field(default_factory=list)
    """For each wheelset that is forecast to be scrapped: km left at p05, p50 and p95."""
    scrap_from: list[tuple[float | None, float | None]] = Field(default_factory=list)
    """For each of those, the time and the odometer of the reading that its km are counted from."""
    alerted_values: dict[str, float] = Field(default_factory=dict)
    """On the diagnostics stream: the latest reading of each signal that an open alert names."""
    acknowledgements: list[Acknowledged] = Field(default_factory=list)
    """On the events stream: the latest verdict on each alert, oldest first."""
    history: History | None = None
    """Only on the events stream."""
