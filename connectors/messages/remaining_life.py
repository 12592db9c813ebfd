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
    """The cautious figure: 5% of wheelsets reach their limit sooner."""
    p50: float | None = None
    """The median."""
    p95: float | None = None
    """The optimistic figure: 5% of wheelsets last longer."""


@dataclass(slots=True)
class DateQuantiles(LeanRecord):
    """Those distances at the vehicle's daily mileage; null without one, or if undated."""

    p05: date | None = None
    """The cautious date."""
    p50: date | None = None
    """The median."""
    p95: date | None = None
    """The optimistic date."""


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
    """The limit that the value has passed or is wearing towards."""
    readings: int
    """The number of readings in the window."""
    remaining_km: KmQuantiles
    """The distance to that limit. A reading past it makes p05 zero, even as an outlier."""
    latest: float | None = None
    """The latest reading; if several gauges measured on that day, the worst one."""
    points: list[tuple[float, float]] = field(default_factory=list)
    """The window's readings: odometer and value."""
    outliers: list[int] = field(default_factory=list)
    """Places in `points`, from 0, of readings far off the trend."""
    estimated: list[int] = field(default_factory=list)
    """Places in `points` of readings that had no odometer, and were placed by daily mileage."""
    unplaced: list[tuple[datetime | None, float]] = field(default_factory=list)
    """Recent readings that are not in `points`, because they have no credible odometer: time,
    value."""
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
    """The diameter that restoring the flange would remove today."""
    turning_when_due_mm: float | None = None
    """The same at the median due date."""
    turnings_left: int | None = None
    """The turnings left before scrap, if each is made when it is due; null without a limit on
    diameter or rim."""
    scrap_km: KmQuantiles | None = None
    """The remaining life, where no turning is left."""
    forces_axles: tuple[int, ...] = ()
    """Other axles that must be turned with it, to keep the diameters close."""
    life_years: float | None = None
    """The present profile's whole life, from its renewal or else from an odometer of 0."""
    assigned_life_pct: float | None = None
    """That life as a percentage of `wheels.assigned_life_years`."""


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
    """The time of the latest reading; null if that was undated."""
    odometer_km: float | None
    """The odometer at the latest reading that has a credible or an estimated one."""
    daily_km: float | None = None
    """The daily mileage from which `due` is calculated."""
    status: LifeStatus = "wearing"
    """The status of the trend that reaches its limit first."""
    limiting: Limiting | None
    """Null if the wheelset is not forecast to reach any limit."""
    remaining_km: KmQuantiles
    """The distance to the first limit of either wheel, counted from `odometer_km`."""
    due: DateQuantiles
    """The dates by which the vehicle will have run that distance."""
    advice: Advice | None = None
    """Null if the wheelset is not forecast to reach any limit."""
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
