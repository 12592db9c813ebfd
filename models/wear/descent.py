"""The most probable moves of a law's fields, by quasi-Newton steps.

Each field's slope costs a pass over all cases. The same passes give every case's own slope, and
their outer products estimate the curvature (Berndt, Hall, Hall and Hausman, 1974), so a few steps
are enough.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from models.records import Table

_NUDGE = 1e-3
# The curvature of the mean absolute error, in units of its inverse: 0.64 if normal, 1 if Laplace.
_ABSOLUTE_CURVATURE = 0.8
_SHARES_OF_A_STEP = (1.0, 0.4, 0.1)


class Misfit(NamedTuple):
    """Of moves that have a standard normal prior."""

    terms: Callable[[Table], tuple[Table, Table]]
    """Each target's log density, and its error as a share of the usual one."""
    error_weight: float
    weight: float

    def cost(self, moves: Table, terms: tuple[Table, Table] | None = None) -> float:
        log_densities, errors = terms or self.terms(moves)
        misfit = self.error_weight * np.abs(errors).sum() - log_densities.sum()
        return float(moves @ moves / 2 + self.weight * misfit)


def descend(
    misfit: Misfit, moves: Table, bounds: Table, most_steps: int, least_gain: float
) -> Table:
    """From `moves`, until a step lowers the cost by less than `least_gain`."""
    before = None
    for _ in range(most_steps):
        cost, slope, curvature = _look_around(misfit, moves)
        if before is not None:
            curvature = _with_secant(curvature, moves - before[0], slope - before[1])
        root = np.linalg.cholesky(curvature)
        step = lsq_linear(root.T, -np.linalg.solve(root, slope), tuple(bounds - moves), "bvls").x
        trials = (np.clip(moves + share * step, *bounds) for share in _SHARES_OF_A_STEP)
        gains = ((cost - misfit.cost(trial), trial) for trial in trials)
        before, (gain, moves) = (moves, slope), next((g for g in gains if g[0] > 0), (0, moves))
        if gain < least_gain:
            break
    return moves


def _look_around(misfit: Misfit, moves: Table) -> tuple[float, Table, Table]:
    points = [moves, *(moves + _NUDGE * np.eye(len(moves)))]
    with ThreadPoolExecutor() as pool:
        terms = list(pool.map(misfit.terms, points))
    cost, *beside = map(misfit.cost, points, terms)
    densities, errors = ((own[1:] - own[0]) / _NUDGE for own in np.swapaxes(terms, 0, 1))
    bend = densities @ densities.T + _ABSOLUTE_CURVATURE * misfit.error_weight * errors @ errors.T
    return cost, (np.array(beside) - cost) / _NUDGE, np.eye(len(moves)) + misfit.weight * bend


def _with_secant(curvature: Table, step: Table, slope_change: Table) -> Table:
    """The BFGS update, which corrects the estimate along the last step."""
    expected = curvature @ step
    if slope_change @ step < 0.05 * (expected @ step):
        return curvature
    seen = np.outer(slope_change, slope_change) / (slope_change @ step)
    return np.asarray(curvature + seen - np.outer(expected, expected) / (expected @ step))
