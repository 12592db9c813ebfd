"""The assessment of a wheelset: where its trends start, what they are, and how near its limits."""

import math
from typing import NamedTuple

from models.records import Row, Table
from models.wear.engine.arrays import (
    BASE_ROWS,
    KM,
    NO_BREAK,
    NONE,
    ORIGIN_INFERRED,
    ORIGIN_KM,
    RESTART,
    STEP,
    USED,
    VALUES,
    Estimates,
    Model,
    Span,
)
from models.wear.engine.changes import after_step, find_knot, find_step, is_sure
from models.wear.engine.least_squares import fit_line
from models.wear.engine.life import ALL_COLUMNS, chance, fill_outlook, life, outlook_km
from models.wear.engine.line import run_filter
from models.wear.engine.mileage import select_rows
from models.wear.engine.posterior import apply_prior, start_trend
from models.wear.engine.trimming import trim

# What to do besides looking.
LOOK, TRIM, DESCRIBE = range(3)
# A reading this many standard deviations off its trend is worth measuring again.
OUTLIER_SDS = 5.0
# The rate at a limit's distance is at most this many times the fleet's, for a first rough look.
_ROUGH_RATES = 12.0


class Assessment(NamedTuple):
    """Findings about a window. Columns are `NONE` where there is none."""

    rows_kept: int
    start: int
    """The row at which the present trends begin."""
    cause: int
    """Why that is not the first."""
    sure: bool
    """That the rows before `start` can go."""
    outlier_column: int
    """Where the latest reading is an outlier."""
    outlier_rows: int
    latest_sds: float
    """The latest reading's largest residual, in standard deviations."""
    knotted_column: int
    """Where wear has sped up."""
    urgency: int
    """How many of the two horizons the cautious life is within."""
    p05_km: float
    p50_km: float
    p95_km: float


def assess(grid: Table, undated: bool, task: int, model: Model, out: Estimates) -> Assessment:
    """Fills `out`. Only the task `TRIM` changes `grid`."""
    laws, rules, trends, use, residuals = (
        model.laws,
        model.rules[0],
        out.trends,
        out.use,
        out.residuals,
    )
    base, rows, pooled = grid[:BASE_ROWS], grid[BASE_ROWS:], rules["pooled"] != 0
    start, sure = select_rows(rows, laws, undated, use)
    factors, offsets = model.noise_factors, model.offsets
    whole = Span(base, rows, use, factors, offsets, 0, base[ORIGIN_KM], base[ORIGIN_INFERRED] == 1)
    span = Span(base, rows, use, factors, offsets, start, 0.0, False) if start else whole
    cause = RESTART if start else NO_BREAK
    latest = NONE
    for row in range(len(rows)):
        latest = row if use[row] == USED else latest
    km = rows[latest, KM] if latest != NONE else math.nan

    _fit(span, laws, rules, km, trends, residuals)
    knotted = NONE
    if pooled:
        step = find_step(span, laws, residuals, residuals[len(laws)])
        knotted, knot_odds = _fit_knots(span, laws, km, trends, residuals)
        if cause == NO_BREAK and step.log_odds > knot_odds:
            span, cause = after_step(span, step.row), STEP
            sure = is_sure(step.log_odds - knot_odds, step.readings_since, rules["window"])
            _fit(span, laws, rules, km, trends, residuals)
            knotted = _fit_knots(span, laws, km, trends, residuals)[0]
    outlier_column, outlier_rows, latest_sds = _outliers(span, len(laws), residuals)

    urgency, p05, p50, p95 = 0, math.inf, math.inf, math.inf
    if task != TRIM or not pooled or _may_be_near(laws, trends, rules["warning_km"]):
        for column in range(len(laws)):
            if pooled and trends[column]["readings"]:
                apply_prior(span, laws, trends, column)
        for horizon_km in (rules["warning_km"], rules["critical_km"]):
            if chance(laws, trends, pooled, ALL_COLUMNS, horizon_km) < 0.05:
                break
            urgency += 1
    if task == DESCRIBE:
        for column in range(len(laws)):
            trend = trends[column]
            trend["p05_km"], trend["p50_km"], trend["p95_km"] = life(laws, trends, pooled, column)
        p05, p50, p95 = life(laws, trends, pooled, ALL_COLUMNS)
        for column in range(len(laws)):
            if trends[column]["readings"] and not math.isnan(trends[column]["rate"]):
                fill_outlook(trends[column], laws[column], outlook_km(p50))
    kept = len(rows)
    if task == TRIM and not (sure and cause != NO_BREAK):
        kept = trim(whole, laws, trends, rules)
    return Assessment(
        kept,
        span.start,
        cause,
        sure,
        outlier_column,
        outlier_rows,
        latest_sds,
        knotted,
        urgency,
        p05,
        p50,
        p95,
    )


