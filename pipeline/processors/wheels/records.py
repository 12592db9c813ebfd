"""A wheelset's stored window as its record on the remaining-life topic."""

import math
from datetime import date, tzinfo
from typing import NamedTuple

from connectors.messages.decoding import from_epoch
from connectors.messages.remaining_life import (
    DateQuantiles,
    KmQuantiles,
    LifeStatus,
    Limiting,
    RemainingLife,
    Renewal,
    Trend,
)
from models.odometer import daily_km
from models.wear.engine.arrays import KM, ORIGIN_KM, OUTLOOK_SHARES, SOURCE, TIME, USED, VALUES
from models.wear.engine.assessment import DESCRIBE, OUTLIER_SDS, Assessment
from models.wear.engine.life import outlook_km
from models.wear.estimator import shows_no_wear
from pipeline.core.processor import Vehicle
from pipeline.core.time_units import DAY_S
from pipeline.processors.wheels.advice import advise, note_forced_turnings, whole_km
from pipeline.processors.wheels.latest import worst_of_days
from pipeline.processors.wheels.rulebook import Rulebook, WheelsetRules
from pipeline.processors.wheels.state import Wheelset, WheelsState
from pipeline.processors.wheels.work_risk import margins_of

Lives = tuple[float, float, float]

_UNKNOWN: Lives = (math.inf, math.inf, math.inf)
_LATEST_DUE_S = 253_370_764_800  # the year 9999


class _Assessed(NamedTuple):
    """What all trends of a wheelset are made from, as Python's own numbers."""

    found: Assessment
    rows: list[list[float]]
    used: list[int]
    unplaced: list[int]
    odometers_ahead: list[float]
    outlooks: list[list[float]]


def describe_vehicle(
    vehicle: Vehicle[WheelsState], rulebook: Rulebook, zone: tzinfo
) -> list[RemainingLife]:
    pace = _pace(vehicle, rulebook)
    lives = [_describe(vehicle, axle, rulebook, zone, pace) for axle in sorted(vehicle.state.axles)]
    if rulebook.has_differences:
        note_forced_turnings(lives, rulebook)
    return lives


def describe(
    vehicle: Vehicle[WheelsState], axle: int, rulebook: Rulebook, zone: tzinfo
) -> RemainingLife:
    return _describe(vehicle, axle, rulebook, zone, _pace(vehicle, rulebook))


def _pace(vehicle: Vehicle[WheelsState], rulebook: Rulebook) -> float | None:
    own = daily_km(vehicle.usage.track())
    return round(own, 1) if own is not None else rulebook.settings.daily_km


def _describe(
    vehicle: Vehicle[WheelsState], axle: int, rulebook: Rulebook, zone: tzinfo, pace: float | None
) -> RemainingLife:
    wheelset = vehicle.state.axles[axle]
    rules, shown_time = rulebook.of_wheelset(wheelset), wheelset.shown_time
    found, rows, used, *_ = assessed = _assess(wheelset, rules)
    time_s, km = rows[used[-1]][: KM + 1] if used else (wheelset.latest_s, None)

    pooled = rulebook.settings.method == "pooled"
    trends, own_lives = [], []
    for column in range(len(wheelset.columns)):
        if described := _trend(wheelset, rules, column, assessed, pooled):
            trends.append(described[0])
            own_lives.append(described[1])
    limited = [n for n, trend in enumerate(trends) if trend.status != "no_limit"]
    past = [n for n in limited if trends[n].status == "past_limit"]
    first = min(past or limited, key=lambda n: (own_lives[n][1], own_lives[n][0]), default=None)
    life: Lives = found.p05_km, found.p50_km, found.p95_km
    status: LifeStatus = "no_limit" if trends else "too_few_readings"
    limiting = None
    if first is not None:
        status, own = trends[first].status, own_lives[first]
        life = min(life[0], own[0]), min(life[1], own[1]), min(life[2], own[2])
        if own[1] == math.inf and not past:
            life = life[0], math.inf, math.inf
        limiting = trends[first] if life[0] < math.inf else None
    if not used and wheelset.renewals and not trends:
        km = wheelset.renewals[-1][1]
    advice = None
    if limiting and km is not None:
        origin_km = rows[found.start][KM] if found.cause else wheelset.window.grid()[ORIGIN_KM]
        advice = advise(trends, limiting, life, max(0.0, km - float(origin_km)), pace, rulebook)
    since_s = wheelset.serial_since_s if wheelset.serial else None
    work_s, left = wheelset.unnamed_work_s, whole_km(life)
    return RemainingLife(
        vehicle=vehicle.name,
        axle=axle,
        vehicle_class=vehicle.vehicle_class,
        depot=vehicle.depot,
        time=shown_time(wheelset.latest_s),
        odometer_km=km,
        daily_km=pace,
        status=status,
        limiting=Limiting(limiting.parameter, limiting.side) if limiting else None,
        remaining_km=left,
        due=DateQuantiles() if wheelset.window.undated else _dates(time_s, left, pace, zone),
        advice=advice,
        unnamed_work=None if work_s is None else shown_time(work_s),
        margins=margins_of(trends, rulebook.laws, rulebook.settings.work.near),
        serial=wheelset.serial,
        serial_since=None if since_s is None else shown_time(since_s),
        turned_round=bool(rows) and rows[-1][SOURCE] in vehicle.state.turned_round,
        trends=trends,
        renewals=[Renewal(shown_time(at_s), at_km, why) for at_s, at_km, why in wheelset.renewals],
    )


