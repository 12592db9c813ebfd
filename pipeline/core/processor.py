"""What a processor is: a synchronous function of one vehicle's state and one message."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, Literal, NamedTuple, Protocol, TypeVar

from connectors.messages.alerts import Alert
from connectors.messages.record import LeanRecord, Record
from pipeline.core.alert_log import AlertLog
from pipeline.core.usage import Usage
from pipeline.core.verdicts import KeptVerdict

State = TypeVar("State")
Input = TypeVar("Input", contravariant=True)

_MOST_FINGERPRINTS = 512

CompactedTopic = Literal["remaining-life", "summaries", "fleet", "forecasts"]


class Update(NamedTuple):
    """The latest value of a key on a compacted topic; None removes the key."""

    topic: CompactedTopic
    key: str
    record: Record | LeanRecord | None


@dataclass(slots=True)
class Ledger:
    """What tells, without reading the kept inputs, that a message is new and in time order."""

    inputs: int = 0
    checksum: int = 0
    """The exclusive or of their fingerprints."""
    is_whole: bool = False
    """`inputs` counts from the vehicle's first. It does not in the state of the first release."""
    newest_s: float = -math.inf
    newest: list[int] = field(default_factory=list)
    """The fingerprints of all inputs of that time."""
    careful_until_s: float = -math.inf
    """A message up to this time needs the kept inputs, even if it is the newest."""
    has_odd_dates: bool = False
    """Later inputs may show that one of the earlier has the wrong year."""

    def enter(self, fingerprint: int, time_s: float | None) -> None:
        self.inputs += 1
        self.checksum ^= fingerprint
        if time_s is not None and time_s > self.newest_s:
            self.newest_s, self.newest = time_s, [fingerprint]
        elif time_s == self.newest_s and len(self.newest) < _MOST_FINGERPRINTS:
            self.newest.append(fingerprint)

    def knows_all_of(self, time_s: float) -> bool:
        return time_s == self.newest_s and len(self.newest) < _MOST_FINGERPRINTS


@dataclass(slots=True)
class Vehicle(Generic[State]):
    """All that one input topic's table stores about a vehicle."""

    name: str
    state: State
    alerts: AlertLog
    usage: Usage
    vehicle_class: str | None = None
    depot: str | None = None
    latest_time_s: float = 0.0
    retired: datetime | None = None
    ledger: Ledger = field(default_factory=Ledger)
    unused_keys: dict[str, float] = field(default_factory=dict)
    """When each was last seen."""
    verdicts: list[KeptVerdict] = field(default_factory=list)


class Processor(Protocol[Input, State]):
    """Reads no clock, and gives the same results whenever its state is stored and restored.

    `State` is stored as MessagePack: dataclasses or msgspec structs of plain values and bytes.
    """

    state_type: type[State]

    def new_state(self) -> State: ...

    def process(self, vehicle: Vehicle[State], message: Input) -> Iterable[Alert]:
        """Change the state. Raise `Refused` or `Repeat` only before changing anything."""

    def review(self, vehicle: Vehicle[State]) -> Iterable[Alert]:
        """Apply changed settings to stored state, as of the vehicle's latest input."""

    def snapshot(self, vehicle: Vehicle[State]) -> Iterable[Update]:
        """Every compacted record of the vehicle. Changes nothing; called once for many inputs."""