def _fit(span: Span, laws: Table, rules: Row, km: float, trends: Table, residuals: Table) -> None:
    for column in range(len(laws)):
        law, trend, own = laws[column], trends[column], residuals[column]
        trend["readings"], trend["knot"], trend["latest"] = 0, NONE, math.nan
        for row in range(len(span.rows)):
            own[row, 0], own[row, 1], own[row, 2] = math.nan, 0.0, 0.0
            if row >= span.start and not math.isnan(span.rows[row, VALUES + column]):
                trend["latest"] = span.rows[row, VALUES + column]
        if rules["pooled"]:
            line = run_filter(span, column, law, NONE, own).line
            if line.readings > 0:
                start_trend(trend, line, span, law, km)
        else:
            fit_line(trend, span, column, law, rules, km)


def _fit_knots(
    span: Span, laws: Table, km: float, trends: Table, residuals: Table
) -> tuple[int, float]:
    """Fit the knots. Returns a column whose wear has sped up, if any, and their log odds."""
    knotted, total_odds = NONE, 0.0
    for column in range(len(laws)):
        law, trend, own = laws[column], trends[column], residuals[column]
        beside = trends[law["partner"]]["knot"] if NONE < law["partner"] < column else NONE
        knot, odds = find_knot(span, column, law, trend["rate"], beside, own, residuals[len(laws)])
        if knot != NONE:
            bent = run_filter(span, column, law, knot, own)
            trend["earlier_rate"] = bent.rate_before_knot
            start_trend(trend, bent.line, span, law, km)
            trend["knot"], trend["slowing"] = knot, 0.0
            if law["step_mm"] > 0:
                total_odds += odds
                # A knot at the first reading is a wheel that has always worn fast.
                knotted = knotted if math.isnan(own[knot, 0]) else column
    return knotted, total_odds


def _outliers(span: Span, columns: int, residuals: Table) -> tuple[int, int, float]:
    """`Assessment`'s `outlier_column`, `outlier_rows` and `latest_sds`."""
    worst_column, outlier_rows, worst = NONE, 0, 0.0
    for row in range(span.start, len(span.rows)):
        if span.use[row] == USED:
            worst = 0.0
            for column in range(columns):
                if abs(residuals[column][row, 1]) > worst:
                    worst_column, worst = column, abs(residuals[column][row, 1])
            outlier_rows += worst > OUTLIER_SDS
    return worst_column if worst > OUTLIER_SDS else NONE, outlier_rows, worst


def _may_be_near(laws: Table, trends: Table, ahead_km: float) -> bool:
    """Spares most readings the posterior."""
    for column in range(len(laws)):
        law, trend = laws[column], trends[column]
        if trend["readings"]:
            credible = max(trend["own_rate"], 0.0) + 3 * math.sqrt(trend["own_var"])
            rate = min(credible, max(_ROUGH_RATES * law["rate_per_km"], 2 * trend["rate"]))
            margin = 3 * math.sqrt(trend["var_0"] + trend["var_1"] * ahead_km)
            margin += max(trend["tilt"] * (rate - trend["rate"]), 0.0) + trend["run_in_left"]
            if trend["wear"] + rate * ahead_km + margin > min(law["limit"], law["band_limit"]):
                return True
    return False
