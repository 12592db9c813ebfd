"""A figure with its uncertainty."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Interval(NamedTuple):
    """The best estimate, and the ends of its interval."""

    value: float
    low: float
    high: float


def tails(confidence: float) -> tuple[float, float]:
    """The probabilities at the two ends of a central interval."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
    return (1 - confidence) / 2, (1 + confidence) / 2
