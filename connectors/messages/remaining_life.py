"""A wheelset's remaining life. A null quantile is beyond any horizon, or not yet known."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from connectors.messages.record import LeanRecord

Side = Literal["left", "right"]
LifeStatus = Literal[
    "wearing", "past_limit", "no_measurable_wear", "too_few_readings", "no_limit", "moved"
]
RenewalCause = Literal["reprofiled", "replaced", "step", "odometer_restart"]


@dataclass(slots=True)
class KmQuantiles(LeanRecord):
    """A distance; null is beyond 50 million km, or not yet known."""

    p05: float | None = None
    """The cautious figure: one wheelset in twenty falls short of it."""
    p50: float | None = None
    """The median."""
    p95: float | None = None
    """One in twenty outlasts this."""


@dataclass(slots=True)
class DateQuantiles(LeanRecord):
    """Those distances at the vehicle's daily mileage; null without one, or if undated."""

    p05: date | None = None
    """The cautious date."""
    p50: date | None = None
    """The median."""
    p95: date | None = None
    """The hopeful date."""


@dataclass(slots=True)
class Limiting(LeanRecord):
    """The parameter that reaches its limit first."""

    parameter: str
    """Its name."""
    side: Side | None
    """Null for a parameter of the whole wheelset."""


@dataclass(slots=True)
class Trend(LeanRecord):
    """One parameter of one wheel against mileage."""

    parameter: str
    """Its name."""
    side: Side | None
    """Null for a parameter of the whole wheelset."""
    status: LifeStatus
    """Why a life is zero or null."""
    value: float
    """The trend at the record's `odometer_km`; without one, the latest reading."""
    rate_per_km: float | None
    """The median; negative where the value falls."""
    limit: float | None
    """The one that it is past or wears towards."""
    readings: int
    """In the window."""
    remaining_km: KmQuantiles
    """To that limit. A reading past it makes p05 zero, even as an outlier."""
    latest: float | None = None
    """The latest reading; of several gauges' on that day, the worst."""
    points: list[tuple[float, float]] = field(default_factory=list)
    """The window's readings: odometer and value."""
    outliers: list[int] = field(default_factory=list)
    """Places in `points`, from 0, of readings far off the trend."""
    estimated: list[int] = field(default_factory=list)
    """Places in `points` of readings that had no odometer, and were placed by daily mileage."""
    unplaced: list[tuple[datetime | None, float]] = field(default_factory=list)
    """Recent readings that are not in `points`, for want of a credible odometer: time, value."""
    band: list[tuple[float, float, float, float]] = field(default_factory=list)
    """The forecast: odometer, then the true value's p05, p50 and p95."""


@dataclass(slots=True)
class Advice(LeanRecord):
    """The work that the wheelset will need. Sizes are mm of diameter."""

    action: Literal["reprofile", "replace"]
    """When it is due."""
    lasts_to_next_visit: bool
    """The cautious life is at least `wheels.visit_interval_km`."""
    turning_now_mm: float | None = None
    """What restoring the flange would take today."""
    turning_when_due_mm: float | None = None
    """The same at the median due date."""
    turnings_left: int | None = None
    """Before scrap, each made when due; null without a limit on diameter or rim."""
    scrap_km: KmQuantiles | None = None
    """The remaining life, where no turning is left."""
    forces_axles: list[int] = field(default_factory=list)
    """Others that must be turned with it, to keep the diameters close."""
    life_years: float | None = None
    """The present profile's whole life, from its renewal or else from an odometer of 0."""
    assigned_life_pct: float | None = None
    """That against `wheels.assigned_life_years`."""


@dataclass(slots=True)
class Renewal(LeanRecord):
    """The start of new trends."""

    time: datetime | None
    """Null if undated."""
    odometer_km: float | None
    """At the work, or at the first reading after it."""
    cause: RenewalCause
    """A "step" is a turning or a change that only the readings showed."""


@dataclass(slots=True)
class Margin(LeanRecord):
    """How near one parameter is to its limit, on the worse wheel of the axle."""

    parameter: str
    """Its name."""
    left_mm: float
    """From the trend to the limit; negative past it."""
    wear_per_km: float
    """The median rate at which that shrinks."""


@dataclass(slots=True)
class Place(LeanRecord):
    """Where a wheelset is fitted."""

    vehicle: str
    """The vehicle's name."""
    axle: int
    """Counted from 1."""
    time: datetime
    """When it was first measured there."""


@dataclass(slots=True, kw_only=True)
class WheelsetLife(LeanRecord):
    """The head of `RemainingLife`: small enough to hold for a national fleet."""

    vehicle: str
    """With the axle, the record's key."""
    axle: int
    """Counted from 1."""
    vehicle_class: str | None = None
    """As last stated."""
    depot: str | None = None
    """As last stated."""
    time: datetime | None
    """Of the latest reading; null if that was undated."""
    odometer_km: float | None
    """Of the latest reading whose odometer is credible, or was estimated."""
    daily_km: float | None = None
    """The mileage a day behind `due`."""
    status: LifeStatus = "wearing"
    """That of the limiting trend."""
    limiting: Limiting | None
    """Null if no limit is in sight."""
    remaining_km: KmQuantiles
    """To the first limit of either wheel, counted from `odometer_km`."""
    due: DateQuantiles
    """When that is run."""
    advice: Advice | None = None
    """Null if no limit is in sight."""
    unnamed_work: datetime | None = None
    """The time of wheel work that named no axle, until this wheelset is measured again. These
    figures are from before it, and may no longer hold."""
    margins: tuple[Margin, ...] = ()
    """For the parameters in `wheels.work.near`."""
    serial: str | None = None
    """As last stated."""
    serial_since: datetime | None = None
    """When that serial was first stated for this axle."""
    moved_to: Place | None = None
    """With the status "moved": where the serial has appeared since. Only the API and result
    files have this, as a worker sees one vehicle at a time."""


@dataclass(slots=True, kw_only=True)
class RemainingLife(WheelsetLife):
    """A wheelset, with the trends behind its life."""

    turned_round: bool = False
    """The vehicle was last measured from its other end. Axles and sides keep their first names."""
    trends: list[Trend] = field(default_factory=list)
    """One for each measured parameter of each wheel."""
    renewals: list[Renewal] = field(default_factory=list)
    """The last four, oldest first."""
