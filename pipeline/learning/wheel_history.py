"""Wheel messages by wheelset, and the pipeline's trends as they stood after any reading."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from connectors.messages.inputs import Message, WheelMeasurement, WheelsetEvent
from connectors.messages.rejected import Refused
from pipeline.core.episodes import Episodes
from pipeline.core.processor import Vehicle
from pipeline.history.odometer import JITTER_KM
from pipeline.history.usage import Usage
from pipeline.wheels.processor import WheelProcessor
from pipeline.wheels.rulebook import Layout
from pipeline.wheels.state import ColumnName, Wheelset


@dataclass(slots=True, eq=False)
class Reading:
    """All that was measured of a wheelset at one time, with its mileage."""

    time_s: float
    km: float
    source: str | None
    values: dict[ColumnName, float]
    last_message: int


@dataclass
class WheelsetHistory:
    vehicle_class: str | None
    messages: list[WheelMeasurement | WheelsetEvent]
    runs: list[list[Reading]] = field(default_factory=lambda: [[]])
    """Readings, split where work was announced, the serial changed or the odometer fell."""


class Moment(NamedTuple):
    run: list[Reading]
    place: int
    wheelset: Wheelset
    layout: Layout


def gather(messages: Iterable[Message], processor: WheelProcessor) -> list[WheelsetHistory]:
    by_wheelset, classes = defaultdict(list), {}
    for message in messages:
        if message.vehicle_class:
            classes[message.vehicle] = message.vehicle_class
        if message.type in ("wheel_measurement", "wheelset_event"):
            by_wheelset[message.vehicle, message.axle].append(message)
    histories = [
        WheelsetHistory(classes.get(vehicle), sorted(own, key=lambda message: message.time))
        for (vehicle, _), own in sorted(by_wheelset.items())
    ]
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
    vehicle = Vehicle("", processor.new_state(), Episodes(""), Usage(), history.vehicle_class)
    for number, message in enumerate(history.messages[: max(places, default=-1) + 1]):
        try:
            processor.process(vehicle, message)
        except Refused:
            continue
        if number in places:
            wheelset = vehicle.state.axles[message.axle]
            layout = processor.rulebook(history.vehicle_class).layout(wheelset)
            yield Moment(*places[number], wheelset, layout)


def spread_origins(histories: list[WheelsetHistory], most: int) -> set[Reading]:
    """Readings that have a later one, evenly thinned to at most `most`."""
    origins = [reading for history in histories for run in history.runs for reading in run[:-1]]
    stride = max(len(origins) / most, 1)
    return {origins[int(n * stride)] for n in range(math.floor(len(origins) / stride))}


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
        if run and run[-1].time_s == time_s and not is_other:
            run[-1].values |= values
            run[-1].last_message = number
        elif km is not None:
            if run and (is_other or km < run[-1].km - JITTER_KM):
                history.runs.append([])
            history.runs[-1].append(Reading(time_s, km, message.source, values, number))
    history.runs = [run for run in history.runs if run]
