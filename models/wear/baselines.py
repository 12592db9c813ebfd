"""The simple forecasts that a trend must beat."""

from collections.abc import Sequence
from itertools import combinations
from statistics import StatisticsError, linear_regression, median

BASELINES = ("last_reading", "least_squares", "theil_sen")


def baseline_lines(km: Sequence[float], values: Sequence[float]) -> list[tuple[float, float]]:
    """For each baseline, its value at the last odometer and its slope."""
    last = values[-1], 0.0
    behind_km = [each - km[-1] for each in km]
    try:
        slope, intercept = linear_regression(behind_km, values)
    except StatisticsError:  # no two odometers differ
        return [last] * len(BASELINES)
    points = list(zip(behind_km, values, strict=True))
    robust = median((b - a) / (to - at) for (at, a), (to, b) in combinations(points, 2) if to != at)
    return [last, (intercept, slope), (median(y - robust * x for x, y in points), robust)]
