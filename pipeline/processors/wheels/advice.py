"""What to do with a wheelset when it is due, and what that will cost."""

import math

from connectors.messages.remaining_life import Advice, KmQuantiles, RemainingLife, Trend
from pipeline.core.time_units import YEAR_DAYS
from pipeline.processors.wheels.defaults import DIAMETER, FLANGE, RIM
from pipeline.processors.wheels.differences import groups_of
from pipeline.processors.wheels.rulebook import Rulebook

# Millimetres of diameter in a millimetre of the parameter that says when a wheel is scrap.
_TREAD_SCALES = {DIAMETER: 1, RIM: 2}


def advise(
    trends: list[Trend],
    limiting: Trend,
    life_km: tuple[float, float, float],
    run_km: float,
    daily_km: float | None,
    rules: Rulebook,
) -> Advice:
    """`run_km` is the mileage of the present profile so far."""
    own, median_km = rules.settings, life_km[1]
    worn_out = limiting.parameter in _TREAD_SCALES
    advice = Advice(
        action="replace" if worn_out else "reprofile",
        lasts_to_next_visit=life_km[0] >= own.visit_interval_km,
        turning_now_mm=_cut_mm(trends, 0, rules),
    )
    if median_km == math.inf:
        return advice
    cut_mm = advice.turning_when_due_mm = _cut_mm(trends, median_km, rules, limiting)
    if daily_km:
        years = (run_km + median_km) / daily_km / YEAR_DAYS
        advice.life_years = round(years, 1)
        if own.assigned_life_years:
            advice.assigned_life_pct = round(100 * years / own.assigned_life_years, 1)

    treads = [
        (scale * (_ahead(trend, median_km) - trend.limit), scale * -(trend.rate_per_km or 0))
        for trend in trends
        if (scale := _TREAD_SCALES.get(trend.parameter)) and trend.limit is not None
    ]
    if worn_out:
        advice.turnings_left = 0
    elif treads:
        room_mm, tread_rate = min(treads)
        # Each later profile is taken to last as long as the present rate allows.
        each_mm = (cut_mm or own.least_cut_mm) + max(tread_rate, 0) * _profile_km(limiting, rules)
        beyond_first_mm = room_mm - (cut_mm or own.least_cut_mm) - own.least_cut_mm
        advice.turnings_left = int(beyond_first_mm // each_mm) + 1 if beyond_first_mm > 0 else 0
    if advice.turnings_left == 0:
        advice.action = "replace"
        advice.scrap_km = whole_km(life_km)
    return advice


def note_forced_turnings(lives: list[RemainingLife], rules: Rulebook) -> None:
    """Where turning one wheelset when it is due leaves others too large beside it."""
    by_axle = {life.axle: life for life in lives}
    for life in lives:
        advice, ahead_km = life.advice, life.remaining_km.p50 or 0
        size_mm = _diameter_mm(life, ahead_km)
        if advice and advice.action == "reprofile" and advice.turning_when_due_mm and size_mm:
            turned_mm = size_mm - advice.turning_when_due_mm
            forced = {
                axle
                for _, axles, allowed_mm in groups_of(life.axle, by_axle, rules)
                for axle in axles
                if allowed_mm and axle != life.axle
                if _diameter_mm(by_axle[axle], ahead_km) - turned_mm > allowed_mm
            }
            advice.forces_axles = tuple(sorted(forced))


def _cut_mm(
    trends: list[Trend],
    ahead_km: float,
    rules: Rulebook,
    at_limit: Trend | None = None,
) -> float | None:
    flanges_mm = [_ahead(trend, ahead_km) for trend in trends if trend.parameter == FLANGE]
    if at_limit and at_limit.parameter == FLANGE and at_limit.limit is not None:
        flanges_mm.append(at_limit.limit)
    if not flanges_mm:
        return None
    own = rules.settings
    cut_mm = max(own.turning_cost * (own.new_flange_mm - min(flanges_mm)), own.least_cut_mm)
    return round(float(cut_mm), 1)


def _profile_km(limiting: Trend, rules: Rulebook) -> float:
    wear_per_km = -(limiting.rate_per_km or 0)
    if limiting.parameter != FLANGE or limiting.limit is None or not wear_per_km > 0:
        return 0.0
    return max(rules.settings.new_flange_mm - limiting.limit, 0) / wear_per_km


def _ahead(trend: Trend, km: float) -> float:
    return trend.value + (trend.rate_per_km or 0) * km


def _diameter_mm(life: RemainingLife, ahead_km: float) -> float:
    """0 if it is not measured."""
    sizes = [_ahead(trend, ahead_km) for trend in life.trends if trend.parameter == DIAMETER]
    return sum(sizes) / len(sizes) if sizes else 0.0


def whole_km(life_km: tuple[float, float, float]) -> KmQuantiles:
    return KmQuantiles(*[None if km == math.inf else float(round(km)) for km in life_km])
