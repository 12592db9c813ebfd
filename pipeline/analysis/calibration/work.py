"""Learns when wheels come in, for the fleet and for each class with enough visits."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from connectors.messages.inputs import Message
from connectors.messages.remaining_life import Margin
from models.wheel_work.fitting import Cases, fit_practice, wear_chances
from models.wheel_work.practice import Practice, Running
from pipeline.analysis.wheel_history import FEW_ALERTS, with_wheels
from pipeline.analysis.work_history import Month, WorkHistory
from pipeline.processors.fleet.wheel_work import RunningWheelset, WheelWork, limit_chances
from pipeline.processors.wheels.rulebook import Rulebook
from pipeline.settings import Settings
from pipeline.settings.wheel_work import NearLimit, WorkSettings

_LEAST_VISITS_OF_A_CLASS = 30
# Records that hold less of the work on worn wheels than this are completed from the readings.
_LEAST_RECORDED_SHARE = 0.5


@dataclass
class FittedPractice:
    vehicle_class: str | None
    """None for the whole fleet."""
    practice: Practice
    visits: int
    with_steps: bool
    """Whether turnings that only the readings show were counted."""
    daily_km: float


class _State(NamedTuple):
    """One vehicle on the first of a month."""

    vehicle: str
    vehicle_class: str | None
    month: Month
    margins: dict[str, Margin]
    running: Running
    limit_chance: float


def calibrate_work(
    messages: Iterable[Message], settings: Settings, progress: Callable[[float, float], None]
) -> list[FittedPractice]:
    """`settings` have the fleet's wear laws. Empty if the history teaches nothing."""
    settings = _with_all_margins(settings)
    history, states = WorkHistory(messages, settings), []
    months = len(history.calendar())
    for done, (month, view) in enumerate(history.months()):
        progress(done, months)
        work = WheelWork(view, settings, month.start.timestamp())
        states += [
            _state(month, work.wheelsets[name])
            for name in work.vehicles
            if work.is_known(name) and not history.was_worked_on(name, month)
        ]
    fitted = [_fit(None, states, history)]
    classes = {state.vehicle_class for state in states}
    for name in sorted(filter(None, classes)) if len(classes) > 1 else ():
        own = _fit(name, [state for state in states if state.vehicle_class == name], history)
        fitted.append(own if own and own.visits >= _LEAST_VISITS_OF_A_CLASS else None)
    return list(filter(None, fitted))


def _with_all_margins(settings: Settings) -> Settings:
    """Records then give the margin of every parameter that has a limit."""
    wheels = settings.wheels
    names = {name for of in (None, *wheels.classes) for name in Rulebook(wheels, of).limits}
    work = WorkSettings(near=dict.fromkeys(sorted(names), NearLimit(margin_mm=0, spread_mm=1)))
    return with_wheels(settings, work=work, **FEW_ALERTS)


def _state(month: Month, wheelsets: list[RunningWheelset]) -> _State:
    nearest: dict[str, tuple[float, Margin]] = {}
    for life, run in wheelsets:
        ahead_km = float(run.unread_km + run.daily_km * month.days / 2)
        for margin in life.margins:
            left_mm = margin.left_mm - margin.wear_per_km * ahead_km
            if left_mm < nearest.get(margin.parameter, (math.inf,))[0]:
                nearest[margin.parameter] = left_mm, margin
    life, run = min(wheelsets, key=lambda each: (not each[0].margins, each[1].unread_days))
    margins = {parameter: margin for parameter, (_, margin) in nearest.items()}
    chance = float(limit_chances(wheelsets, np.array([month.days])).max())
    return _State(life.vehicle, life.vehicle_class, month, margins, run, chance)


def _fit(name: str | None, states: list[_State], history: WorkHistory) -> FittedPractice | None:
    """The records say what counts as wheel work, unless they miss most of that on worn wheels."""
    fits = []
    for with_steps in (False, True):
        cases = _cases(states, history, with_steps)
        if cases and (practice := fit_practice(cases, history.restarts_km())):
            daily_km = median(float(state.running.daily_km) for state in states)
            visits = int(cases.came_in.sum())
            fits.append((FittedPractice(name, practice, visits, with_steps, daily_km), cases))
    if len(fits) < 2:
        return fits[0][0] if fits else None
    (recorded, _), (completed, cases) = fits
    share = (
        wear_chances(recorded.practice, cases).sum() / wear_chances(completed.practice, cases).sum()
    )
    return recorded if share >= _LEAST_RECORDED_SHARE else completed


def _cases(states: list[_State], history: WorkHistory, with_steps: bool) -> Cases | None:
    outcomes = [history.outcome(s.vehicle, s.month, with_steps=with_steps) for s in states]
    states = [state for state, came in zip(states, outcomes, strict=True) if came is not None]
    if not states:
        return None
    margins = {}
    for parameter in sorted({parameter for state in states for parameter in state.margins}):
        own = (state.margins.get(parameter) for state in states)
        rows = [(m.left_mm, m.wear_per_km) if m else (math.nan, math.nan) for m in own]
        left_mm, wear_per_km = np.array(rows).T
        margins[parameter] = left_mm, wear_per_km
    return Cases(
        margins,
        Running(*np.array([state.running for state in states]).T),
        np.array([state.month.days for state in states], float),
        np.array([state.limit_chance for state in states]),
        np.array([came for came in outcomes if came is not None]),
    )
