import numpy as np
import pytest
from river import stats

from models.signals import Behaviour
from models.signals.approach import Approach
from models.signals.behaviour import FAST


def test_the_baseline_agrees_with_river():
    normal, variance, fading = Behaviour(), stats.Var(ddof=0), stats.EWMean(FAST)
    for second, value in enumerate(np.random.default_rng(0).normal(1e6, 3, 400).tolist()):
        normal.update(second, value, baseline=400)
        variance.update(value)
        fading.update(value)
        assert (normal.mean, normal.var) == pytest.approx((variance.mean.get(), variance.get()))
    assert normal.fast == pytest.approx(fading.get(), abs=1e-6)


def test_the_short_trend_is_numpys_weighted_line():
    times_s = 1.7e9 + np.arange(60) * 30.0
    values = 40 + 0.02 * (times_s - times_s[0]) + np.random.default_rng(1).normal(0, 0.5, 60)
    approach = Approach()
    for reading in zip(times_s, values, strict=True):
        approach.add(*reading)
    ages_s = times_s - times_s[-1]
    slope, _ = np.polyfit(ages_s, values, 1, w=np.sqrt(np.exp(ages_s / 900)))
    assert approach.credible_slope(trusting=False) == pytest.approx(slope)
