"""The mean cumulative function: repairs a unit against age, for units that go on after each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from models.reliability.interval import Floats, tails
from models.reliability.lives import count_at_risk


class MeanCumulative(NamedTuple):
    """Arrays with one entry for each age at which something failed."""

    age: Floats
    at_risk: Floats
    mean: Floats
    standard_error: Floats
    low: Floats
    high: Floats


def mean_cumulative(
    unit: ArrayLike,
    age: ArrayLike,
    end_age: ArrayLike,
    *,
    start_age: ArrayLike = 0,
    count: ArrayLike = 1,
    confidence: float = 0.9,
    most_points: int = 1000,
) -> MeanCumulative:
    """Nelson's estimate, with the variance of Lawless and Nadeau, which lets units differ.

    `unit`, `age` and `count` describe the failures. `unit` indexes `end_age` and `start_age`,
    between which each unit was watched, whether or not it failed.

    >>> curve = mean_cumulative(unit=[0, 0, 1], age=[10, 40, 20], end_age=[50, 30, 45, 25])
    >>> curve.age.tolist(), curve.mean.tolist()
    ([10.0, 20.0, 40.0], [0.25, 0.5, 1.0])
    """
    end = np.asarray(end_age, dtype=float)
    # A failure at the very start counts.
    start = np.nextafter(np.broadcast_to(np.asarray(start_age, dtype=float), end.shape), -np.inf)
    units, ages = np.asarray(unit, dtype=np.int64), np.asarray(age, dtype=float)
    if np.any((units < 0) | (units >= len(end))) or not np.all(start < end):
        raise ValueError("each unit needs an end_age, no less than its start_age")
    if not np.all((start[units] < ages) & (ages <= end[units])):
        raise ValueError("a failure lies outside the ages at which its unit was watched")
    order = np.argsort(ages, kind="stable")
    counts = np.broadcast_to(np.asarray(count, dtype=float), ages.shape)[order]
    units, ages = units[order], ages[order]
    is_new = np.diff(ages, prepend=-np.inf) > 0
    steps, step = ages[is_new], np.cumsum(is_new) - 1
    at_risk = count_at_risk(start, end, np.ones(len(end)), steps)
    rises = np.bincount(step, counts, len(steps)) / at_risk

    # Evenly spread, and always with the last.
    shown = np.linspace(len(steps) - 1, 0, min(most_points, len(steps))).round().astype(int)[::-1]
    expected = np.append(0.0, np.cumsum(rises / at_risk))
    at_start, at_end = (expected[np.searchsorted(steps, x, side="right")] for x in (start, end))
    shares, observed, variance, done = counts / at_risk[step], np.zeros(len(end)), [], 0
    for point, stop in zip(shown, np.searchsorted(step, shown, side="right"), strict=True):
        np.add.at(observed, units[done:stop], shares[done:stop])
        due = np.clip(expected[point + 1], at_start, at_end) - at_start
        variance.append(np.sum((observed - due) ** 2))
        done = stop

    mean, error = np.cumsum(rises)[shown], np.sqrt(variance)
    factor = np.exp(ndtri(tails(confidence)[1]) * error / np.maximum(mean, 1e-300))
    return MeanCumulative(steps[shown], at_risk[shown], mean, error, mean / factor, mean * factor)
