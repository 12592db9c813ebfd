import numpy as np
import pytest
from scipy.optimize import minimize

from models.wear import WearLaw
from models.wear.calibration import Case, refine
from models.wear.descent import Misfit, descend


def test_the_descent_ends_at_the_optimum_that_a_general_search_finds():
    rng = np.random.default_rng(3)
    x = rng.normal(size=(400, 2))
    y = x @ [1.5, -0.7] + rng.normal(0, 0.5, 400)

    def terms(moves):
        errors = y - x @ moves[:2]
        return -moves[2] - (errors / np.exp(moves[2])) ** 2 / 2, errors / 0.4

    misfit, bounds = Misfit(terms, 4, 1), np.array([(-3, 3), (0, 3), (-3, 3)]).T
    found = descend(misfit, np.zeros(3), bounds, 25, 0.01)
    best = minimize(misfit.cost, np.ones(3), method="Powell", bounds=bounds.T, tol=1e-9)
    assert found == pytest.approx(best.x, abs=0.02)
    assert found[1] == 0


def case(rng):
    """Of a wheelset that runs in by 0.6 mm, and then wears 0.2 mm in 10,000 km."""
    km = np.arange(6) * 8000.0
    sizes = 32 - 2e-5 * km - 0.6 * (1 - np.exp(-km / 12_000)) + rng.normal(0, 0.15, (2, 6))
    rows = np.column_stack([km * 100, km, 0 * km, *sizes, np.full((6, 2), np.nan)])
    at = rng.integers(1, 5)
    return Case(rows[:at], 0.0, False, km[5], tuple(sizes[:, 5]))


def test_a_target_behind_a_restarted_odometer_does_not_bend_the_law():
    rng = np.random.default_rng(0)
    cases, rough = [case(rng) for _ in range(200)], WearLaw(rate_per_km=2e-5, noise_mm=0.2)
    stray = cases[0]._replace(target_km=-200_000.0, targets=(12.0, 12.0))
    law = refine(rough, cases, 200, {})
    assert law.run_in_mm > 0.2
    bent = refine(rough, [*cases, stray], 200, {})
    for name in ("run_in_mm", "rate_per_km", "noise_mm", "outlier_share"):
        assert getattr(bent, name) == pytest.approx(getattr(law, name), rel=0.01)
