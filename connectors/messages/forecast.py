"""A depot's queue forecast. It counts trains: cars grouped by settings, or single vehicles."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from connectors.messages.record import LeanRecord, Record

VisitCause = Literal["planned", "wheels", "predicted", "failure"]
Certainty = Literal["firm", "provisional", "measure_first"]


class Fan(Record):
    """A quantity over the replications."""

    p05: float
    """5% of the replications are at or below this."""
    p50: float
    """The median."""
    p95: float
    """95% of the replications are at or below this."""
    mean: float
    """Means add up over days and causes; quantiles do not."""


class Arrivals(Record):
    """Trains that come in, by what brings them. Work joined to another visit is no arrival."""

    total: Fan
    """For any cause."""
    planned: Fan
    """For a maintenance level."""
    wheels: Fan
    """For a wheelset that would not last to a planned visit."""
    predicted: Fan
    """For a part with an open alert."""
    failure: Fan
    """For an unplanned repair."""


class ForecastDay(Record):
    """One day in the configured zone. Day 0 is what remains of the forecast's own day."""

    day: int
    """Days after the forecast's own."""
    date: dt.date | None
    """Null when the readings are undated."""
    arrivals: Arrivals
    """Trains that come in on this day."""
    in_depot: Fan
    """The most trains out of service at once: worked on, queueing or waiting for a spare."""
    queue: Fan
    """The most trains at once that wait for a pit, a lathe or a turn at heavy work."""
    waiting_h: Fan
    """The mean time that this day's arrivals spend in those queues; 0 without arrivals."""
    pit_load: Fan
    """The share of the day's open pit hours that are taken, from 0 to 1; 0 on a closed day."""
    lathe_load: Fan
    """The same for the lathes."""
    availability: Fan
    """The share of the day's train hours that are not spent in the depot, from 0 to 1."""
    congestion_probability: float
    """The chance that a train stands in a queue for longer than `forecast.long_wait_h`."""
    missed_timetable_probability: float | None
    """The chance of having fewer trains than required; null unless that number is configured."""
    late_visits: Fan | None = None
    """This day's arrivals whose work begins after its last safe day."""


class ForecastWeek(Record):
    """Seven days together, counted from day 0."""

    day: int
    """The first of the days."""
    date: dt.date | None
    """Of the first day; null when the readings are undated."""
    arrivals: Arrivals
    """Trains that come in during the seven days."""


class Capacity(Record):
    """What the forecast took the depot to have."""

    pits: int
    """Reserved ones included."""
    lathes: int
    """Wheel lathes."""
    trains_required: int | None
    """For the timetable; null unless configured."""
    assumed: bool
    """The pits are not configured but sized to the work, so queues are only indicative."""


@dataclass(slots=True, kw_only=True)
class Reading(LeanRecord):
    """One size of a wheel, for a job sheet."""

    parameter: str
    """Its name, which ends in its unit."""
    side: Literal["left", "right"] | None
    """Null for a parameter of the whole wheelset."""
    value: float
    """As last measured."""
    limit: float | None
    """The limit that the value has passed or is wearing towards."""
    target: float | None
    """What it should be after a turning, where the settings tell."""
    is_limiting: bool = False
    """It reaches its limit first."""


@dataclass(slots=True, kw_only=True)
class Task(LeanRecord):
    """One piece of work in a visit."""

    cause: VisitCause
    """What calls for it."""
    vehicle: str | None = None
    """Null for a maintenance level, which is the whole train's."""
    axle: int | None = None
    """Of wheel work."""
    reason: str
    """What to do and why, in a sentence."""
    certainty: Certainty = "firm"
    """Provisional work may move or fall away. With "measure_first", a reading must decide."""
    action: Literal["reprofile", "replace", "inspect", "measure"] | None = None
    """This and the rest are on the first task of a wheelset only."""
    serial: str | None = None
    """Of the wheelset."""
    measured: dt.date | None = None
    """The day of its latest reading."""
    readings: list[Reading] = field(default_factory=list)
    """Its first 12 sizes."""


