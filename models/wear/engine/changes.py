"""Changes that nobody announced: a step in all columns, or a knot where one wears faster."""

import math
from typing import NamedTuple

from models.records import Row, Table
from models.wear.engine.arrays import KM, NONE, TIME, USED, VALUES, Span, square
from models.wear.engine.line import run_filter

# Log odds against a step at any one reading.
_STEP_PENALTY = 4.0
_KM_BETWEEN_KNOTS = 1_000_000.0
# Of knots, that the other wheel of the axle shares.
_BOTH_WHEELS_SHARE = 0.5
# A knot to more than this many times the fleet's rate is rarer still.
_USUAL_KNOT_RATES = 5.0
_LARGE_SDS = 3.0
# In a step, the wheels of an axle differ by this many times the noise.
_SIDE_NOISES = 5.0
# A step leans towards a newer wheel by this share of its usual size.
_STEP_LEAN = 0.4
_SURE_ODDS = 3.0
_READINGS_AFTER_KNOT = 3


class Step(NamedTuple):
    row: int
    log_odds: float
    readings_since: int


def find_step(span: Span, laws: Table, residuals: Table, spare: Table) -> Step:
    """Where the wheelset was likeliest renewed; the row is `NONE` if nowhere."""
    best_row, best_odds, since = NONE, 0.0, 0
    readings = 0
    for row in range(len(span.rows) - 1, 0, -1):
        if span.use[row] != USED:
            continue
        readings += 1
        # Gauges that disagree at one time show no change between them.
        is_first = span.rows[row - 1, TIME] < span.rows[row, TIME]
        if not (is_first and _may_be_a_step(laws, residuals, row, readings)):
            continue
        odds = _step_odds(span, laws, row, residuals, spare)
        if odds > best_odds:
            best_row, best_odds, since = row, odds, readings
    return Step(best_row, best_odds, since)


def is_sure(odds: float, readings: int, window: int) -> bool:
    return readings >= min(window, 3 if odds > _SURE_ODDS else 6)


def after_step(span: Span, row: int) -> Span:
    base, rows, use, factors, offsets = span[:5]
    return Span(base, rows, use, factors, offsets, row, rows[row, KM], True)


def find_knot(
    span: Span,
    column: int,
    law: Row,
    steady_rate: float,
    partner_knot: int,
    residuals: Table,
    spare: Table,
) -> tuple[int, float]:
    """The row after which the column most credibly wears faster than before, and the log odds."""
    best_row, best_odds, readings, excess, later_km = NONE, 0.0, 0, 0.0, 0.0
    for row in range(len(span.rows) - 1, span.start - 1, -1):
        if span.use[row] != USED or math.isnan(span.rows[row, VALUES + column]):
            continue
        if readings >= _READINGS_AFTER_KNOT and excess > 2 * math.sqrt(readings):
            bent, _, earlier_rate = run_filter(span, column, law, row, spare)
            chance = min(max(later_km - span.rows[row, KM], 1.0) / _KM_BETWEEN_KNOTS, 0.2)
            odds = math.log(_BOTH_WHEELS_SHARE if row == partner_knot else chance)
            odds -= 2 * math.log(1 + abs(bent.rate) / law["rate_per_km"] / _USUAL_KNOT_RATES)
            for later in range(row + 1, len(span.rows)):
                if not math.isnan(residuals[later, 0]):
                    odds += spare[later, 2] - residuals[later, 2]
            if odds > best_odds and bent.rate > max(earlier_rate, steady_rate):
                best_row, best_odds = row, odds
        readings, later_km = readings + 1, span.rows[row, KM]
        excess += min(max(residuals[row, 1], -_LARGE_SDS), _LARGE_SDS)
        if readings == 1 and excess <= 0:
            break
    return best_row, best_odds


def _may_be_a_step(laws: Table, residuals: Table, row: int, readings: int) -> bool:
    """One reading alone is a blunder, unless a jump has a second column to bear it out.

    Both wheels reading thinner in one parameter is no such evidence: a gauge does that too.
    """
    for column in range(len(laws)):
        jump = residuals[column][row, 1]
        if laws[column]["step_mm"] > 0 and abs(jump) > _LARGE_SDS:
            if readings > 1:
                return True
            for other in range(len(laws)):
                bears_out = other != column and abs(residuals[other][row, 1]) > _LARGE_SDS - 1
                if bears_out and (jump < 0 or other != laws[column]["partner"]):
                    return True
    return False


def _step_odds(span: Span, laws: Table, start: int, residuals: Table, spare: Table) -> float:
    anew, odds = after_step(span, start), -_STEP_PENALTY
    for column in range(len(laws)):
        law, first = laws[column], NONE
        if law["step_mm"] == 0:
            continue
        for row in range(len(span.rows) - 1, start - 1, -1):
            if span.use[row] == USED and not math.isnan(span.rows[row, VALUES + column]):
                first = row
                odds -= residuals[column][row, 2]
        if first != NONE:
            odds += run_filter(anew, column, law, NONE, spare).log_likelihood
            partner = law["partner"]
            beside = residuals[partner][first, 0] if NONE < partner < column else math.nan
            odds += _step_density(law, residuals[column][first, 0], beside)
    return odds


def _step_density(law: Row, jump: float, partner_jump: float) -> float:
    if math.isnan(jump):
        return 0.0
    shared, own = square(law["step_mm"]), square(_SIDE_NOISES * law["noise_mm"])
    mean, variance = -_STEP_LEAN * law["step_mm"], shared + own
    if not math.isnan(partner_jump):
        mean += shared / variance * (partner_jump - mean)
        variance -= shared * shared / variance
    return float(-(square(jump - mean) / variance + math.log(2 * math.pi * variance)) / 2)
