"""What a synthetic fleet is made of. Every figure here is an example, not a real fleet's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from connectors.messages.remaining_life import Side


@dataclass(frozen=True)
class WheelPlan:
    """Flanges and diameters wear along straight lines, at lognormal rates drawn for each life."""

    interval_days: float = 14
    flange_rate_per_km: float = 1.5e-5
    """The median, in mm."""
    diameter_rate_per_km: float = 1e-5
    axle_log_sd: float = 0.5
    """Spread of the log of the rate between wheelsets."""
    side_log_sd: float = 0.2
    """Further spread between the two flanges of a wheelset."""
    flange_noise_mm: float = 0.3
    diameter_noise_mm: float = 0.4
    outlier_share: float = 0.02
    """Of values; an outlier is off by 2 to 4 mm, either way."""
    new_flange_mm: float = 32
    min_flange_mm: float = 25
    new_diameter_mm: float = 860
    min_diameter_mm: float = 810
    turning_cost: float = 2
    """Millimetres of diameter lost for each millimetre of flange restored."""
    margin_mm: float = 0
    """The depot works on a wheelset when it is truly this close to a limit."""
    at_planned_visits: bool = False
    """The work is brought forward to the last planned visit before then, if there is one."""
    announced_share: float = 1
    """Of reprofilings and replacements that send a `wheelset_event`."""
    start_new: bool = False
    """Otherwise each wheelset starts somewhere in its life."""


class BearingFault(NamedTuple):
    """An axle box that heats steadily."""

    vehicle: int
    """Counted from 0."""
    axle: int = 1
    side: Side = "left"
    hours_before_end: float = 2
    rise_k_per_h: float = 40
    lasts_h: float = float("inf")


@dataclass(frozen=True)
class BearingPlan:
    """Axle-box temperatures follow the day's weather and the vehicle's speed, with a lag."""

    days: float = 2
    """Frames cover only this many days, at the end of the history."""
    interval_s: float = 600
    vehicles: int | None = None
    """Only the first so many vehicles have sensors; by default all."""
    mean_ambient_c: float = 12
    daily_swing_k: float = 6
    running_rise_k: float = 20
    """Over ambient, at full speed."""
    noise_k: float = 0.6
    faults: tuple[BearingFault, ...] = ()


class PoissonFailure(NamedTuple):
    component: str
    category: str
    per_million_km: float


class WeibullPart(NamedTuple):
    """Renewed when it fails. At the start it is as old as its vehicle's odometer says."""

    component: str
    shape: float
    scale_km: float
    fitted: int = 1
    category: str = "C"


@dataclass(frozen=True)
class FailurePlan:
    random: tuple[PoissonFailure, ...] = (
        PoissonFailure("traction motor", "A", 0.4),
        PoissonFailure("brake unit", "B", 2),
        PoissonFailure("door drive", "C", 14),
        PoissonFailure("air conditioning", "K", 6),
        PoissonFailure("lighting", "D", 25),
    )
    parts: tuple[WeibullPart, ...] = (WeibullPart("damper", 3, 900_000, fitted=4),)
    proneness: Mapping[int, float] = field(default_factory=dict)
    """Multiplies the Poisson rates of a vehicle, counted from 0."""
    depot_categories: tuple[str, ...] = ("A", "B")
    """Failures that bring the vehicle to the depot at once."""


class Level(NamedTuple):
    name: str
    interval_km: float
    """A multiple of the level below, which it includes."""
    duration_h: float


@dataclass(frozen=True)
class VisitPlan:
    levels: tuple[Level, ...] = (
        Level("M1", 15_000, 4),
        Level("M2", 60_000, 12),
        Level("M3", 240_000, 48),
    )
    tolerance: float = 0.1
    """Each run between visits is the lowest interval, give or take this share, evenly."""


class Absence(NamedTuple):
    """A state entered from "working" and left to it, after exponential times."""

    state: str
    entries_per_h: float
    mean_h: float


@dataclass(frozen=True)
class StatusPlan:
    """A Markov chain of its own: it neither stops the odometer nor follows the visits."""

    absences: tuple[Absence, ...] = (
        Absence("maintenance", 1 / 500, 8),
        Absence("depot_repair", 1 / 4000, 60),
        Absence("idle", 1 / 1000, 24),
    )

    def shares(self) -> dict[str, float]:
        """The true long-run share of time in each state."""
        weights = {"working": 1.0} | {a.state: a.entries_per_h * a.mean_h for a in self.absences}
        return {state: weight / sum(weights.values()) for state, weight in weights.items()}


@dataclass(frozen=True)
class ShopStatusPlan:
    """Status that follows the arrivals: planned visits are "maintenance", others "depot_repair"."""

    unplanned_h: float = 8


@dataclass(frozen=True)
class FleetPlan:
    """None switches a kind of message off, and leaves the others exactly as they were."""

    seed: int = 0
    vehicles: int = 20
    axles: int = 4
    days: float = 365
    start: datetime = datetime(2025, 1, 6, tzinfo=UTC)
    vehicle_classes: tuple[str, ...] = ("synthetic",)
    """Each class takes an equal block of vehicles."""
    depots: tuple[str, ...] = ("Main",)
    """Vehicles are dealt to these in turn."""
    daily_km: float = 600
    vehicle_km_spread: float = 0.1
    """Of a vehicle's mean daily mileage, as a share of the fleet's."""
    day_km_spread: float = 0.2
    """Of one day's mileage, as a share of the vehicle's mean."""
    start_odometer_km: tuple[float, float] = (0, 600_000)
    wheels: WheelPlan | None = WheelPlan()
    bearings: BearingPlan | None = BearingPlan()
    failures: FailurePlan | None = FailurePlan()
    visits: VisitPlan | None = VisitPlan()
    status: StatusPlan | ShopStatusPlan | None = StatusPlan()

    @property
    def end(self) -> datetime:
        return self.start + timedelta(days=self.days)
