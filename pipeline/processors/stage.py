"""One input topic's processor over one table of vehicles."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Generic, NamedTuple

from connectors.messages.alerts import Alert
from connectors.messages.decoding import canonical_form
from connectors.messages.inputs import ACTIONS, Message
from connectors.messages.rejected import Refused, Repeat
from pipeline.alerts import life_cycle
from pipeline.core.alert_log import AlertLog
from pipeline.core.kept_inputs import InputsNeeded, KeptInputs, fingerprint_of
from pipeline.core.processor import CompactedTopic, State, Update, Vehicle
from pipeline.core.state_codec import StateCodec
from pipeline.core.time_units import DAY_S, HOUR_S
from pipeline.processors import rework
from pipeline.processors.topology import StreamProcessor

Encoded = tuple[CompactedTopic, str, bytes | None]


class Change(NamedTuple):
    """What a checkpoint writes for one vehicle."""

    vehicle: str
    packed: bytes
    updates: list[Update]


class _Unsettled(NamedTuple):
    """A vehicle as it was last published, before the inputs that call for working it out again."""

    alerts: AlertLog
    kept_inputs: int


class Stage(Generic[State]):
    """Keeps changed vehicles decoded, so packing and snapshots are paid once for many inputs.

    The driver owns `table`, and stores there what `take_change` returns. Before that it calls
    `settle`, and publishes those alerts together with the changes.
    """

    def __init__(
        self,
        processor: StreamProcessor[State],
        table: Mapping[str, bytes],
        max_ahead_days: float,
    ) -> None:
        self._processor = processor
        self._table = table
        self._max_ahead_days = max_ahead_days
        self._codec: StateCodec[Vehicle[State]] = StateCodec(
            Vehicle[processor.state_type]  # type: ignore[name-defined]
        )
        self._decoded: dict[str, Vehicle[State]] = {}
        self._stale_keys: dict[str, list[Update]] = {}
        self._proven_whole: set[str] = set()
        self.kept: KeptInputs | None = KeptInputs()
        """A driver that sets this to None loads them when it meets `InputsNeeded`."""
        self.unsettled: dict[str, _Unsettled | None] = {}
        """None stands for a vehicle whose dates only need checking."""
        self.changed: dict[str, None] = {}
        self.latest_time_s = 0.0

    def apply(self, message: Message, now_s: float) -> list[Alert]:
        """Raises `Refused` or `Repeat`. `now_s` serves only to tell times in the future."""
        name = message.vehicle
        vehicle = self._decoded.get(name) or self._load(name)
        time_s = message.time.timestamp()
        if time_s > now_s:
            refuse_if_far_ahead(message, max(now_s, vehicle.latest_time_s), self._max_ahead_days)
        if self._processor.keeps_inputs:
            alerts = self._apply_and_keep(vehicle, message, time_s)
        else:
            if vehicle.usage.last_s - HOUR_S > now_s > time_s - HOUR_S and now_s - time_s < DAY_S:
                vehicle.usage.turn_back(time_s - 1)  # a clock that ran ahead has been set right
            alerts = self._process(vehicle, message, time_s)
        if time_s > self.latest_time_s and message.type not in ACTIONS:
            self.latest_time_s = time_s
        self._decoded[name] = vehicle
        self.changed[name] = None
        return alerts

    def rebuild(self, name: str) -> None:
        """Have `settle` work the vehicle out again. Raises `Refused`."""
        vehicle = self._decoded.get(name) or self._load(name)
        if not self._is_wholly_kept(vehicle):
            raise Refused("late", rework.NOT_ALL_KEPT)
        if self._kept_inputs().count(name):
            self._unsettle(vehicle)

    def settle(self, most_vehicles: int | None = None) -> list[Alert]:
        """Work out again the vehicles whose inputs were late, withdrawn or oddly dated."""
        alerts = []
        for name in list(self.unsettled)[:most_vehicles]:
            vehicle, before = self._decoded[name], self.unsettled.pop(name)
            if before is None and rework.has_sound_dates(
                vehicle, self._kept_inputs(), self._processor.zone
            ):
                continue
            published, told_inputs = before or self._as_published(vehicle)
            self._note_keys(vehicle)
            self._decoded[name], changes = rework.work_out_again(
                self._processor, self._kept_inputs(), name, published, told_inputs
            )
            self.changed[name] = None
            alerts += changes
        return alerts

    def review(self, name: str) -> list[Alert]:
        """Apply the present settings to a stored vehicle."""
        vehicle = self._decoded[name] = self._decoded.get(name) or self._load(name)
        self.changed[name] = None
        return list(self._processor.review(vehicle))

    def announce(self, name: str) -> list[Alert]:
        """The vehicle's open alerts, for a topic that has lost them."""
        return life_cycle.announce((self._decoded.get(name) or self._load(name)).alerts)

    def take_change(self, name: str) -> Change:
        """The state and compacted records of a vehicle in `changed`."""
        _, packed, stale = self.take_packed(name)
        return Change(
            name, packed, _with_removals(self._processor.snapshot(self._decoded[name]), stale)
        )

    def take_packed(self, name: str) -> Change:
        """Quick, as its updates only name keys that may have gone. `describe` completes them."""
        assert name not in self.unsettled
        del self.changed[name]
        return Change(name, self._codec.encode(self._decoded[name]), self._stale_keys.pop(name, []))

    def describe(self, change: Change) -> list[Update]:
        """The compacted records of a vehicle as it was when packed."""
        vehicle = self._codec.decode(change.packed, change.vehicle)
        return _with_removals(self._processor.snapshot(vehicle), change.updates)

    def trim(self, most_vehicles: int) -> None:
        """Free the decoded copies of the vehicles loaded first, where the table is current."""
        surplus = len(self._decoded) - most_vehicles
        if surplus > 0:
            for name in [name for name in self._decoded if name not in self.changed][:surplus]:
                del self._decoded[name]

    def _load(self, name: str) -> Vehicle[State]:
        packed = self._table.get(name)
        return self._codec.decode(packed, name) if packed else self._processor.new_vehicle(name)

    def _apply_and_keep(
        self, vehicle: Vehicle[State], message: Message, time_s: float
    ) -> list[Alert]:
        name, canonical = vehicle.name, canonical_form(message)
        fingerprint = fingerprint_of(canonical)
        if fingerprint in vehicle.ledger.newest:
            raise Repeat
        if not self.unsettled.get(name) and rework.follows_on(vehicle, message, time_s):
            is_odd = rework.may_be_misdated(vehicle, message, time_s) and self._is_wholly_kept(
                vehicle
            )
            alerts = self._process(vehicle, message, time_s)
            if is_odd:
                self.unsettled[name] = None
        elif self._kept_inputs().has(name, fingerprint):
            # One that was refused under earlier settings is kept too, and may be of use now.
            is_unused = self._kept_inputs().count(name) > vehicle.ledger.inputs
            if is_unused and self._is_wholly_kept(vehicle):
                self._unsettle(vehicle)
            raise Repeat
        elif self._is_wholly_kept(vehicle):
            alerts = self._defer(vehicle, message, time_s)
        elif message.type == "withdrawal":
            raise Refused("late", rework.NOT_ALL_KEPT)
        else:
            alerts = self._process(vehicle, message, time_s)
        vehicle.ledger.enter(fingerprint, None if message.type in ACTIONS else time_s)
        if self.kept is not None:
            self.kept.add(name, canonical, fingerprint)
        return alerts

    def _process(self, vehicle: Vehicle[State], message: Message, time_s: float) -> list[Alert]:
        if message.type == "retirement":
            self._note_keys(vehicle)
        return self._processor.process(vehicle, message, time_s)

    def _defer(self, vehicle: Vehicle[State], message: Message, time_s: float) -> list[Alert]:
        """The message is only tried, to learn whether it is refused: `settle` redoes the work."""
        before = self.unsettled.get(vehicle.name) or self._as_published(vehicle)
        try:
            if message.type != "withdrawal":
                self._process(vehicle, message, time_s)
        except Refused as refused:
            if refused.cause != "late":
                raise
        self.unsettled[vehicle.name] = before
        return []

    def _unsettle(self, vehicle: Vehicle[State]) -> None:
        self.unsettled[vehicle.name] = self.unsettled.get(vehicle.name) or self._as_published(
            vehicle
        )
        self._decoded[vehicle.name] = vehicle
        self.changed[vehicle.name] = None

    def _as_published(self, vehicle: Vehicle[State]) -> _Unsettled:
        return _Unsettled(deepcopy(vehicle.alerts), self._kept_inputs().count(vehicle.name))

    def _kept_inputs(self) -> KeptInputs:
        if self.kept is None:
            raise InputsNeeded
        return self.kept

    def _is_wholly_kept(self, vehicle: Vehicle[State]) -> bool:
        name, kept = vehicle.name, self._kept_inputs()
        if name not in self._proven_whole and rework.is_wholly_kept(vehicle, kept):
            self._proven_whole.add(name)
        return name in self._proven_whole

    def _note_keys(self, vehicle: Vehicle[State]) -> None:
        """Before a change that may leave the vehicle with fewer records."""
        removals = [Update(topic, key, None) for topic, key in self._processor.keys(vehicle)]
        self._stale_keys.setdefault(vehicle.name, []).extend(removals)


def encoded(updates: Iterable[Update]) -> list[Encoded]:
    return [(topic, key, record.encode() if record else None) for topic, key, record in updates]


def refuse_if_far_ahead(message: Message, known_s: float, max_ahead_days: float) -> None:
    if message.time.timestamp() > known_s + max_ahead_days * DAY_S:
        raise Refused("future", f"time: {message.time:%Y-%m-%d} is far in the future")


def _with_removals(records: Iterable[Update], stale: list[Update]) -> list[Update]:
    if not stale:
        return list(records)
    return list({update[:2]: update for update in (*stale, *records)}.values())
