"""Recursive least squares along one column: a Kalman filter that is wary of outliers."""

import math
from typing import NamedTuple

from models.records import Row, Table
from models.wear.engine.arrays import KM, SOURCE, USED, VALUES, Line, Span, square

WANDER_PER_KM = 10_000.0
DRIFT_PER_KM = 100_000.0
# The line starts from a prior this many times wider than the fleet's rate, only to tell outliers
# from wear; `posterior` exchanges it for the real one.
_START_WIDTH = 4.0
_FASTEST_DRIFT = 12.0
# An outlier has this many times the noise. A blunder is any value at all, and carries no weight.
_OUTLIER_NOISES = 3.0
_BLUNDERS_PER_NOISE = 0.001
# A reading that is this close to surely no blunder counts in full.
_BELIEF_MARGIN = 1.25
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Filtered(NamedTuple):
    line: Line
    log_likelihood: float
    rate_before_knot: float


class Updated(NamedTuple):
    """A line after a reading, and how far that reading was from the line before."""

    line: Line
    residual: float
    residual_sds: float
    log_density: float


def run_filter(span: Span, column: int, law: Row, knot: int, residuals: Table) -> Filtered:
    """The line through the column's readings. After the row `knot`, its rate is free to change.

    `residuals` gets each reading's residual, that in standard deviations, and its log density.
    """
    line = base_line(span.base, column) if span.start == 0 else _no_line()
    total = earlier_rate = 0.0
    for row in range(span.start, len(span.rows)):
        if span.use[row] != USED or math.isnan(span.rows[row, VALUES + column]):
            continue
        line, residual, deviations, log_density = update(line, span, row, column, law)
        residuals[row, 0], residuals[row, 1], residuals[row, 2] = residual, deviations, log_density
        total += log_density
        if row == knot:
            earlier_rate, line = line.rate, free_rate(line, span, column, law)
    return Filtered(line, total, earlier_rate)


def update(line: Line, span: Span, row: int, column: int, law: Row) -> Updated:
    """The line with one more reading."""
    km = span.rows[row, KM]
    noise = law["noise_mm"] * _noise_factor(span.noise_factors, span.rows[row, SOURCE], column)
    wear = law["sign"] * corrected(span, row, column) + run_in_left(span, law, km)
    if not line.readings > 0:
        var_rate = square(_START_WIDTH * law["rate_per_km"])
        var_wear = noise * noise * (1 + law["outlier_share"] * square(_OUTLIER_NOISES))
        first = Line(km, wear, law["rate_per_km"], var_wear, 0.0, var_rate, var_rate, 1.0)
        return Updated(first, math.nan, 0.0, 0.0)
    km, level, rate, var_wear, covariance, var_rate, var_prior, readings = predict(line, law, km)
    residual = wear - level
    density, gain = reading_density(residual, var_wear, noise, law["outlier_share"])
    updated = Line(
        km,
        level + var_wear * gain * residual,
        rate + covariance * gain * residual,
        var_wear - var_wear * var_wear * gain,
        covariance - var_wear * covariance * gain,
        var_rate - covariance * covariance * gain,
        var_prior,
        readings + 1,
    )
    sd = math.sqrt(var_wear + noise * noise)
    return Updated(updated, residual, residual / sd, math.log(density))


def reading_density(
    residual: float, variance: float, noise: float, outlier_share: float
) -> tuple[float, float]:
    """Of a sound reading, an outlier or a blunder; then the inverse variance that it deserves."""
    sound, wide = 1 / (variance + noise * noise), 1 / (variance + square(_OUTLIER_NOISES * noise))
    half_square = residual * residual / 2
    as_sound = (1 - outlier_share) * math.exp(-half_square * sound) * math.sqrt(sound)
    as_wide = outlier_share * math.exp(-half_square * wide) * math.sqrt(wide)
    total = as_sound + as_wide + _BLUNDERS_PER_NOISE / noise
    weight = (as_sound + as_wide / square(_OUTLIER_NOISES)) / total
    belief = min(_BELIEF_MARGIN * (as_sound + as_wide) / total, 1.0)
    return total / _ROOT_TWO_PI, belief * weight / (variance * weight + noise * noise)


def predict(line: Line, law: Row, km: float) -> Line:
    """Old readings fade, because the wear wanders about its line and the rate drifts."""
    ahead = max(km - line.km, 0.0)
    pace = min(max(line.rate, law["rate_per_km"] / 4), _FASTEST_DRIFT * law["rate_per_km"])
    drift = square(law["rate_drift"] * pace) * ahead / DRIFT_PER_KM
    wander = square(law["wander_mm"]) * ahead / WANDER_PER_KM
    return Line(
        line.km + ahead,
        line.wear + line.rate * ahead,
        line.rate,
        line.var_wear
        + ahead * (2 * line.covariance + ahead * (line.var_rate + drift / 3))
        + wander,
        line.covariance + ahead * (line.var_rate + drift / 2),
        line.var_rate + drift,
        line.var_prior + drift,
        line.readings,
    )


def free_rate(line: Line, span: Span, column: int, law: Row) -> Line:
    """Let the rate change abruptly from here on, by about as much as the last reading asks."""
    km, wear, rate, var_wear, covariance, var_rate, var_prior, readings = line
    more = 0.0
    for row in range(len(span.rows)):
        value, ahead_km = corrected(span, row, column), span.rows[row, KM] - km
        if span.use[row] == USED and ahead_km > 1 and not math.isnan(value):
            more = 2 * square((law["sign"] * value - wear) / ahead_km - rate)
    return Line(km, wear, rate, var_wear, covariance, var_rate + more, var_prior + more, readings)


def run_in_left(span: Span, law: Row, km: float) -> float:
    """The extra wear that a fresh profile still has before it."""
    extra_mm = law["run_in_after_step_mm"] if span.inferred else law["run_in_mm"]
    if extra_mm == 0:
        return 0.0
    return float(extra_mm * math.exp(-max(km - span.origin_km, 0.0) / law["run_in_km"]))


def corrected(span: Span, row: int, column: int) -> float:
    """A reading less the offset of its source."""
    value = span.rows[row, VALUES + column]
    for gauge in range(len(span.offsets)):
        if span.offsets[gauge, 0] == span.rows[row, SOURCE]:
            value -= span.offsets[gauge, 1 + column]
    return float(value)


def base_line(base: Table, column: int) -> Line:
    n = VALUES + column
    km, wear, rate, readings = base[0, n], base[1, n], base[2, n], base[7, n]
    return Line(km, wear, rate, base[3, n], base[4, n], base[5, n], base[6, n], readings)


def _noise_factor(factors: Table, source: float, column: int) -> float:
    low, high = 0, len(factors)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if factors[middle, 0] <= source else (low, middle)
    return float(factors[low, 1 + column]) if factors[low, 0] == source else 1.0


def _no_line() -> Line:
    return Line(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
