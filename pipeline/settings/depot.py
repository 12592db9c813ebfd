"""The `[depot]` and `[forecast]` settings. Scenario files share the tables of the first."""

import re
from collections import Counter
from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

from connectors.messages.inputs import Name
from connectors.messages.names import look_up
from connectors.options import Options

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Hours = Annotated[float, Field(ge=0, le=10_000)]
HourOfDay = Annotated[int, Field(ge=0, le=24)]
Share = Annotated[float, Field(ge=0, le=1)]

MAX_LEVELS = 32
MAX_CATEGORIES = 32
MAX_CARS = 64
MAX_CLOSURES = 1000


def _in_hours(written: Any) -> Any:
    if isinstance(written, time):
        return written.hour + written.minute / 60
    if isinstance(written, str) and (found := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", written)):
        return int(found[1]) + int(found[2]) / 60
    if (isinstance(written, float) and written % 0.25) or (
        isinstance(written, str) and not written.isdigit()
    ):
        raise ValueError('write a whole hour, or a time of day like "07:30"')
    return written


def _as_written(hours: float) -> int | str:
    hour, minute = divmod(round(60 * hours), 60)
    return f"{hour:02}:{minute:02}" if minute else hour


TimeOfDay = Annotated[
    float, Field(ge=0, le=24), BeforeValidator(_in_hours), PlainSerializer(_as_written)
]


class LevelSettings(Options):
    """A maintenance level. List them from the lowest up: each includes those before it."""

    name: Name
    """As `maintenance` messages give it in `level`."""
    interval_km: float | None = Field(None, ge=10, le=1e8)
    """The mileage between visits."""
    interval_days: float | None = Field(None, ge=0.5, le=40_000)
    """The time between visits. With both intervals, the first to run out counts."""
    tolerance: float = Field(0.2, ge=0, le=0.9)
    """How early or late a visit may be, as a share of the interval."""
    duration_h: float = Field(gt=0, le=10_000)
    """Working hours on a pit."""
    lathe_h: Hours = 0
    """Working hours on the lathe after the pit."""
    heavy: bool = False
    """Counts towards `heavy_limit`."""
    reserved: bool = False
    """Is done on the reserved pits, where the depot has any."""

    @model_validator(mode="after")
    def _has_an_interval(self) -> Self:
        if self.interval_km is None and self.interval_days is None:
            raise ValueError(f"level {self.name} needs interval_km or interval_days")
        return self


class ClassLevelSettings(LevelSettings):
    """A maintenance level. List them from the lowest up: each includes those before it."""

    classes: list[Name] = Field(default_factory=list)
    """The vehicle classes that have this level; by default all."""


class RepairSettings(Options):
    """What a failure of one category costs the depot."""

    stops: bool = True
    """The train comes in for an unplanned repair; otherwise its next visit is longer."""
    repair_h: Hours = 4
    """Mean working hours on a pit."""
    lathe_h: Hours = 0
    """Working hours on the lathe."""
    spread: float = Field(0.5, ge=0, le=5)
    """The standard deviation of this category's lognormal times, as a share of their mean."""
    spare_missing_share: Share = 0
    """The share of unplanned repairs that must wait for a part."""
    spare_wait_h: Hours = 48
    """The mean wait for that part. The train does not occupy a pit while it waits."""


class ShopSettings(Options):
    """What a depot has, and when it works."""

    pits: int | None = Field(None, ge=1, le=100_000)
    """Repair positions, reserved ones included. Without it, a forecast estimates how many the work
    needs."""
    reserved_pits: int = Field(0, ge=0, le=100_000)
    """Those of the pits that are kept for the levels marked `reserved`."""
    lend_reserved_pits: bool = False
    """Other work may take a free reserved pit when its own are all taken."""
    lathes: int | None = Field(None, ge=0, le=10_000)
    """Wheel lathes; with 0, wheelsets are changed on a pit. Without it, a forecast estimates how
    many the work needs, and a study has one."""
    heavy_limit: int | None = Field(None, ge=1, le=100_000)
    """The most trains in `heavy` levels at once. Other trains keep running, within their
    tolerance."""
    opening_hours: tuple[TimeOfDay, TimeOfDay] = (0, 24)
    """When work starts and stops each day, as in ["07:30", "16:00"]; [22, 6] is a night shift."""
    closed_days: list[Weekday] = Field(default_factory=list)
    """Days on which no shift starts."""
    combine_levels: bool = True
    """A train that comes in has the highest level done that is within its tolerance."""

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.reserved_pits and self.reserved_pits >= (self.pits or 0):
            raise ValueError("pits must be more than reserved_pits, to leave one for other work")
        if self.opening_hours[0] in (self.opening_hours[1], 24) or len(set(self.closed_days)) == 7:
            raise ValueError("opening_hours and closed_days leave the depot never open")
        return self


class ClosureSettings(Options):
    """Days with fewer pits or lathes. With neither number, the whole depot is closed."""

    model_config = ConfigDict(serialize_by_alias=True)

    from_: date = Field(alias="from")
    """The first day."""
    to: date
    """The last day."""
    pits: int | None = Field(None, ge=0)
    """The pits that remain."""
    lathes: int | None = Field(None, ge=0)
    """The lathes that remain."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to < self.from_:
            raise ValueError(f"it ends on {self.to}, before it begins on {self.from_}")
        return self

    @property
    def places(self) -> tuple[int | None, int | None]:
        return (0, 0) if self.pits is None and self.lathes is None else (self.pits, self.lathes)


class SiteSettings(ShopSettings):
    """One depot. What it leaves out is as in `[depot]`."""

    trains_required: int | None = Field(None, ge=1)
    """Trains that the timetable needs. The plan leaves at least this many in service."""
    service_hours: tuple[HourOfDay, HourOfDay] = (6, 22)
    """When each day the timetable needs them."""
    closures: list[ClosureSettings] = Field(default_factory=list, max_length=MAX_CLOSURES)
    """Dated closures of the depot, or of some of its pits or lathes."""

    @field_validator("service_hours")
    @classmethod
    def _in_order(cls, hours: tuple[int, int]) -> tuple[int, int]:
        if hours[0] >= hours[1]:
            raise ValueError("the first hour must be before the second")
        return hours


class DepotSettings(SiteSettings):
    """The depots and their maintenance."""

    name: Name = "main"
    """The depot of vehicles whose messages name none."""
    visit_interval_km: float | None = Field(None, ge=10, le=1e7)
    """The mileage between planned visits, for the whole of Railwatch; by default that of the lowest
    level. The lowest level, `[wheels]` and `[reliability]` use it unless they have their own."""
    levels: list[ClassLevelSettings] = Field(default_factory=list, max_length=MAX_LEVELS)
    """The maintenance cycle. Without it, a forecast estimates one from `maintenance` messages."""
    call_in_scatter: Share = 0
    """How widely the forecast's visits are spread around their planned day, as a share of the
    tolerance. Use 0 if the depot follows the plan."""
    failures: dict[Name, RepairSettings] = Field(default_factory=dict, max_length=MAX_CATEGORIES)
    """By category. A, B, C, D and K have example values; any other stops the train for 4 h."""
    wheelset_lathe_h: float = Field(1.5, gt=0, le=1000)
    """Working hours to turn or change one wheelset."""
    predicted_repair_h: float = Field(4, gt=0, le=10_000)
    """Working hours on a pit for a part with an open alert."""
    daily_km: float = Field(300, gt=0, le=10_000)
    """The daily mileage to assume when it is known neither for a vehicle nor for the others of its
    depot."""
    trains: dict[Name, Annotated[list[Name], Field(min_length=1, max_length=MAX_CARS)]] = Field(
        default_factory=dict
    )
    """Cars that visit together, by the train's name."""
    sites: dict[Name, SiteSettings] = Field(default_factory=dict)
    """Depots that differ from the above, by the name that messages give in `depot`."""

    @field_validator("levels", mode="before")
    @classmethod
    def _lowest_takes_the_visit_interval(cls, levels: Any, info: ValidationInfo) -> Any:
        interval_km = info.data.get("visit_interval_km")
        if interval_km and isinstance(levels, list) and levels and isinstance(levels[0], dict):
            return [{"interval_km": interval_km} | levels[0], *levels[1:]]
        return levels

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        cars = Counter(car for train in self.trains.values() for car in train)
        for car, count in cars.items():
            if count > 1:
                raise ValueError(f"trains: car {car} is listed {count} times")
        for name in self.sites:
            self.site(name)
        return self

    def site(self, name: str) -> SiteSettings:
        """One depot's own values over the shared ones."""
        shared = self.model_dump(include=set(SiteSettings.model_fields), exclude_unset=True)
        own = site.model_dump(exclude_unset=True) if (site := look_up(self.sites, name)) else {}
        return SiteSettings.model_validate(shared | own)


class ForecastSettings(Options):
    """The queue forecast."""

    horizon_days: int = Field(90, ge=1, le=366)
    """Days forecast."""
    firm_days: int = Field(30, ge=1, le=366)
    """Work within this many days is firm, if it is likely to be needed. Later work is
    provisional."""
    replications: int = Field(200, ge=20, le=10_000)
    """How many times each depot is simulated."""
    seed: int = Field(0, ge=0)
    """The same fleet, settings and seed give the same forecast."""
    interval_s: float = Field(30, gt=0)
    """The least time between two forecasts of `railwatch forecast`."""
    stale_days: float = Field(90, gt=0)
    """A vehicle silent for this long is left out of the forecast, and a wheelset not measured for
    this long is marked "measure first"."""
    daily_km_spread: float = Field(0.1, ge=0, le=1)
    """How far a train's coming mileage may differ from its past one, as a share (one standard
    deviation)."""
    warning_lead_days: float = Field(7, ge=0, le=366)
    """A part with a warning comes in within this time, unless the alert gives its own."""
    critical_lead_days: float = Field(1, ge=0, le=366)
    """The same for a critical alert."""
    long_wait_h: float = Field(8, gt=0)
    """A day is congested when a train has stood in a queue for longer than this."""
    alert_days: int = Field(14, ge=1, le=366)
    """How far ahead congestion raises an alert."""
    alert_probability: float = Field(0.5, gt=0, le=1)
    """The alert fires when the chance on any one day reaches this. It resolves when the chance is
    under half of this."""