def _assess(wheelset: Wheelset, rules: WheelsetRules) -> _Assessed:
    found = rules.estimator.assess(wheelset.window, DESCRIBE)
    rows, use = wheelset.window.rows().tolist(), rules.estimator.use.tolist()
    present = range(found.start, len(rows))
    used = [n for n in present if use[n] == USED]
    unplaced = [n for n in present if use[n] != USED] if len(used) < len(present) else []
    km, shown_km = rows[used[-1]][KM] if used else 0.0, outlook_km(found.p50_km)
    odometers = [float(round(km + share * shown_km)) for share in OUTLOOK_SHARES]
    outlooks = rules.estimator.trends["outlook"].round(3).tolist()
    return _Assessed(found, rows, used, unplaced, odometers, outlooks)


def _trend(
    wheelset: Wheelset, rules: WheelsetRules, column: int, assessed: _Assessed, pooled: bool
) -> tuple[Trend, Lives] | None:
    estimator, field = rules.estimator, VALUES + column
    facts = estimator.facts(column)
    readings, is_read = facts["readings"], not math.isnan(facts["latest"])
    if not readings and not is_read:
        return None
    found, rows, used, unplaced, odometers_ahead, outlooks = assessed
    own = [n for n in used if not math.isnan(rows[n][field])]
    outliers = []
    if found.outlier_rows:
        deviations = estimator.residuals[column, :, 1].tolist()
        outliers = [place for place, n in enumerate(own) if abs(deviations[n]) > OUTLIER_SDS]
    has_rate = readings and not math.isnan(facts["rate"])
    law, limit = estimator.columns[column][:2]

    latest = worst_of_days(rows, column, rules, 1)[0] if is_read else None
    life: Lives = (facts["p05_km"], facts["p50_km"], facts["p95_km"]) if has_rate else _UNKNOWN
    status: LifeStatus = "wearing"
    if latest and latest.room < 0:
        lowest, highest = rules.bounds[column]
        limit = lowest if latest.value < lowest else highest
        is_outlier = any(own[place] == latest.row for place in outliers)
        status, life = "past_limit", (0, *life[1:]) if is_outlier else (0, 0, 0)
    elif limit is None and estimator.columns[column].band_limit is None:
        status = "no_limit"
    elif not has_rate:
        status = "too_few_readings"
    elif life[1] == math.inf or (pooled and shows_no_wear(facts, law) and life[0] > 0):
        status, life = "no_measurable_wear", (life[0], math.inf, math.inf)
    else:
        limit = estimator.limit_ahead(column)

    sign, (parameter, side) = law.sign, wheelset.columns[column]
    trend = Trend(
        parameter,
        side,
        status,
        latest.value if latest and not readings else sign * facts["wear"],
        sign * facts["rate"] + 0.0 if has_rate else None,
        None if limit is None else float(limit),
        len(own),
        whole_km(life),
        latest.value if latest else None,
        [(rows[n][KM], rows[n][field]) for n in own],
        outliers,
    )
    if estimated := wheelset.window.estimated:
        keys = [(rows[n][TIME], rows[n][SOURCE]) for n in own]
        trend.estimated = [place for place, key in enumerate(keys) if key in estimated]
    for n in unplaced:
        if not math.isnan(rows[n][field]):
            trend.unplaced.append((wheelset.shown_time(rows[n][TIME]), rows[n][field]))
    if has_rate:
        sizes = iter(outlooks[column])
        trend.band = list(zip(odometers_ahead, sizes, sizes, sizes, strict=True))
    return trend, life


def _dates(time_s: float, left: KmQuantiles, pace: float | None, zone: tzinfo) -> DateQuantiles:
    return DateQuantiles(*[_due(time_s, km, pace, zone) for km in (left.p05, left.p50, left.p95)])


def _due(time_s: float, left_km: float | None, pace: float | None, zone: tzinfo) -> date | None:
    if left_km is None or (left_km and not pace):
        return None
    due_s = time_s + left_km / (pace or 1) * DAY_S
    return from_epoch(due_s).astimezone(zone).date() if due_s < _LATEST_DUE_S else None
