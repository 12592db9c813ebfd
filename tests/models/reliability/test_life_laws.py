import lifelines
import numpy as np
import pytest
from scipy import stats

from models.reliability import (
    LifeLaw,
    Lives,
    NotEnoughFailures,
    failure_intensity,
    fit_by_likelihood,
)


def truncated_lives(seed, count):
    """Weibull lives of shape 2.5 and scale 100, first seen at some age and watched for 60."""
    rng = np.random.default_rng(seed)
    life, entry = 100 * rng.weibull(2.5, count), rng.uniform(0, 80, count)
    life, entry = life[life > entry], entry[life > entry]
    return Lives(np.minimum(life, entry + 60), life < entry + 60, entry_age=entry)


@pytest.mark.parametrize(("count", "tolerance"), [(200, 1e-4), (20_000, 1e-3)])
@pytest.mark.parametrize(
    ("name", "fitter", "names"),
    [
        ("weibull", lifelines.WeibullFitter, {"shape": "rho_", "scale": "lambda_"}),
        ("lognormal", lifelines.LogNormalFitter, {"mu": "mu_", "sigma": "sigma_"}),
        ("exponential", lifelines.ExponentialFitter, {}),
    ],
)
def test_truncated_fits_agree_with_lifelines(name, fitter, names, count, tolerance):
    lives = truncated_lives(0, count)
    ours = fit_by_likelihood(lives)[name]
    theirs = fitter().fit(lives.age, lives.failed, entry=lives.entry_age)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, rel=tolerance)
    assert ours.b10.value == pytest.approx(theirs.percentile(0.9), rel=10 * tolerance)
    for own, other in names.items():
        assert ours.law.parameters[own] == pytest.approx(getattr(theirs, other), rel=tolerance)


def test_the_censored_normal_fit_agrees_with_scipy():
    life = np.random.default_rng(1).normal(100, 15, 80)
    ours = fit_by_likelihood(Lives(np.minimum(life, 105), life < 105))["normal"].law
    theirs = stats.norm.fit(stats.CensoredData.right_censored(np.minimum(life, 105), life >= 105))
    assert tuple(ours.parameters.values()) == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize(
    ("law", "theirs"),
    [
        (LifeLaw.of("weibull", {"shape": 3, "scale": 90}), stats.weibull_min(3, scale=90)),
        (LifeLaw.of("normal", {"mean": 90, "sd": 12}), stats.norm(90, 12)),
        (LifeLaw.of("lognormal", {"mu": 4, "sigma": 0.5}), stats.lognorm(0.5, scale=np.exp(4))),
        (LifeLaw.of("exponential", {"rate": 0.01}), stats.expon(scale=100)),
    ],
)
def test_laws_agree_with_scipy(law, theirs):
    assert (law.mean, law.quantile(0.1)) == pytest.approx((theirs.mean(), theirs.ppf(0.1)))
    assert law.hazard(80) == pytest.approx(theirs.pdf(80) / theirs.sf(80))
    assert law.risk(80, 10) == pytest.approx(1 - theirs.sf(90) / theirs.sf(80))


def test_intervals_hold_the_truth_nine_times_in_ten():
    fits = [fit_by_likelihood(truncated_lives(seed, 120))["weibull"] for seed in range(300)]
    counts = np.random.default_rng(2).poisson(12, 1000)
    for truth, intervals in (
        (2.5, [fit.parameters["shape"] for fit in fits]),
        (100, [fit.parameters["scale"] for fit in fits]),
        (3, [failure_intensity(count, 4) for count in counts]),
    ):
        assert 0.85 < np.mean([low <= truth <= high for _, low, high in intervals]) < 0.95


@pytest.mark.parametrize("lives", [Lives([10, 20, 30, 500], [1, 1, 1, 0]), Lives([50], count=20)])
def test_too_little_data_gives_no_fit(lives):
    with pytest.raises(NotEnoughFailures, match="not enough"):
        fit_by_likelihood(lives)
