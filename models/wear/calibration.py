"""A fleet's wear law from its history: the one that best foresees each wheel's later readings."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from models.odometer import JITTER_KM
from models.records import Table
from models.wear.descent import Misfit, descend
from models.wear.engine import arrays
from models.wear.engine.compiled import compiled_score
from models.wear.engine.scoring import CASE
from models.wear.estimator import Column, law_table
from models.wear.law import WearLaw

_MAD_TO_SD = 1.4826
_LEAST_TRIPLES = 30
# Cases of one wheelset share its readings: together they count as this many.
_CASES_A_WHEELSET = 6
_CASES_AT_FIRST, _MOST_STEPS, _LAST_STEPS = 2000, 25, 4
_LEAST_GAIN = 0.5
_MOST_COVERAGE = 0.96
# Above this, the fit lets `side_effect` stand in for the sides' own spread, which is overconfident.
_MOST_CORRELATION = 0.85
# The likelihood alone would trade the median's accuracy for a better fit of the tails.
_MEDIAN_WEIGHT = 4


class Series(NamedTuple):
    """One wheel's readings between announced renewals."""

    odometer_km: Table
    values: Table
    sources: Table


class Case(NamedTuple):
    """A wheelset's trend at some moment, and its two wheels' readings at a later one.

    `rows` are the engine's, with four columns: left and right, then their treads.
    """

    rows: Table
    origin_km: float
    inferred: bool
    target_km: float
    targets: tuple[float, float]
    renewed: bool = False
    """Unannounced work came between, so the targets say nothing of wear."""


def rough_law(series: Sequence[Series], default: WearLaw) -> WearLaw:
    """From medians alone: good enough to tell outliers and steps from wear."""
    residuals, shares, _ = _triples(series)
    noise = default.noise_mm
    if len(residuals) >= _LEAST_TRIPLES:
        scaled = np.abs(residuals) / np.sqrt(shares.sum(axis=1))
        noise = max(_MAD_TO_SD * float(np.median(scaled)), 0.6 * float(scaled.mean()), noise / 100)
    slopes, spans = [], []
    for own in series:
        km, values, half = own.odometer_km.tolist(), own.values.tolist(), len(own.values) // 2
        later = len(km) - half
        if half and all(km[later + n] > km[n] for n in range(half)):
            rises = ((values[later + n] - values[n]) / (km[later + n] - km[n]) for n in range(half))
            slopes.append(median(rises))
            spans.append(km[-1] - km[0])
    if not slopes:
        return replace(default, noise_mm=noise)
    longer = np.array(spans) >= np.median(spans)
    span_km = float(np.median(np.array(spans)[longer]))
    rate = default.sign * float(np.median(np.array(slopes)[longer]))
    rate = max(rate, min(default.rate_per_km, noise / span_km / math.sqrt(longer.sum())))
    return replace(
        default,
        noise_mm=noise,
        rate_per_km=rate,
        rate_drift=0.15 * math.sqrt(1e5 / max(span_km, 20 * noise / rate)),
        wander_mm=0.2 * noise * math.sqrt(1e4 / span_km),
        run_in_km=min(default.run_in_km, span_km),
    )


def source_factors(series: Sequence[Series]) -> dict[float, float]:
    """Each source's noise over that of all together, for those with enough readings."""
    residuals, shares, sources = _triples(series)
    names, counts = np.unique(sources[:, 1], return_counts=True)
    names = names[counts >= _LEAST_TRIPLES]
    if len(names) < 2:
        return {}
    design = np.column_stack([(shares * (sources == name)).sum(axis=1) for name in names])
    design = np.column_stack([design, shares.sum(axis=1) - design.sum(axis=1)])
    squares, expected = residuals**2, np.full(len(residuals), float(np.mean(residuals**2)))
    for _ in range(8):
        # Outliers are cut off at a multiple of the variance that their own sources give.
        cut = np.minimum(squares, 6 * expected)
        variances = nnls(design / expected[:, None], cut / expected)[0]
        expected = np.maximum(design @ variances, 1e-3 * cut.mean() + 1e-18)
    overall = expected.sum() / shares.sum()
    return {
        float(name): max(math.sqrt(variance / overall), 0.1)
        for name, variance in zip(names, variances[:-1], strict=True)
    }


