"""Fits each parameter's wear law, for the fleet and for each class with enough wheelsets."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from connectors.errors import InputError
from connectors.messages.inputs import Message
from models.wear import WearLaw
from models.wear.calibration import Case, Series, refine, rough_law, source_factors
from models.wear.engine.arrays import KM, NONE, ORIGIN_INFERRED, ORIGIN_KM, STEP, USED, VALUES
from models.wear.engine.assessment import LOOK
from pipeline.analysis.wheel_history import (
    FEW_ALERTS,
    Moment,
    WheelsetHistory,
    gather,
    mark_profiles,
    moments,
    spread_origins,
    with_wheels,
)
from pipeline.processors.wheels.processor import WheelProcessor
from pipeline.processors.wheels.rulebook import source_number
from pipeline.settings import Settings
from pipeline.settings.wheels import WearSettings

LEAST_WHEELSETS = 3
LEAST_WHEELSETS_OF_A_CLASS = 30
_MOST_CASES = 16_000
# Calibration sees no base, so it takes a longer window instead.
_WINDOW = 30
_SIDES = ("left", "right")


@dataclass
class FittedLaw:
    vehicle_class: str | None
    """None for the whole fleet."""
    parameter: str
    law: WearLaw
    wheelsets: int
    source_noise_mm: dict[str, float] = field(default_factory=dict)

    def as_settings(self) -> dict[str, Any]:
        return {
            name: value if isinstance(value, str) else float(f"{value:.4g}")
            for name, value in asdict(self.law).items()
        }


def calibrate(
    messages: Iterable[Message], settings: Settings, progress: Callable[[float, float], None]
) -> list[FittedLaw]:
    settings = with_wheels(settings, **FEW_ALERTS)
    processor = WheelProcessor(settings)
    histories = gather(messages, processor)
    by_class = defaultdict(list)
    for history in histories:
        mark_profiles(history, processor)
        by_class[history.vehicle_class].append(history)
    groups: dict[str | None, list[WheelsetHistory]] = {None: histories}
    if len(by_class) > 1:
        groups |= {n: g for n, g in by_class.items() if n and len(g) >= LEAST_WHEELSETS_OF_A_CLASS}
    fitted = []
    for done, (name, group) in enumerate(groups.items()):
        progress(done, len(groups))
        fitted += _fit_group(name, group, settings, processor.rulebook(name).laws)
    if not fitted:
        raise InputError(
            f"too little history: calibration needs {LEAST_WHEELSETS} or more wheelsets, each "
            "measured at two or more odometer readings"
        )
    return fitted


def _fit_group(
    name: str | None, group: list[WheelsetHistory], settings: Settings, present: dict[str, WearLaw]
) -> list[FittedLaw]:
    series, wheelsets = _series(group)
    rough = {
        parameter: rough_law(own, present[parameter])
        for parameter, own in sorted(series.items())
        if wheelsets[parameter] >= LEAST_WHEELSETS
    }
    wear = {parameter: WearSettings(**asdict(law)) for parameter, law in rough.items()}
    changes = {"wear": wear, "window": _WINDOW, "method": "pooled", "classes": {}}
    wheels = settings.wheels.model_copy(update=changes)
    processor = WheelProcessor(settings.model_copy(update={"wheels": wheels}))
    cases, origins, chance = defaultdict(list), spread_origins(group, _MOST_CASES), random.Random(0)
    for history in group:
        for moment in moments(history, processor, origins):
            for parameter, case in _cases(moment, rough, chance):
                cases[parameter].append(case)

    sources = {r.source for history in group for run in history.runs for r in run if r.source}
    fitted = []
    for parameter, own_cases in cases.items():
        factors = source_factors(series[parameter])
        law = refine(rough[parameter], own_cases, wheelsets[parameter], factors)
        noises = {s: factors.get(source_number(s), 0) * law.noise_mm for s in sorted(sources)}
        noises = {source: float(f"{noise:.3g}") for source, noise in noises.items() if noise}
        fitted.append(FittedLaw(name, parameter, law, wheelsets[parameter], noises))
    return fitted


def _series(group: list[WheelsetHistory]) -> tuple[dict[str, list[Series]], dict[str, int]]:
    """By parameter: every wheel's runs, and the number of wheelsets that have any."""
    series, wheelsets = defaultdict(list), defaultdict(set)
    for number, history in enumerate(group):
        for run in history.profiles():
            for column in dict.fromkeys(
                name for reading in run for name in reading.values if name[1]
            ):
                rows = [
                    (reading.km, reading.values[column], source_number(reading.source))
                    for reading in run
                    if column in reading.values
                ]
                if rows[-1][0] > rows[0][0]:
                    series[column[0]].append(Series(*np.array(rows, float).T))
                    wheelsets[column[0]].add(number)
    return series, {parameter: len(numbers) for parameter, numbers in wheelsets.items()}


def _cases(
    moment: Moment, parameters: Iterable[str], chance: random.Random
) -> Iterable[tuple[str, Case]]:
    """Near targets tell of the noise, and far ones of the rate."""
    run, place, wheelset, rules = moment
    found = rules.estimator.assess(wheelset.window, LOOK)
    grid, rows = wheelset.window.grid(), wheelset.window.rows()
    rows = rows[found.start :][rules.estimator.use[found.start : len(rows)] == USED]
    if not len(rows):
        return
    origin = float(grid[ORIGIN_KM]), bool(grid[ORIGIN_INFERRED])
    if found.cause:
        origin = (float(rows[0, KM]), True) if found.cause == STEP else (0.0, False)
    target = run[place + 1] if chance.random() < 0.2 else chance.choice(run[place + 1 :])
    padded = np.column_stack([rows, np.full(len(rows), np.nan)])
    for parameter in parameters:
        own = [rules.columns.get((parameter, side), NONE) for side in _SIDES]  # type: ignore[arg-type]
        treads = [rules.estimator.columns[n].tread if n != NONE else NONE for n in own]
        picked = [*range(VALUES), *(-1 if n == NONE else VALUES + n for n in own + treads)]
        left, right = (target.values.get((parameter, side), np.nan) for side in _SIDES)  # type: ignore[arg-type]
        if max(own) != NONE and not (np.isnan(left) and np.isnan(right)):
            renewed = target.profile != run[place].profile
            yield parameter, Case(padded[:, picked], *origin, target.km, (left, right), renewed)
