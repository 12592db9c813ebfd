"""Whether a decision on a wheelset is due, in a fleet whose practice has been learnt."""

import math
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from models.odometer import daily_km
from models.wear.engine.arrays import KM, TIME
from models.wear.engine.assessment import DESCRIBE
from models.wheel_work.practice import Practice, Running
from pipeline.core.time_units import DAY_S
from pipeline.core.usage import Usage
from pipeline.processors.wheels.rulebook import Rulebook, WheelsetRules
from pipeline.processors.wheels.state import Wheelset
from pipeline.processors.wheels.wording import column_words, size_words

# An open warning stays until the risk is this many times under its threshold, and the cautious
# life this many times the distance that it looks ahead.
_CLEAR_FACTOR = 2
# A wheel this many spreads beyond "near", and not short of life, needs no closer look.
_FAR_SPREADS = 2


class Decision(NamedTuple):
    due: bool
    column: int | None = None
    """Whose nearness to its limit makes it due. None where the physical life does."""
    summary: str = ""
    evidence: dict[str, Any] | None = None


def decision_due(
    rulebook: Rulebook,
    rules: WheelsetRules,
    wheelset: Wheelset,
    usage: Usage,
    *,
    short_life: bool,
    is_open: bool,
) -> Decision | None:
    """As of the wheelset's latest reading. None where `warning_km` decides.

    `short_life` says that p05 is under `warning_km`. The estimator of `rules` must have assessed
    the wheelset last.
    """
    practice, own = rulebook.practice, rulebook.settings
    if practice is None or "warning_km" in own.model_fields_set or wheelset.window.undated:
        return None
    left_mm = _margins_mm(practice, rules, wheelset)
    if not (short_life or is_open or _is_near(left_mm, practice, rulebook, wheelset)):
        return Decision(False)

    pace = daily_km(usage.track())
    pace = own.daily_km if pace is None else pace
    days, ease = _horizon_days(rulebook, wheelset, pace), _CLEAR_FACTOR if is_open else 1
    life = rules.estimator.assess(wheelset.window, DESCRIBE)
    odometers_km = [km for km in wheelset.window.rows()[:, KM].tolist() if km >= 0]
    run = Running(pace or 0.0, odometer_km=odometers_km[-1] if odometers_km else 0.0)
    chances = {}
    for column, left in left_mm.items():
        rate = float(rules.estimator.trends[column]["rate"])
        rate = rate if rate > 0 else 0.0
        parameter = wheelset.columns[column][0]
        chances[column] = float(practice.wear_chance(parameter, left, rate, run, days))
    worst = max(chances, key=chances.__getitem__, default=None)
    if worst is not None and chances[worst] * ease >= own.work.warning_risk:
        return _by_risk(rules, wheelset, worst, chances[worst], days)
    ahead_km = own.warning_km if pace is None else min(pace * days, own.warning_km)
    return Decision(life.p05_km < ease * max(ahead_km, own.critical_km))


def _margins_mm(practice: Practice, rules: WheelsetRules, wheelset: Wheelset) -> dict[int, float]:
    estimator, margins = rules.estimator, {}
    trends = estimator.trends[["readings", "wear", "latest"]].tolist()
    for column, (parameter, _) in enumerate(wheelset.columns):
        own, (readings, wear, latest) = estimator.columns[column], trends[column]
        if parameter in practice.near and own.limit is not None:
            left = own.law.sign * own.limit - (wear if readings else own.law.sign * latest)
            if not math.isnan(left):
                margins[column] = left
    return margins


def _is_near(
    left_mm: dict[int, float], practice: Practice, rulebook: Rulebook, wheelset: Wheelset
) -> bool:
    for column, left in left_mm.items():
        parameter = wheelset.columns[column][0]
        threshold = practice.near[parameter]
        ahead_mm = rulebook.laws[parameter].rate_per_km * rulebook.settings.warning_km
        if left - ahead_mm < threshold.near_mm + _FAR_SPREADS * threshold.spread_mm:
            return True
    return False


def _horizon_days(rulebook: Rulebook, wheelset: Wheelset, pace: float | None) -> float:
    """The planning horizon, or the time to the next measurement or visit if that is longer."""
    own, times_s = rulebook.settings, wheelset.window.rows()[:, TIME].tolist()
    days = [own.work.planning_days]
    if len(times_s) > 2:
        days.append(median(after - before for before, after in pairwise(times_s)) / DAY_S)
    if pace and "visit_interval_km" in own.model_fields_set:
        days.append(own.visit_interval_km / pace)
    return max(days)


def _by_risk(
    rules: WheelsetRules, wheelset: Wheelset, column: int, chance: float, days: float
) -> Decision:
    name, estimator = wheelset.columns[column], rules.estimator
    trend, limit = estimator.trends[column], estimator.columns[column].limit
    assert limit is not None
    value = estimator.value(column) if trend["readings"] else float(trend["latest"])
    summary = (
        f"{column_words(name)} is {size_words(name, round(value, 1))}, near its limit of "
        f"{size_words(name, limit)}, where this fleet's wheels usually get work; plan the work."
    )
    evidence = {
        "value": round(value, 3),
        "limit": limit,
        "risk": round(chance, 3),
        "within_days": round(days),
    }
    return Decision(True, column, summary, evidence)
