"""What the fit of the wear laws needs from each vehicle's history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from connectors.messages.inputs import Message
from models.wear.calibration import Case, Series
from models.wear.engine.arrays import KM, NONE, ORIGIN_INFERRED, ORIGIN_KM, STEP, USED, VALUES
from models.wear.engine.assessment import LOOK
from pipeline.analysis.wheel_history import (
    Moment,
    Reading,
    WheelsetHistory,
    gather,
    mark_profiles,
    moments,
)
from pipeline.processors.wheels.processor import WheelProcessor
from pipeline.processors.wheels.rulebook import source_number
from pipeline.settings import Settings

_SIDES = ("left", "right")


class Outline(NamedTuple):
    """Of one wheelset's history."""

    vehicle: str
    number: int
    vehicle_class: str | None
    run_lengths: list[int]
    sources: set[str]
    series: list[tuple[str, list[tuple[float, float, int]]]]
    """Each wheel's profiles: the parameter, and rows of odometer, value and source."""


class Wanted(NamedTuple):
    """The cases to make of one wheelset."""

    vehicle: str
    number: int
    forecasts: list[tuple[int, int, int]]
    """A run, and the places in it of the last known reading and of the target."""


class Histories:
    """Call `outline` for a vehicle, and `use_laws`, before `cases`."""

    def __init__(self, messages: Mapping[str, list[Message]], settings: Settings) -> None:
        self._messages = messages
        self._histories: dict[str, list[WheelsetHistory]] = {}
        self.use_laws(settings)

    def use_laws(self, settings: Settings) -> None:
        self._processor, self._parameters = WheelProcessor(settings), list(settings.wheels.wear)

    def outline(self, vehicle: str) -> list[Outline]:
        histories = self._histories[vehicle] = gather(self._messages[vehicle], self._processor)
        for history in histories:
            mark_profiles(history, self._processor)
        return [
            Outline(
                vehicle,
                number,
                history.vehicle_class,
                [len(run) for run in history.runs],
                {reading.source for run in history.runs for reading in run if reading.source},
                [each for run in history.profiles() for each in _series_rows(run)],
            )
            for number, history in enumerate(histories)
        ]

    def cases(self, wanted: Wanted) -> list[tuple[str, Case]]:
        history = self._histories[wanted.vehicle][wanted.number]
        runs = history.runs
        targets = {runs[run][known]: runs[run][target] for run, known, target in wanted.forecasts}
        return [
            case
            for moment in moments(history, self._processor, targets)
            for case in _cases(moment, targets[moment.run[moment.place]], self._parameters)
        ]


def series_of(group: Iterable[Outline]) -> tuple[dict[str, list[Series]], dict[str, int]]:
    """By parameter: every wheel's runs, and the number of wheelsets that have any."""
    series, wheelsets = defaultdict(list), defaultdict(set)
    for number, outline in enumerate(group):
        for parameter, rows in outline.series:
            series[parameter].append(Series(*np.array(rows, float).T))
            wheelsets[parameter].add(number)
    return series, {parameter: len(numbers) for parameter, numbers in wheelsets.items()}


def _series_rows(run: list[Reading]) -> Iterable[tuple[str, list[tuple[float, float, int]]]]:
    for column in dict.fromkeys(name for reading in run for name in reading.values if name[1]):
        rows = [
            (reading.km, reading.values[column], source_number(reading.source))
            for reading in run
            if column in reading.values
        ]
        if rows[-1][0] > rows[0][0]:
            yield column[0], rows


def _cases(
    moment: Moment, target: Reading, parameters: Iterable[str]
) -> Iterable[tuple[str, Case]]:
    run, place, wheelset, rules = moment
    found = rules.estimator.assess(wheelset.window, LOOK)
    grid, rows = wheelset.window.grid(), wheelset.window.rows()
    rows = rows[found.start :][rules.estimator.use[found.start : len(rows)] == USED]
    if not len(rows):
        return
    origin = float(grid[ORIGIN_KM]), bool(grid[ORIGIN_INFERRED])
    if found.cause:
        origin = (float(rows[0, KM]), True) if found.cause == STEP else (0.0, False)
    padded = np.column_stack([rows, np.full(len(rows), np.nan)])
    for parameter in parameters:
        own = [rules.columns.get((parameter, side), NONE) for side in _SIDES]  # type: ignore[arg-type]
        treads = [rules.estimator.columns[n].tread if n != NONE else NONE for n in own]
        picked = [*range(VALUES), *(-1 if n == NONE else VALUES + n for n in own + treads)]
        left, right = (target.values.get((parameter, side), np.nan) for side in _SIDES)  # type: ignore[arg-type]
        if max(own) != NONE and not (np.isnan(left) and np.isnan(right)):
            renewed = target.profile != run[place].profile
            yield parameter, Case(padded[:, picked], *origin, target.km, (left, right), renewed)
