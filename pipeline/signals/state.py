"""What is stored of a vehicle's onboard signals and codes."""

from dataclasses import dataclass, field
from typing import Literal

from models.signals import Behaviour
from models.signals.approach import Approach
from models.signals.bursts import EventRate

SensorFault = Literal["impossible", "frozen", "missing"]
NEVER_S = -1e18


@dataclass(slots=True)
class Watch:
    """One rule's trouble with one signal, from when it nears a limit until it is clear."""

    approach: Approach = field(default_factory=Approach)
    readings: list[tuple[float, float]] = field(default_factory=list)
    """The latest few, as evidence."""
    warning_since_s: float | None = None
    critical_since_s: float | None = None
    clear_since_s: float | None = None
    alerting: bool = False


@dataclass(slots=True)
class Signal:
    time_s: float = NEVER_S
    value: float = 0.0
    """The latest usable reading."""
    frame: int = 0
    """The number of the vehicle's frame that last had the signal."""
    longest_gap: int = 1
    """In frames."""
    changes: int = 0
    run: int = 0
    """Repeats of `value`."""
    longest_run: int = 0
    digital: bool = True
    fault: SensorFault | None = None
    sound_readings: int = 0
    """Since the sensor's fault."""
    watches: dict[str, Watch] = field(default_factory=dict)
    basis: str = ""
    """What `behaviour` is measured against: "peers", a reference's name, or nothing."""
    behaviour: Behaviour = field(default_factory=Behaviour)
    score: float = 0.0
    abnormal_readings: int = 0
    """In a row."""
    departure: str | None = None
    """The subject of the open alert that it is part of."""
    if_normal: Behaviour | None = None
    """What a young signal's behaviour will be if its departure proves to be its daily round."""


@dataclass(slots=True)
class SignalsState:
    signals: dict[str, Signal] = field(default_factory=dict)
    codes: dict[str, EventRate] = field(default_factory=dict)
    frames: int = 0
    first_s: float = NEVER_S
    latest_s: float = NEVER_S
    replaced_s: float = NEVER_S
    """Of the last maintenance that replaced parts."""
