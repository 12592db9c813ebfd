"""What really happened to a synthetic fleet, which the pipeline can only estimate."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from connectors.messages.remaining_life import Side


class WheelLife(NamedTuple):
    """A wheelset from one reprofiling or replacement to the next."""

    start_km: float
    limit_km: float
    """The odometer at which the first limit is reached, even if that is after the history."""
    parameter: str
    side: Side
    flange_rate_per_km: tuple[float, float]
    """Left and right; wear is positive."""
    diameter_rate_per_km: float


class Arrival(NamedTuple):
    """A vehicle comes to its depot."""

    time: datetime
    vehicle: str
    depot: str
    cause: Literal["planned", "wheels", "failure"]
    detail: str
    """The level, the work on the wheelset, or the failure's category."""


class HotBearing(NamedTuple):
    vehicle: str
    signal: str
    since: datetime


@dataclass
class Truth:
    """The true rates and laws are those of the plan."""

    wheel_lives: dict[tuple[str, int], list[WheelLife]] = field(default_factory=dict)
    """By vehicle and axle, in order."""
    arrivals: list[Arrival] = field(default_factory=list)
    """In time order; each wheelset worked on outside a planned visit is one arrival."""
    hot_bearings: list[HotBearing] = field(default_factory=list)
    distance_km: dict[str, float] = field(default_factory=dict)
    """Run by each vehicle during the history."""

    def remaining_km(self, vehicle: str, axle: int, odometer_km: float) -> float:
        """To the first limit of the wheelset as it was at that odometer."""
        first, *later = self.wheel_lives[vehicle, axle]
        life = next((life for life in reversed(later) if life.start_km <= odometer_km), first)
        return life.limit_km - odometer_km
