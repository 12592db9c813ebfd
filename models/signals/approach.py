"""How fast a signal nears a limit: a least-squares line that forgets within the hour."""

import math
from dataclasses import dataclass

_MEMORY_S = 900.0
# However far apart the readings are, the last but one keeps this weight.
_LEAST_KEPT = 0.25
_LEAST_SPAN_S = 240.0
_CREDIBLE_ERRORS = 4.0
_READINGS_TO_KNOW_NOISE = 5


@dataclass(slots=True)
class Approach:
    """
    >>> heating = Approach()
    >>> heating.add(0, 21); heating.add(1200, 57)
    >>> round(60 * heating.credible_slope(trusting=True), 3)
    1.8
    """

    readings: int = 0
    first_s: float = 0.0
    last_s: float = 0.0
    weight: float = 0.0
    mean_s: float = 0.0
    mean: float = 0.0
    sum_tt: float = 0.0
    sum_tv: float = 0.0
    noise_var: float = 0.0
    """Of readings about the line that came before them."""

    def add(self, time_s: float, value: float) -> None:
        if not self.readings:
            self.first_s = self.last_s = self.mean_s = time_s
        kept = max(math.exp(min(self.last_s - time_s, 0) / _MEMORY_S), _LEAST_KEPT)
        off_s, off = time_s - self.mean_s, value - self.mean
        if self.sum_tt > 0:
            miss = (off - self.sum_tv / self.sum_tt * off_s) ** 2
            miss /= 1 + 1 / self.weight + off_s * off_s / self.sum_tt
            # A sudden rise is what we look for, and must not pass for noise.
            if self.readings >= _READINGS_TO_KNOW_NOISE and self.noise_var:
                miss = min(miss, 9 * self.noise_var)
            self.noise_var += (miss - self.noise_var) / min(self.readings - 1, 20)
        self.readings, self.last_s, self.weight = self.readings + 1, time_s, self.weight * kept + 1
        self.mean_s += off_s / self.weight
        self.mean += off / self.weight
        self.sum_tt = self.sum_tt * kept + off_s * (time_s - self.mean_s)
        self.sum_tv = self.sum_tv * kept + off_s * (value - self.mean)

    def credible_slope(self, *, trusting: bool) -> float:
        """The rise a second, or 0 if noise could explain it.

        A `trusting` caller has other grounds for worry, and accepts a slope from few readings.
        """
        if self.last_s - self.first_s < _LEAST_SPAN_S or self.sum_tv <= 0 or self.sum_tt <= 0:
            return 0.0
        slope = self.sum_tv / self.sum_tt
        if self.readings < _READINGS_TO_KNOW_NOISE:
            return slope if trusting else 0.0
        return slope if slope**2 * self.sum_tt > _CREDIBLE_ERRORS**2 * self.noise_var else 0.0