def refine(
    law: WearLaw, cases: Sequence[Case], wheelsets: int, factors: Mapping[float, float]
) -> WearLaw:
    """The most probable law near `law`. With few wheelsets it stays close to it."""
    rows = np.concatenate([cases[0].rows[:1], *(case.rows for case in cases)])
    stops = 1 + np.cumsum([len(case.rows) for case in cases])
    table = np.zeros(len(cases), CASE)
    table["stop"], table["start"] = stops, np.concatenate([[1], stops[:-1]])
    for name in ("origin_km", "inferred", "target_km", "targets"):
        table[name] = [getattr(case, name) for case in cases]
    longest = 1 + max(len(case.rows) for case in cases)
    use = np.full(longest, arrays.USED, np.int64)
    noise_factors = np.array([[n, *[f] * 4] for n, f in sorted({0.0: 1.0, **factors}.items())])
    vary = _variations(law, rows[stops - 1, arrays.VALUES :])
    # Where the trend has not yet accepted an odometer's restart, the distance ahead is not known.
    fair = table["target_km"] >= rows[stops - 1, arrays.KM] - JITTER_KM
    fair &= [not case.renewed for case in cases]
    if not fair.any():
        return law
    weight = min(1.0, _CASES_A_WHEELSET * wheelsets / int(fair.sum()))

    def score(candidate: WearLaw, chosen: Table) -> Table:
        columns = [Column(candidate, partner=1 - side, tread=2 + side) for side in (0, 1)]
        scores = np.full((len(chosen), 2, 3), np.nan)
        trends, spare = np.zeros(2, arrays.TREND), np.zeros((longest, 3))
        laws = law_table(columns)
        compiled_score()(chosen, rows, use, laws, noise_factors, trends, spare, scores)
        return scores

    usual_error = float(np.nanmean(np.abs(score(law, table[fair])[..., 1]))) + law.noise_mm / 10

    def terms(chosen: Table, moves: Table) -> tuple[Table, Table]:
        log_densities, errors, _ = np.nan_to_num(score(vary(moves), chosen)).reshape(-1, 3).T
        return log_densities, errors / usual_error

    moves, stride = np.zeros(len(_VARIED)), int(fair.sum()) // _CASES_AT_FIRST
    bounds = np.array([(0 if name in _NOT_NEGATIVE else -3, 3) for name in _VARIED]).T
    # A sample of the cases brings the law near, at a fraction of the cost.
    rounds = [(stride, _MOST_STEPS), (1, _LAST_STEPS)] if stride > 1 else [(1, _MOST_STEPS)]
    for every, steps in rounds:
        misfit = Misfit(partial(terms, table[fair][::every].copy()), _MEDIAN_WEIGHT, weight * every)
        moves = descend(misfit, moves, bounds, steps, _LEAST_GAIN * every)
    fitted = vary(moves)
    # A life reaches further than the history does, which cannot show that rates will stay steady.
    fitted = replace(fitted, rate_drift=max(fitted.rate_drift, law.rate_drift))
    if wheelsets < _LEAST_TRIPLES:
        return fitted
    # The band allows for unannounced work, as far as a little more width can.
    misses = score(fitted, table)[..., 2]
    factor = min(np.nanquantile(misses, 0.9), np.nanquantile(misses[fair], _MOST_COVERAGE))
    return replace(fitted, band_factor=float(np.clip(factor, 0.5, 5)))


# How far each field may plausibly be from the rough law: a standard deviation of its logarithm,
# or for the others, of itself in the units that `_variations` gives.
_VARIED = {
    "rate_per_km": 0.7,
    "rate_spread": 0.4,
    "unlike_share": 1.0,
    "rate_drift": 1.0,
    "noise_mm": 0.4,
    "outlier_share": 0.7,
    "wander_mm": 1.0,
    "run_in_km": 0.5,
    "unturned_factor": 0.4,
    "side_correlation": 0.7,
    "slowing_per_mm": 0.5,
    "size_effect": 0.3,
    "side_effect": 0.2,
    "unturned_above_mm": 0.3,
    "run_in_mm": 1.5,
    "run_in_after_step_mm": 1.5,
}
_NOT_NEGATIVE = ("slowing_per_mm", "run_in_mm", "run_in_after_step_mm")


def _variations(law: WearLaw, latest: Table) -> Callable[[Table], WearLaw]:
    """`latest` holds each case's last values."""
    sizes, treads = latest[:, :2], latest[:, 2:]
    sizes, treads, gaps = (a[~np.isnan(a)] for a in (sizes, treads, np.diff(sizes)))
    has_treads = len(treads) > 0 and bool(treads.std() > 0)
    units = {
        "slowing_per_mm": 1 / (sizes.std() + law.noise_mm),
        "size_effect": 1 / (sizes.std() + law.noise_mm),
        "side_effect": 1 / (gaps.std() + law.noise_mm) if len(gaps) else 0,
        "unturned_above_mm": treads.std() if has_treads else 0,
        "run_in_mm": law.noise_mm,
        "run_in_after_step_mm": law.noise_mm,
    }
    start = replace(
        law,
        usual_mm=float(np.median(sizes)),
        unturned_above_mm=float(np.quantile(treads, 0.7)) if has_treads else 0,
        slowing_per_mm=0,
        size_effect=0,
        side_effect=0,
        unturned_factor=1,
        run_in_mm=0,
        run_in_after_step_mm=0,
    )

    def vary(moves: Table) -> WearLaw:
        values: dict[str, Any] = {}
        for (name, scale), move in zip(_VARIED.items(), moves.tolist(), strict=True):
            here = getattr(start, name)
            if name == "side_correlation":
                values[name] = min(
                    max(math.tanh(math.atanh(min(here, _MOST_CORRELATION)) + scale * move), 0),
                    _MOST_CORRELATION,
                )
            elif name in units:
                values[name] = float(here + scale * move * units[name])
            else:
                values[name] = here * math.exp(scale * move)
        for name in ("outlier_share", "unlike_share"):
            values[name] = min(values[name], 0.5)
        return replace(start, **values)

    return vary


def _triples(series: Sequence[Series]) -> tuple[Table, Table, Table]:
    """Each reading less the line between its neighbours; the three noises' shares and sources."""
    km, values, sources = (np.concatenate(own) for own in zip(*series, strict=True))
    owners = np.repeat(np.arange(len(series)), [len(each.values) for each in series])
    at = np.flatnonzero(owners[:-2] == owners[2:]) + 1
    share = np.clip((km[at] - km[at - 1] + 0.5) / (np.abs(km[at + 1] - km[at - 1]) + 1), 0, 1)
    residuals = values[at] - (1 - share) * values[at - 1] - share * values[at + 1]
    shares = np.column_stack([(1 - share) ** 2, np.ones(len(share)), share**2])
    return residuals, shares, sources[np.column_stack([at - 1, at, at + 1])]
