"""Wheel messages by wheelset, and the pipeline's trends as they stood after any reading."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple, TypeVar

from connectors.messages.inputs import Message, WheelMeasurement, WheelsetEvent
from connectors.messages.rejected import Refused
from models.odometer import JITTER_KM
from models.wear.engine.arrays import TIME
from models.wear.engine.assessment import LOOK
from pipeline.core.alert_log import AlertLog
from pipeline.core.processor import Vehicle
from pipeline.core.usage import Usage
from pipeline.processors.wheels.orientation import PASS_S, opposite
from pipeline.processors.wheels.processor import WheelProcessor
from pipeline.processors.wheels.rulebook import WheelsetRules, source_number
from pipeline.processors.wheels.state import ColumnName, Wheelset, WheelsState
from pipeline.settings import Settings

Item = TypeVar("Item")

FEW_ALERTS = {"warning_km": 1, "critical_km": 1}
"""Where no alert is needed, the shortest distances spare most of that work."""


@dataclass(slots=True, eq=False)
class Reading:
    """All that was measured of a wheelset by one gauge at one time, with its mileage."""

    time_s: float
    km: float
    source: str | None
    values: dict[ColumnName, float]
    last_message: int
    profile: int = 0
    """Counts the unannounced turnings and changes before it, as `mark_profiles` finds them."""


@dataclass
class WheelsetHistory:
    vehicle_class: str | None
    messages: list[WheelMeasurement | WheelsetEvent]
    runs: list[list[Reading]] = field(default_factory=lambda: [[]])
    """Readings, split where work was announced, the serial changed or the odometer fell."""

    def profiles(self) -> list[list[Reading]]:
        """The runs, split further at unannounced work."""
        return [list(part) for run in self.runs for _, part in groupby(run, lambda r: r.profile)]


class Moment(NamedTuple):
    run: list[Reading]
    place: int
    wheelset: Wheelset
    rules: WheelsetRules


def with_wheels(settings: Settings, **changes: object) -> Settings:
    """Changed for the fleet and for each of its classes."""
    classes = {n: own.model_copy(update=changes) for n, own in settings.wheels.classes.items()}
    wheels = settings.wheels.model_copy(update={**changes, "classes": classes})
    return settings.model_copy(update={"wheels": wheels})


def gather(messages: Iterable[Message], processor: WheelProcessor) -> list[WheelsetHistory]:
    """Work that names no axle is left out: the readings show where it was done."""
    by_vehicle, classes = defaultdict(list), {}
    for message in messages:
        if message.vehicle_class:
            classes[message.vehicle] = message.vehicle_class
        if message.type in ("wheel_measurement", "wheelset_event") and message.axle:
            by_vehicle[message.vehicle].append(message)
    histories = []
    for name, own in sorted(by_vehicle.items()):
        own.sort(key=lambda message: message.time)
        by_axle = defaultdict(list)
        for message in _from_one_end(own, classes.get(name), processor):
            by_axle[message.axle or 0].append(message)
        histories += [WheelsetHistory(classes.get(name), by_axle[n]) for n in sorted(by_axle)]
    for history in histories:
        _split(history, processor)
    return histories


def moments(
    history: WheelsetHistory, processor: WheelProcessor, wanted: Collection[Reading]
) -> Iterator[Moment]:
    """The state right after each wanted reading: the processor has seen nothing later."""
    places = {
        reading.last_message: (run, place)
        for run in history.runs
        for place, reading in enumerate(run)
        if reading in wanted
    }
    vehicle = _new_vehicle(processor, history.vehicle_class)
    for number, message in enumerate(history.messages[: max(places, default=-1) + 1]):
        try:
            processor.process(vehicle, message)
        except Refused:
            continue
        vehicle.usage.observe(message, message.time.timestamp())
        if number in places:
            wheelset = vehicle.state.axles[message.axle or 0]
            rules = processor.rulebook(history.vehicle_class).of_wheelset(wheelset)
            yield Moment(*places[number], wheelset, rules)


def mark_profiles(history: WheelsetHistory, processor: WheelProcessor) -> None:
    """With hindsight. No forecast uses this: it says which later readings are fair targets."""
    readings = [reading for run in history.runs for reading in run]
    steps_s: set[float] = set()
    suspected_s: float | None = None
    for run, place, wheelset, rules in moments(history, processor, set(readings)):
        steps_s |= {time_s for time_s, _, cause in wheelset.renewals if cause == "step"}
        earlier_s, suspected_s = suspected_s, None
        if wheelset.changing:
            start = rules.estimator.assess(wheelset.window, LOOK).start
            suspected_s = float(wheelset.window.rows()[start, TIME])
            # A second reading bears it out, or none is left to contradict it.
            if suspected_s == earlier_s or place == len(run) - 1:
                steps_s.add(suspected_s)
    for reading in readings:
        reading.profile = sum(time_s <= reading.time_s for time_s in steps_s)


def spread_origins(histories: list[WheelsetHistory], most: int) -> set[Reading]:
    """Readings that have a later one, evenly thinned to at most `most`."""
    origins = [reading for history in histories for run in history.runs for reading in run[:-1]]
    return set(thinned(origins, most))


def thinned(items: list[Item], most: int) -> list[Item]:
    stride = max(len(items) / most, 1)
    return [items[int(n * stride)] for n in range(math.floor(len(items) / stride))]


def _new_vehicle(processor: WheelProcessor, vehicle_class: str | None) -> Vehicle[WheelsState]:
    return Vehicle("", processor.new_state(), AlertLog(""), Usage(), vehicle_class)


def _from_one_end(
    messages: list[WheelMeasurement | WheelsetEvent],
    vehicle_class: str | None,
    processor: WheelProcessor,
) -> list[WheelMeasurement | WheelsetEvent]:
    """One vehicle's messages, with the axles and sides that the pipeline gives them."""
    vehicle, axles = _new_vehicle(processor, vehicle_class), {m.axle for m in messages}
    straight, passing = list(messages), list[tuple[int, WheelMeasurement]]()
    for number, message in enumerate(messages if len(axles) > 1 else ()):
        with suppress(Refused):
            processor.process(vehicle, message)
        if message.type != "wheel_measurement":
            continue
        # A later axle of the same pass may settle the end for the earlier ones.
        passing = [(n, m) for n, m in passing if (message.time - m.time).total_seconds() <= PASS_S]
        passing.append((number, message))
        for n, each in passing:
            straight[n] = each
            if source_number(each.source) in vehicle.state.turned_round:
                axle = opposite(vehicle.state, each.axle)
                changes = {"axle": axle, "left": each.right, "right": each.left}
                straight[n] = each.model_copy(update=changes)
    return straight


def _split(history: WheelsetHistory, processor: WheelProcessor) -> None:
    serial = None
    for number, message in enumerate(history.messages):
        if message.type == "wheelset_event":
            history.runs.append([])
            continue
        run, km, time_s = history.runs[-1], message.odometer_km, message.time.timestamp()
        try:
            values = processor.readings(message)
        except Refused:
            continue
        is_other = serial is not None and message.serial not in (None, serial)
        serial = message.serial or serial
        if run and (run[-1].time_s, run[-1].source) == (time_s, message.source) and not is_other:
            run[-1].values |= values
            run[-1].last_message = number
        elif km is not None:
            if run and (is_other or km < run[-1].km - JITTER_KM):
                history.runs.append([])
            history.runs[-1].append(Reading(time_s, km, message.source, values, number))
    history.runs = [run for run in history.runs if run]
