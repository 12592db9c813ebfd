"""One look at a wheelset: where its trends start, what they are, and how near its limits."""

import math

from models.records import Row, Table
from models.wear.engine.changes import after_step, find_knot, find_step, is_sure
from models.wear.engine.layout import (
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
    Span,
)
from models.wear.engine.least_squares import fit_line
from models.wear.engine.life import ALL_COLUMNS, chance, distance
from models.wear.engine.line import follow
from models.wear.engine.mileage import select_rows
from models.wear.engine.posterior import note_line, weigh
from models.wear.engine.trimming import trim

# What to do besides looking.
LOOK, TRIM, DESCRIBE = range(3)
# A reading this many standard deviations off its trend is worth measuring again.
DOUBTFUL = 5.0
# The rate at a limit's distance is at most this many times the fleet's, for a first rough look.
_ROUGH_RATES = 12.0

Findings = tuple[int, int, int, bool, int, int, int, int, float, float, float]


def survey(
    grid: Table,
    laws: Table,
    noise_factors: Table,
    all_rules: Table,
    undated: bool,
    task: int,
    trends: Table,
    use: Table,
    surprises: Table,
) -> Findings:
    """Fills the last three arrays; `Survey` explains the findings.

    `surprises` has a spare plane after the columns'.
    """
    rules = all_rules[0]
    base, rows, pooled = grid[:BASE_ROWS], grid[BASE_ROWS:], rules["pooled"] != 0
    start, sure = select_rows(rows, laws, undated, use)
    whole = Span(base, rows, use, noise_factors, 0, base[ORIGIN_KM], base[ORIGIN_INFERRED] == 1)
    span = Span(base, rows, use, noise_factors, start, 0.0, False) if start else whole
    cause = RESTART if start else NO_BREAK
    latest = NONE
    for row in range(len(rows)):
        latest = row if use[row] == USED else latest
    km = rows[latest, KM] if latest != NONE else math.nan

    _fit(span, laws, rules, km, trends, surprises)
    knotted = NONE
    if pooled:
        step, step_odds, since_step = find_step(span, laws, surprises, surprises[len(laws)])
        knotted, knot_odds = _bend(span, laws, km, trends, surprises)
        if cause == NO_BREAK and step_odds > knot_odds:
            span, cause = after_step(span, step), STEP
            sure = is_sure(step_odds - knot_odds, since_step, rules["window"])
            _fit(span, laws, rules, km, trends, surprises)
            knotted = _bend(span, laws, km, trends, surprises)[0]
    doubted, doubtful_rows = _doubts(span, len(laws), surprises)

    urgency, p05, p50, p95 = 0, math.inf, math.inf, math.inf
    if task != TRIM or not pooled or _may_be_near(laws, trends, rules["clear_km"]):
        for column in range(len(laws)):
            if pooled and trends[column]["readings"]:
                weigh(span, laws, trends, column)
        for horizon_km in (rules["clear_km"], rules["warning_km"], rules["critical_km"]):
            if chance(laws, trends, pooled, ALL_COLUMNS, horizon_km) < 0.05:
                break
            urgency += 1
    if task == DESCRIBE:
        for column in range(len(laws)):
            trend = trends[column]
            trend["p05_km"], trend["p50_km"], trend["p95_km"] = _life(laws, trends, pooled, column)
        p05, p50, p95 = _life(laws, trends, pooled, ALL_COLUMNS)
    kept = len(rows)
    if task == TRIM and not (sure and cause != NO_BREAK):
        kept = trim(whole, laws, trends, rules)
    return kept, span.start, cause, sure, doubted, doubtful_rows, knotted, urgency, p05, p50, p95


def _fit(span: Span, laws: Table, rules: Row, km: float, trends: Table, surprises: Table) -> None:
    for column in range(len(laws)):
        law, trend, own = laws[column], trends[column], surprises[column]
        trend["readings"], trend["knot"], trend["latest"] = 0, NONE, math.nan
        for row in range(len(span.rows)):
            own[row, 0], own[row, 1], own[row, 2] = math.nan, 0.0, 0.0
            if row >= span.start and not math.isnan(span.rows[row, VALUES + column]):
                trend["latest"] = span.rows[row, VALUES + column]
        if rules["pooled"]:
            line = follow(span, column, law, NONE, own)[0]
            if line.readings > 0:
                note_line(trend, line, span, law, km)
        else:
            fit_line(trend, span, column, law, rules, km)


def _bend(span: Span, laws: Table, km: float, trends: Table, surprises: Table) -> tuple[int, float]:
    """Fit the knots. Returns a column whose wear has sped up, if any, and their log odds."""
    knotted, total_odds = NONE, 0.0
    for column in range(len(laws)):
        law, trend, own = laws[column], trends[column], surprises[column]
        beside = trends[law["partner"]]["knot"] if NONE < law["partner"] < column else NONE
        knot, odds = find_knot(span, column, law, trend["rate"], beside, own, surprises[len(laws)])
        if knot != NONE:
            line, _, trend["earlier_rate"] = follow(span, column, law, knot, own)
            note_line(trend, line, span, law, km)
            trend["knot"], trend["slowing"] = knot, 0.0
            if law["step_mm"] > 0:
                total_odds += odds
                # A knot at the first reading is a wheel that has always worn fast.
                knotted = knotted if math.isnan(own[knot, 0]) else column
    return knotted, total_odds


def _doubts(span: Span, columns: int, surprises: Table) -> tuple[int, int]:
    doubted, doubtful_rows = NONE, 0
    for row in range(span.start, len(span.rows)):
        if span.use[row] == USED:
            doubted, worst = NONE, DOUBTFUL
            for column in range(columns):
                if abs(surprises[column, row, 1]) > worst:
                    doubted, worst = column, abs(surprises[column, row, 1])
            doubtful_rows += doubted != NONE
    return doubted, doubtful_rows


def _may_be_near(laws: Table, trends: Table, ahead_km: float) -> bool:
    """Spares most readings the posterior."""
    for column in range(len(laws)):
        law, trend = laws[column], trends[column]
        if trend["readings"]:
            credible = max(trend["own_rate"], 0.0) + 3 * math.sqrt(trend["own_var"])
            rate = min(credible, max(_ROUGH_RATES * law["rate_per_km"], 2 * trend["rate"]))
            doubt = 3 * math.sqrt(trend["var_0"] + trend["var_1"] * ahead_km)
            doubt += max(trend["tilt"] * (rate - trend["rate"]), 0.0) + trend["run_in_left"]
            if trend["wear"] + rate * ahead_km + doubt > min(law["limit"], law["band_limit"]):
                return True
    return False


def _life(laws: Table, trends: Table, pooled: bool, only: int) -> tuple[float, float, float]:
    p05 = distance(laws, trends, pooled, only, 0.05)
    p50 = max(distance(laws, trends, pooled, only, 0.5), p05)
    return p05, p50, max(distance(laws, trends, pooled, only, 0.95), p50)
