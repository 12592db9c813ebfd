"""Failures over exposure, as a Poisson process with a gamma-distributed intensity."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammainc, gammaincinv

from models.reliability.interval import Floats, Interval, tails

# Jeffreys' prior, whose intervals hold the truth at very nearly their nominal rate.
PRIOR_SHAPE = 0.5


def failure_intensity(failures: float, exposure: float, confidence: float = 0.9) -> Interval:
    """Failures per unit of exposure. No failures at all still give an upper bound.

    >>> [round(x, 2) for x in failure_intensity(12, exposure=4.0)]
    [3.0, 1.83, 4.71]
    >>> [round(x, 2) for x in failure_intensity(0, exposure=4.0)]
    [0.0, 0.0, 0.48]
    """
    if not (0 <= failures < math.inf and 0 < exposure < math.inf):
        raise ValueError("failures must be 0 or more, and exposure more than 0")
    low, high = gamma_interval(failures + PRIOR_SHAPE, exposure, confidence)
    return Interval(failures / exposure, min(low, failures / exposure), high)


def gamma_interval(shape: float, rate: float, confidence: float) -> tuple[float, float]:
    low, high = gammaincinv(shape, tails(confidence))
    return float(low) / rate, float(high) / rate


def doubt_of_excess(failures: ArrayLike, expected: ArrayLike) -> Floats:
    """The chance of so many failures or more, were `expected` their true mean."""
    count = np.asarray(failures, dtype=float)
    return np.where(count > 0, gammainc(np.maximum(count, 1), expected), 1.0)


def doubt_of_difference(
    failures: Floats, exposure: Floats, other_failures: Floats, other_exposure: Floats
) -> Floats:
    """The chance of so many of all the failures on the first side, were both sides alike."""
    comparable = (failures > 0) & (exposure > 0) & (other_exposure > 0)
    share = exposure / np.where(comparable, exposure + other_exposure, np.inf)
    return np.where(comparable, betainc(np.maximum(failures, 1), other_failures + 1, share), 1.0)