class Visit(Record):
    """A line of the work list: who should come in, and when."""

    train: str
    """A configured train, or the vehicle's own name."""
    vehicles: list[str]
    """Its cars."""
    day: int
    """When to come in, in days after the forecast's own."""
    date: dt.date | None
    """The same as a date; null when the readings are undated."""
    latest_day: int
    """The last day that keeps every task within its tolerance or its cautious life."""
    latest_date: dt.date | None
    """The same as a date; null when the readings are undated."""
    overdue: bool
    """A tolerance or a cautious life has already run out."""
    cause: VisitCause
    """What sets the day."""
    level: str | None
    """The maintenance level, if the visit has one."""
    pit_h: float
    """Working hours on a pit."""
    lathe_h: float
    """Working hours on the lathe."""
    reason: str
    """The tasks in a line."""
    tasks: list[Task]
    """The first 32 of the tasks, most urgent first."""
    booked: bool = False
    """A planner has fixed the day."""
    booked_by: str | None = None
    """Who did, if the booking says."""
    certainty: Certainty = "firm"
    """That of its firmest task. A booked visit is firm."""
    start: dt.time | None = None
    """When work begins; null if the visit holds no pit or lathe. A night shift has one date."""
    late_days: int = 0
    """By how much `day` is after `latest_day`. Overdue work counts from today, or from tomorrow
    once today's shift is over."""
    wheel_chance: float | None = None
    """That the train is called in for its wheels within `forecast.firm_days`."""
    warning: str | None = None
    """What is wrong with this visit, and what to do about it."""


class BoardDay(Record):
    """The plan's load on one day. Day 0 is what remains of the forecast's own day."""

    day: int
    """Days after the forecast's own."""
    date: dt.date | None
    """Null when the readings are undated."""
    opens: dt.time | None
    """Null on a closed day."""
    open_h: float
    """The hours for which each pit and lathe can work."""
    pits: int
    """Those that closures leave."""
    lathes: int
    """Those that closures leave."""
    pit_h: float
    """Planned working hours on the pits, with those of the trains in the shop now."""
    lathe_h: float
    """Planned working hours on the lathes."""


class Shortfall(Record):
    """The work for which the depot has no room before its last safe day."""

    visits: int
    """How many are late."""
    pit_h: float
    """Their working hours on a pit."""
    lathe_h: float
    """Their working hours on the lathe."""
    trains: list[str]
    """The first 200 of their trains, most urgent first."""
    summary: str
    """In a sentence."""


class Agreement(Record):
    """The work list beside the forecast, over the days in which work is firm."""

    days: int
    """From day 0 on."""
    firm: dict[VisitCause, int]
    """The firm visits, by cause."""
    not_firm: int
    """The other lines of the work list."""
    expected: Arrivals
    """The forecast's arrivals."""


class LeftOut(Record):
    """A vehicle that the forecast does not take to run. Its work is still on the work list."""

    vehicle: str
    """Its name."""
    reason: str
    """In a sentence."""


class DepotForecast(Record):
    """The coming days of one depot, simulated from the fleet as it is."""

    depot: str
    """The record's key."""
    time: dt.datetime | None
    """The moment of the data that the forecast starts from; null if all of it is undated."""
    replications: int
    """The number of simulations behind each figure."""
    vehicles: int
    """Vehicles in the forecast."""
    trains: int
    """The number of trains. A train's vehicles visit the depot together."""
    in_depot_now: int = 0
    """Trains that are in the depot at `time`."""
    vehicles_left_out: int = 0
    """In storage, or silent for longer than `forecast.stale_days`."""
    left_out: list[LeftOut] = Field(default_factory=list)
    """The first 5,000 of those."""
    capacity: Capacity
    """The depot's capacity, with which the forecast load is compared."""
    days: list[ForecastDay]
    """From day 0 on."""
    weeks: list[ForecastWeek]
    """The whole weeks among the days."""
    work: list[Visit] = Field(default_factory=list)
    """The work list, soonest first: every visit that the plan has in these days."""
    work_omitted: int = 0
    """Visits left off the list, which holds at most 2,000 and 3 MB: routine visits are left off
    first, and then the latest ones."""
    board: list[BoardDay] = Field(default_factory=list)
    """The plan's load against capacity, from day 0 on."""
    shortfall: Shortfall | None = None
    """Null if all work fits in time."""
    agreement: Agreement | None = None
    """Null in a record of an earlier release."""
    assumptions: list[str] = Field(default_factory=list)
    """What was assumed, because neither the settings nor the data gave it."""
