"""What a depot study is made of. Each part refuses values that no depot could have."""

import math
from dataclasses import dataclass
from typing import Literal


class ImpossibleScenario(ValueError):
    """The scenario cannot be run; the message names the cause."""


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise ImpossibleScenario(problem)


def _require_positive(owner: str, **values: float | None) -> None:
    for name, value in values.items():
        _require(value is None or 0 < value < math.inf, f"{owner}: {name} must be above 0")


def _require_within(owner: str, most: float, **values: float) -> None:
    for name, value in values.items():
        _require(0 <= value <= most, f"{owner}: {name} must be from 0 to {most:g}")


@dataclass(frozen=True, kw_only=True)
class Level:
    """A maintenance level, due by mileage or calendar. It includes the levels before it."""

    name: str
    duration_h: float
    interval_km: float | None = None
    interval_days: float | None = None
    tolerance: float = 0.2
    lathe_h: float = 0
    heavy: bool = False
    reserved: bool = False

    def __post_init__(self) -> None:
        owner = f"level {self.name}"
        _require_positive(
            owner,
            duration_h=self.duration_h,
            interval_km=self.interval_km,
            interval_days=self.interval_days,
        )
        _require(bool(self.interval_km or self.interval_days), f"{owner}: needs an interval")
        _require_within(owner, 0.9, tolerance=self.tolerance)
        _require_within(owner, 1e4, lathe_h=self.lathe_h)

    def interval_h(self, km_per_h: float) -> float:
        """The time between visits of a train that runs at this average pace."""
        by_mileage = self.interval_km / km_per_h if self.interval_km and km_per_h else math.inf
        return min(by_mileage, 24 * (self.interval_days or math.inf))


@dataclass(frozen=True, kw_only=True)
class Failures:
    """A category of failures, exponential in mileage.

    One that `stops` the train brings it in for repair; any other lengthens its next planned visit.
    Times are means; `spread` is the standard deviation of a lognormal one as a share of its mean.
    """

    name: str
    per_million_km: float = 0
    stops: bool = True
    delay_h: float = 0
    repair_h: float = 4
    lathe_h: float = 0
    spread: float = 0.5
    law: Literal["lognormal", "exponential"] = "lognormal"
    spare_missing_share: float = 0
    spare_wait_h: float = 48

    def __post_init__(self) -> None:
        owner = f"category {self.name}"
        _require_within(owner, 1e6, per_million_km=self.per_million_km)
        _require_within(owner, 1, spare_missing_share=self.spare_missing_share)
        _require_within(
            owner,
            1e4,
            delay_h=self.delay_h,
            repair_h=self.repair_h,
            lathe_h=self.lathe_h,
            spread=self.spread,
            spare_wait_h=self.spare_wait_h,
        )


@dataclass(frozen=True, kw_only=True)
class Shop:
    """What a depot has and when it works. Weekdays count from Monday, 0.

    A train that finds `heavy_limit` reached runs on within its tolerance. At the end of that it
    stands in a queue, unless it may `run_overdue`.
    """

    pits: int
    reserved_pits: int = 0
    lend_reserved_pits: bool = False
    lathes: int = 1
    heavy_limit: int | None = None
    opening_hours: tuple[int, int] = (0, 24)
    closed_weekdays: tuple[int, ...] = ()
    combine_levels: bool = True
    run_overdue: bool = False

    def __post_init__(self) -> None:
        _require_positive("depot", pits=self.pits, lathes=self.lathes, heavy_limit=self.heavy_limit)
        _require(0 <= self.reserved_pits < self.pits, "depot: pits must exceed reserved_pits")
        _require(bool(self.open_hours_of_week()), "depot: it is never open")

    def open_hours_of_week(self) -> list[int]:
        """The hours in which work goes on, counted from Monday's midnight."""
        opens, closes = self.opening_hours
        shift = range(opens, closes if closes >= opens else closes + 24)
        days = (day for day in range(7) if day not in self.closed_weekdays)
        return sorted({(24 * day + hour) % 168 for day in days for hour in shift})


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """Round trips that leave on the hour, spread evenly from `service_hours[0]` up to `[1]`."""

    train_pairs: int
    trip_km: float
    turnaround_h: float
    service_hours: tuple[int, int] = (6, 22)

    def __post_init__(self) -> None:
        _require_positive(
            "timetable",
            train_pairs=self.train_pairs,
            trip_km=self.trip_km,
            turnaround_h=self.turnaround_h,
        )
        first, last = self.service_hours
        _require(0 <= first < last <= 24, "timetable: service_hours must be in order, in 0 to 24")

    def departure_hours(self) -> list[int]:
        """The hour of the day of each departure."""
        first, last = self.service_hours
        return [first + n * (last - first) // self.train_pairs for n in range(self.train_pairs)]


@dataclass(frozen=True, kw_only=True)
class DailyMileage:
    """Every train outside the depot runs `daily_km`; the service needs `trains_required`."""

    daily_km: float
    trains_required: int | None = None
    service_hours: tuple[int, int] = (6, 22)

    def __post_init__(self) -> None:
        _require_positive("mileage", daily_km=self.daily_km, trains_required=self.trains_required)
        first, last = self.service_hours
        _require(0 <= first < last <= 24, "mileage: service_hours must be in order, in 0 to 24")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A study that starts on a Monday at midnight.

    Without `trains`, the fleet grows whenever a departure finds no train free. The first `trains`
    are new unless `staggered` over the maintenance cycle. Diagnostics turns `detected_share` of
    the failures into planned work.
    """

    days: int
    service: Timetable | DailyMileage
    shop: Shop
    levels: tuple[Level, ...] = ()
    failures: tuple[Failures, ...] = ()
    trains: int | None = None
    staggered: bool = False
    detected_share: float = 0

    def __post_init__(self) -> None:
        _require_positive("scenario", days=self.days, trains=self.trains)
        _require_within("scenario", 1, detected_share=self.detected_share)
        _require(
            self.trains is not None or isinstance(self.service, Timetable),
            "a fleet on a daily mileage needs its number of trains",
        )
        names = [category.name for category in self.failures]
        _require(len(set(names)) == len(names), "two failure categories have the same name")
