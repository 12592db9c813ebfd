"""Fits each parameter's wear law, for the fleet and for each class with enough wheelsets."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from connectors.errors import InputError
from connectors.messages.inputs import Message
from models.wear import WearLaw
from models.wear.calibration import refine, rough_law, source_factors
from pipeline.analysis.calibration.wear_cases import Histories, Outline, Wanted, series_of
from pipeline.analysis.wheel_history import FEW_ALERTS, thinned, with_wheels
from pipeline.core.processes import Shards, shards_for
from pipeline.processors.wheels.processor import WheelProcessor
from pipeline.processors.wheels.rulebook import source_number
from pipeline.settings import Settings
from pipeline.settings.wheels import WearSettings

LEAST_WHEELSETS = 3
LEAST_WHEELSETS_OF_A_CLASS = 30
_MOST_CASES = 16_000
# Calibration sees no base, so it takes a longer window instead.
_WINDOW = 30
_NEAR_SHARE = 0.2
_A_ROUND = 100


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
    by_vehicle, fitted = defaultdict(list), []
    for message in messages:
        by_vehicle[message.vehicle].append(message)
    processes = shards_for(sum(map(len, by_vehicle.values())))
    with Shards(partial(Histories, by_vehicle, settings), processes) as shards:
        outlined = shards.map(Histories.outline, sorted(by_vehicle), str, _A_ROUND)
        groups = _groups([outline for _, own in outlined for outline in own])
        for done, (name, group) in enumerate(groups.items()):
            progress(done, len(groups))
            fitted += _fit_group(name, group, settings, shards)
    if not fitted:
        raise InputError(
            f"too little history: calibration needs {LEAST_WHEELSETS} or more wheelsets, each "
            "measured at two or more odometer readings"
        )
    return fitted


def _groups(outlines: list[Outline]) -> dict[str | None, list[Outline]]:
    by_class = defaultdict(list)
    for outline in outlines:
        by_class[outline.vehicle_class].append(outline)
    groups: dict[str | None, list[Outline]] = {None: outlines}
    if len(by_class) > 1:
        groups |= {n: g for n, g in by_class.items() if n and len(g) >= LEAST_WHEELSETS_OF_A_CLASS}
    return groups


def _fit_group(
    name: str | None, group: list[Outline], settings: Settings, shards: Shards[Histories]
) -> list[FittedLaw]:
    series, wheelsets = series_of(group)
    present = WheelProcessor(settings).rulebook(name).laws
    rough = {
        parameter: rough_law(own, present[parameter])
        for parameter, own in sorted(series.items())
        if wheelsets[parameter] >= LEAST_WHEELSETS
    }
    wear = {parameter: WearSettings(**asdict(law)) for parameter, law in rough.items()}
    changes = {"wear": wear, "window": _WINDOW, "method": "pooled", "classes": {}}
    wheels = settings.wheels.model_copy(update=changes)
    shards.each(Histories.use_laws, settings.model_copy(update={"wheels": wheels}))
    cases = defaultdict(list)
    for _, own in shards.map(Histories.cases, _wanted(group), itemgetter(0), _A_ROUND):
        for parameter, case in own:
            cases[parameter].append(case)

    sources = {source for outline in group for source in outline.sources}
    fitted = []
    for parameter, own_cases in cases.items():
        factors = source_factors(series[parameter])
        law = refine(rough[parameter], own_cases, wheelsets[parameter], factors)
        noises = {s: factors.get(source_number(s), 0) * law.noise_mm for s in sorted(sources)}
        noises = {source: float(f"{noise:.3g}") for source, noise in noises.items() if noise}
        fitted.append(FittedLaw(name, parameter, law, wheelsets[parameter], noises))
    return fitted


def _wanted(group: list[Outline]) -> Iterator[Wanted]:
    """Near targets tell of the noise, and far ones of the rate."""
    origins = [
        (number, run, place)
        for number, outline in enumerate(group)
        for run, length in enumerate(outline.run_lengths)
        for place in range(length - 1)
    ]
    chance = random.Random(0)
    for number, own in groupby(thinned(origins, _MOST_CASES), itemgetter(0)):
        outline, forecasts = group[number], []
        for _, run, place in own:
            later = range(place + 1, outline.run_lengths[run])
            target = later[0] if chance.random() < _NEAR_SHARE else chance.choice(later)
            forecasts.append((run, place, target))
        yield Wanted(outline.vehicle, outline.number, forecasts)
