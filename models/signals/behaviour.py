"""A signal's normal behaviour, and how far it has left it.

Two moving averages are each held against their own learnt spread, which allows for any
autocorrelation. The fast one sees a shift; the slow one sees a change in a duty cycle.
"""

import math
from dataclasses import dataclass

FAST, SLOW = 0.12, 0.01
CLEAR_SCORE = 0.7

# Limits are this many deviations beyond the largest that chance gives in the readings so far.
_MARGIN = 1.0
# A signal that wanders has shown only part of its range at first. Its limits start wider by
# this multiple, and narrow with its age.
_YOUNG_WIDTH = 2.0
# The fast average keeps this share of the variance of white noise, and that much more of a signal
# that wanders.
_WHITE_SHARE, _WANDERING_SHARE = FAST / (2 - FAST), 0.6
_YOUTH_S = 12 * 3600.0
_MEMORY_S = 7 * 86_400.0
# The slow average must also move by this many standard deviations of single readings.
_LEAST_SLOW_SHIFT = 1.3
# A signal that loads and rests varies by at least this share of its mean.
_DUTY_VARIATION = 0.25
# Nothing is learnt beyond this score, so that a growing fault does not become the normal.
_LEARNING_SCORE = 0.75
# A slow drift widens the learnt spread as it goes, so limits may grow only to this multiple.
_MOST_GROWTH, _MORE_GROWTH_IF_WANDERING = 3.0, 10.0
# Beyond this score, a shift is so plain that the fast average alone can tell when it has ended.
_PLAIN_SCORE = 1.5
_SLOW_CLEAR_SCORE = 0.5
_LIMITS_EVERY = 8


@dataclass(slots=True)
class Behaviour:
    """Plain numbers, so a copy made from its fields continues identically.

    >>> normal = Behaviour()
    >>> scores = [normal.update(t, 20 + t % 3 + 5 * (t > 450), baseline=400) for t in range(480)]
    >>> max(scores[:450]) < 1 < scores[-1]
    True
    """

    readings: int = 0
    first_s: float = 0.0
    last_s: float = 0.0
    fast: float = 0.0
    slow: float = 0.0
    mean: float = 0.0
    var: float = 0.0
    fast_var: float = 0.0
    slow_var: float = 0.0
    fast_limit: float = 0.0
    slow_limit: float = 0.0
    widest_limit: float = 0.0

    def update(self, time_s: float, value: float, baseline: int, least_shift: float = 0) -> float:
        """The departure after one more reading: above 1 is abnormal, and 0 while learning.

        The first `baseline` readings are taken as normal. No shift under `least_shift` scores 1.
        """
        elapsed_s, self.last_s = time_s - self.last_s, time_s
        readings, mean, fast, slow = self.readings, self.mean, self.fast, self.slow
        score = 0.0
        if readings >= baseline and self.fast_limit:
            # Clipped, a spike cannot raise an alert, and a large fault is soon forgotten.
            reach = 2 * self.fast_limit
            off = value - mean
            value = mean + reach if off > reach else mean - reach if off < -reach else value
            self.fast = fast = fast + FAST * (value - fast)
            score = abs(fast - mean) / self.fast_limit
            if score > _PLAIN_SCORE:
                self.slow = mean
                return score
            self.slow = slow = slow + SLOW * (value - slow)
            slow_score = abs(slow - mean) / self.slow_limit
            if slow_score > score:
                score = slow_score
            if score > _LEARNING_SCORE:
                return score
        elif readings:
            even = 1 / (readings + 1)
            self.fast = fast = fast + (even if even > FAST else FAST) * (value - fast)
            self.slow = slow = slow + (even if even > SLOW else SLOW) * (value - slow)
        else:
            self.first_s = time_s
            self.fast = self.slow = fast = slow = value

        self.readings = readings = readings + 1
        weight = 1 / readings
        if readings > baseline and elapsed_s > weight * _MEMORY_S:
            weight = min(elapsed_s / _MEMORY_S, 1 / baseline)
        off = value - mean
        self.mean = new_mean = mean + weight * off
        self.var += weight * (off * (value - new_mean) - self.var)
        fast_off, slow_off = fast - new_mean, slow - new_mean
        self.fast_var += weight * (fast_off * fast_off - self.fast_var)
        self.slow_var += weight * (slow_off * slow_off - self.slow_var)
        if readings >= baseline and not (readings % _LIMITS_EVERY and self.fast_limit):
            self._set_limits(least_shift)
        return score

    @property
    def level(self) -> float:
        """The average that is further from normal."""
        by_fast = abs(self.fast - self.mean) * self.slow_limit
        return self.fast if by_fast >= abs(self.slow - self.mean) * self.fast_limit else self.slow

    @property
    def has_settled(self) -> bool:
        """A signal that hovers just under its limit has not."""
        return abs(self.slow - self.mean) < _SLOW_CLEAR_SCORE * self.fast_limit

    def _set_limits(self, least_shift: float) -> None:
        least_shift = max(least_shift, 1e-9 * abs(self.mean), 1e-12)
        var = self.var + least_shift**2 / 100
        deviations = math.sqrt(2 * math.log(self.readings)) + _MARGIN
        youth = _YOUNG_WIDTH / (1 + max(self.last_s - self.first_s, 0) / _YOUTH_S)
        wandering = min(max(self.fast_var / var - _WHITE_SHARE, 0.0) / _WANDERING_SHARE, 1.0)
        fast_sd = math.sqrt(max(self.fast_var, var * _WHITE_SHARE))
        fast_limit = max(deviations * fast_sd * (1 + youth * wandering), least_shift)
        growth = _MOST_GROWTH + _MORE_GROWTH_IF_WANDERING * wandering
        self.widest_limit = self.widest_limit or growth * fast_limit
        self.fast_limit = min(fast_limit, self.widest_limit)
        wandering = min(max(self.slow_var / var - 0.08, 0.0) / 0.1, 1.0)
        slow_limit = deviations * math.sqrt(self.slow_var) * (1 + 2 * youth * wandering)
        self.slow_limit = max(slow_limit, _LEAST_SLOW_SHIFT * math.sqrt(var), least_shift)
        if var < (_DUTY_VARIATION * self.mean) ** 2:
            self.slow_limit = 2 * self.fast_limit
