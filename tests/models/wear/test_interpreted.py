"""Live results equal a small replay's only if both forms of the engine agree to the last bit."""

import numpy as np
import pytest
from scipy.optimize import brentq

from models.wear import WearLaw, estimator
from models.wear.engine import interpreted
from models.wear.engine.assessment import DESCRIBE
from models.wear.engine.compiled import compiled_assess
from models.wear.engine.life import ALL_COLUMNS, chance
from models.wear.estimator import Column, Horizons, WearEstimator
from models.wear.window import Window

LAW = WearLaw(rate_per_km=2e-5, slowing_per_mm=0.5, run_in_mm=0.6, unturned_factor=0.5)
COLUMNS = [
    Column(LAW, 24, partner=1, tread=2, band=2, band_at=900, band_limit=26),
    Column(LAW, 24, partner=0, tread=2),
    Column(WearLaw(rate_per_km=3e-5, noise_mm=0.5, step_mm=9), 850, tread=2),
]


def assessments(seed, pooled):
    """Of a wheelset with blunders, gaps, a turning, and wear that speeds up."""
    rng, window = np.random.default_rng(seed), Window()
    wear = WearEstimator(COLUMNS, 8, pooled=pooled, horizons=Horizons(60_000, 10_000))
    window.add_columns(3)
    sizes, rates = np.array([31.0, 30.0, 915.0]), rng.lognormal(-1.8, 0.8, 3)
    for n in range(25):
        sizes -= rates * (3 if n > 18 else 1)
        sizes += [3, 3, -9] if rng.random() < 0.05 else 0
        read = sizes + rng.normal(0, 0.3, 3) * rng.choice([1, 12, np.nan], 3, p=[0.85, 0.05, 0.1])
        window.append([n * 1e6, 100_000.0 + n * 9000, 0.0, *read.tolist()])
        wear.update(window)
        yield wear, wear.assess(window, DESCRIBE), window


@pytest.mark.parametrize("pooled", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_plain_python_gives_just_what_machine_code_does(seed, pooled, monkeypatch):
    results = []
    for engine in (interpreted.assess, compiled_assess()):
        monkeypatch.setattr(estimator, "_engine", engine)
        results.append(
            [
                repr((found, w.trends.tobytes(), kept))
                for w, found, kept in assessments(seed, pooled)
            ]
        )
    assert results[0] == results[1]


def test_what_plain_python_cannot_work_out_is_left_to_machine_code(monkeypatch):
    def overflowing(*_):
        raise OverflowError

    monkeypatch.setattr(estimator, "_engine", compiled_assess())
    expected = [repr(found) for _, found, _ in assessments(0, True)]
    monkeypatch.setattr(estimator, "_engine", estimator._InterpretedAtFirst())
    monkeypatch.setattr(interpreted, "assess", overflowing)
    assert [repr(found) for _, found, _ in assessments(0, True)] == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_life_is_where_its_chance_is_reached(seed):
    checked = 0
    for wear, found, _ in assessments(seed, True):
        for share, km in zip((0.05, 0.5, 0.95), found[-3:], strict=True):
            if 1000 < km < np.inf:

                def excess(ahead_km, wear=wear, share=share):
                    return chance(wear.laws, wear.trends, True, ALL_COLUMNS, ahead_km) - share

                assert km == pytest.approx(brentq(excess, 1, 5e7, rtol=1e-5), rel=0.005)
                checked += 1
    assert checked > 20
