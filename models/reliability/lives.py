"""The lives of like parts: failed or still running, and watched from new or from some age."""

import numpy as np
from numpy.typing import ArrayLike

from models.reliability.interval import Flags, Floats


class NotEnoughFailures(ValueError):
    """The data cannot support a life law; the message says why."""


class Lives:
    """Each `age` is a failure or, where `failed` is false, a survivor (right censoring).

    `count` repeats a row. `entry_age` is the age at which watching began (left truncation).

    >>> lives = Lives([120, 200, 310], failed=[True, False, True], count=[1, 40, 2])
    >>> lives.failures, lives.survivors
    (3, 40)
    """

    def __init__(
        self,
        age: ArrayLike,
        failed: ArrayLike = True,
        count: ArrayLike = 1,
        entry_age: ArrayLike = 0,
    ) -> None:
        self.age: Floats = np.atleast_1d(np.asarray(age, dtype=float))
        self.failed: Flags = np.broadcast_to(np.asarray(failed, dtype=bool), self.age.shape)
        self.count: Floats = np.broadcast_to(np.asarray(count, dtype=float), self.age.shape)
        self.entry_age: Floats = np.broadcast_to(np.asarray(entry_age, dtype=float), self.age.shape)
        for name in ("age", "count", "entry_age"):
            values = getattr(self, name)
            if values.ndim != 1 or not np.all(np.isfinite(values) & (values >= 0)):
                raise ValueError(f"{name} must be a list of finite numbers, 0 or more")
        if np.any(self.entry_age > self.age):
            raise ValueError("an entry_age is beyond its age")
        if np.any(self.failed & (self.count > 0) & (self.age == self.entry_age)):
            raise ValueError("a failure's age must be more than 0 and than its entry_age")

    @property
    def failures(self) -> int:
        """Lives that ended in failure."""
        return round(float(self.count[self.failed].sum()))

    @property
    def survivors(self) -> int:
        """The others."""
        return round(float(self.count[~self.failed].sum()))

    @property
    def complete(self) -> bool:
        """Every part was watched from new until it failed."""
        return not np.any((~self.failed | (self.entry_age > 0)) & (self.count > 0))

    def failed_by(self, age: ArrayLike) -> Floats:
        """The share failed by an age, by Kaplan and Meier, of those alive at the first entry."""
        ages, index = np.unique(self.age[self.failed], return_inverse=True)
        failures = np.bincount(index, self.count[self.failed], len(ages))
        at_risk = count_at_risk(self.entry_age, self.age, self.count, ages)
        survival = np.cumprod(1 - failures / np.maximum(at_risk, 1e-300))
        reached = np.searchsorted(ages, np.asarray(age, dtype=float), side="right")
        return np.asarray(1 - np.append(1.0, survival)[reached])


def count_at_risk(start: Floats, end: Floats, count: Floats, ages: Floats) -> Floats:
    """How many have start < age <= end, for each of the sorted `ages`."""
    entering = np.bincount(np.searchsorted(ages, start, side="right"), count, len(ages) + 1)
    leaving = np.bincount(np.searchsorted(ages, end, side="right"), count, len(ages) + 1)
    return np.cumsum(entering - leaving, dtype=float)[:-1]


def require_failures(lives: Lives, min_failures: int) -> None:
    if lives.failures < max(min_failures, 2):
        raise NotEnoughFailures(
            f"not enough failures: {lives.failures}, and a life law needs {max(min_failures, 2)}"
        )
    ages = lives.age[lives.failed & (lives.count > 0)]
    if np.ptp(ages) <= 1e-9 * ages.max():
        raise NotEnoughFailures("not enough different ages: every failure is at the same one")
