"""The work on each window, against numpy, scipy and a river estimator that is never restored."""

import numpy as np
import pytest
from river.covariance import EwaCovariance
from scipy.stats import linregress

from models.signals.compiled import compiled_sweep, compiled_window_work
from models.signals.drift import credible_slope, onset_s
from models.signals.group import NEVER, Group
from models.signals.moments import size_of_moments, update_moments
from models.signals.regression import covariance
from models.signals.sweep import LOOK, PLAN
from models.signals.tracks import TRACK, new_track
from models.signals.windows import NO_SUMS

ROWS = np.random.default_rng(0).normal(0, 1, (100, 8)) @ np.random.default_rng(1).normal(
    0, 1, (8, 8)
)


def moments_of(rows, weight):
    moments = np.zeros(size_of_moments(rows.shape[1]))
    for n, row in enumerate(rows, 1):
        update_moments(moments, row, 1 if n == 1 else weight(n))
    return moments


def test_restored_moments_continue_as_rivers_own():
    moments, whole = moments_of(ROWS, lambda _: 0.05), EwaCovariance(fading_factor=0.05)
    for row in ROWS:
        whole.update(dict(enumerate(row)))
    assert {pair: covariance(moments, 8, *pair) for pair in whole.matrix} == whole.matrix


def test_residuals_and_leverage_are_those_of_ridge_regression():
    """Of three signals, the first is predicted and the second is left out."""
    used, left_out = [2, 3, 6, 7], np.arange(8) == 1
    centred, matrix = ROWS - ROWS.mean(axis=0), np.cov(ROWS.T, ddof=0)
    inner = matrix[np.ix_(used, used)]
    inverse = np.linalg.inv(inner + np.diag(np.diag(inner)) * (0.01 + 1 / 100))
    slopes, predictors = inverse @ matrix[used, 0], centred[:, used]
    off, leverage, unexplained = compiled_window_work().residuals(
        moments_of(ROWS, lambda n: 1 / n), 100, ROWS, 3, left_out, 0
    )
    assert off == pytest.approx(centred[:, 0] - predictors @ slopes)
    assert leverage == pytest.approx((predictors @ inverse * predictors).sum(axis=1) / 100)
    assert unexplained == pytest.approx(matrix[0, 0] - matrix[0, used] @ slopes)


def test_a_window_holds_the_mean_peak_and_lag_of_the_readings_in_time_order():
    tracks, sums = np.frombuffer(bytearray(new_track(0)), TRACK), np.frombuffer(bytearray(NO_SUMS))
    plans, sweep = np.zeros(1, PLAN), compiled_sweep()
    plans["highest"] = 100
    for frame, (hour, value) in enumerate([(1, 10), (2, 40), (1.5, 99), (3, 900), (4, 10)], 1):
        values = np.array([value], float)
        sweep.measure(values, tracks, plans, np.zeros(0, LOOK), 3600.0 * hour)
        sweep.take(values, tracks, plans, sums, 3600.0 * hour, frame, 400)
    second = 40 - 30 * np.exp(-1)
    lagged = np.mean([10, second, 10 + (second - 10) * np.exp(-2)])
    assert compiled_window_work().close(sums)[:, 0] == pytest.approx([20, 20, lagged - 20])
    assert np.isnan(compiled_window_work().close(sums)).all()


def test_a_ramp_has_a_slope_and_a_step_has_none():
    times_s, noise = np.arange(28.0), np.random.default_rng(2).normal(0, 0.2, 28)
    ramp, step = np.maximum(times_s - 15, 0) + noise, 12 * (times_s >= 15) + noise
    assert (onset_s(times_s, ramp, 12), onset_s(times_s, step, 12)) == (18, 15)
    assert credible_slope(times_s, ramp, 18) == pytest.approx(
        linregress(times_s[18:], ramp[18:]).slope
    )
    assert credible_slope(times_s, step, 15) == 0


def test_a_signals_history_holds_the_highest_reading_of_each_window():
    """A window gives its peak as the rise over its mean."""
    means, rises = 60 + ROWS[:, 0], 5 + abs(ROWS[:, 1])
    group = Group.starting(["oil_c"], [])
    for hour, window in enumerate(np.column_stack([means, rises])):
        group.update(3600.0 * hour, window, np.array([NEVER]))
    history = group.history(0)
    assert history.measured[-10:] == pytest.approx(means[-10:])
    assert history.peaks[-10:] == pytest.approx((means + rises)[-10:])
