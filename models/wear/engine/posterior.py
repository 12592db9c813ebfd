"""A column's line weighed against the fleet's prior: rates that are positive and skewed."""

import math

from models.records import Row, Table
from models.wear.engine.arrays import GRID, NONE, USED, VALUES, Line, Span, square
from models.wear.engine.line import WANDER_PER_KM, predict, run_in_left

# The prior is lognormal, but a few wheels may be nothing like their fleet.
_UNLIKE_WIDTH = 3
# The most that size, side and tread together change the log of the expected rate.
_LARGEST_EFFECT = 1.5
# Any history shows some slowing, merely because fast wheels are taken out first. So credit is taken
# only for the slowing of rates above this multiple of the fleet's.
_SLOWING_DOWN_TO_RATES = 3.0
_UNTURNED_BLUR_MM = 1.0
_TREAD_READINGS = 4


def start_trend(trend: Row, line: Line, span: Span, law: Row, km: float) -> None:
    """Start a trend from its line, as of `km`."""
    now = predict(line, law, km)
    trend["run_in_left"] = run_in_left(span, law, km)
    trend["wear"], trend["rate"] = now.wear - trend["run_in_left"], now.rate
    trend["slowest_rate"] = _SLOWING_DOWN_TO_RATES * law["rate_per_km"]
    trend["slowing"] = law["slowing_per_mm"] if law["slowing_per_mm"] > 1e-6 else 0.0
    trend["tilt"] = now.covariance / now.var_rate
    trend["var_0"] = max(now.var_wear - trend["tilt"] * now.covariance, 0.0)
    trend["var_1"], trend["var_2"] = square(law["wander_mm"]) / WANDER_PER_KM, 0.0
    trend["own_var"] = 1 / max(1 / now.var_rate - 1 / now.var_prior, 1e-6 / now.var_prior)
    pull = now.rate / now.var_rate - law["rate_per_km"] / now.var_prior
    trend["own_rate"], trend["readings"] = trend["own_var"] * pull, int(now.readings)


def apply_prior(span: Span, laws: Table, trends: Table, column: int) -> None:
    """Finish a trend, and its partner's with it: each wheel's rate informs the other's."""
    partner = laws[column]["partner"]
    if partner == NONE or trends[partner]["readings"] == 0:
        _fill_grid(
            trends[column],
            laws[column],
            _expected_log_rate(span, laws, trends, column),
            laws[column]["rate_spread"],
        )
        _summarise(trends[column])
        return
    if partner < column:
        return
    law, one, other = laws[column], trends[column], trends[partner]
    spread, correlation = law["rate_spread"], law["side_correlation"]
    mean = _expected_log_rate(span, laws, trends, column)
    other_mean = _expected_log_rate(span, laws, trends, partner)
    _fill_grid(one, law, mean, spread)
    _fill_grid(other, law, other_mean, spread)
    mean += correlation * other["log_shift"]
    other_mean += correlation * one["log_shift"]
    apart = square(spread) * (1 - square(correlation))
    other_spread = math.sqrt(apart + square(correlation) * min(one["log_var"], square(spread)))
    _fill_grid(
        one,
        law,
        mean,
        math.sqrt(apart + square(correlation) * min(other["log_var"], square(spread))),
    )
    _fill_grid(other, law, other_mean, other_spread)
    _summarise(one)
    _summarise(other)


def _expected_log_rate(span: Span, laws: Table, trends: Table, column: int) -> float:
    law, wear = laws[column], trends[column]["wear"]
    effect = law["size_effect"] * (law["sign"] * wear - law["usual_mm"])
    if law["partner"] != NONE and trends[law["partner"]]["readings"]:
        effect += law["side_effect"] * law["sign"] * (wear - trends[law["partner"]]["wear"])
    if law["tread"] != NONE and law["unturned_factor"] != 1:
        above = (_recent_mean(span, law["tread"]) - law["unturned_above_mm"]) / _UNTURNED_BLUR_MM
        if not math.isnan(above):
            effect += math.log(law["unturned_factor"]) * (1 + math.tanh(above / 2)) / 2
    return float(math.log(law["rate_per_km"]) + min(max(effect, -_LARGEST_EFFECT), _LARGEST_EFFECT))


def _recent_mean(span: Span, column: int) -> float:
    total, count = 0.0, 0
    for row in range(len(span.rows) - 1, span.start - 1, -1):
        value = span.rows[row, VALUES + column]
        if span.use[row] == USED and count < _TREAD_READINGS and not math.isnan(value):
            total, count = total + value, count + 1
    return total / count if count else math.nan


def _fill_grid(trend: Row, law: Row, log_mean: float, spread: float) -> None:
    """Rates evenly spaced in their logarithm, over all that the prior and the readings allow."""
    own, own_sd = trend["own_rate"], math.sqrt(trend["own_var"])
    highest = max(own, 0.0) + 4 * own_sd
    if own < 2 * own_sd:
        highest = min(highest, math.exp(log_mean + 4 * spread))
    lowest = max(own - 5 * own_sd, min(math.exp(log_mean - 3.5 * spread), highest / 30))
    cell = math.log(highest / lowest) / GRID
    shift, rate, growth = math.log(lowest) - log_mean + cell / 2, lowest, math.exp(cell)
    rate *= math.sqrt(growth)
    nearest = min(max(own, lowest), highest)
    total = first = second = 0.0
    for point in range(GRID):
        wide = math.exp(-(square(shift / spread / _UNLIKE_WIDTH)) / 2)
        narrow = wide * square(square(square(wide)))  # to the power of that width squared
        prior = narrow + law["unlike_share"] / _UNLIKE_WIDTH * wide + 1e-12
        weight = prior * math.exp(
            (square(nearest - own) - square(rate - own)) / trend["own_var"] / 2
        )
        trend["rates"][point], trend["weights"][point] = rate, weight
        total, first, second = (
            total + weight,
            first + weight * shift,
            second + weight * square(shift),
        )
        shift, rate = shift + cell, rate * growth
    for point in range(GRID):
        trend["weights"][point] /= total
    trend["cell_var"], trend["log_shift"] = cell * cell / 12, first / total
    trend["log_var"] = max(second / total - square(trend["log_shift"]), trend["cell_var"])


def _summarise(trend: Row) -> None:
    median = _rate_quantile(trend, 0.5)
    trend["wear"] += trend["tilt"] * (median - trend["rate"])
    trend["rate"] = median
    trend["rate_p05"], trend["rate_p95"] = _rate_quantile(trend, 0.05), _rate_quantile(trend, 0.95)


def _rate_quantile(trend: Row, share: float) -> float:
    point = 0
    while point < GRID - 1 and share > trend["weights"][point]:
        share -= trend["weights"][point]
        point += 1
    within = share / trend["weights"][point] - 0.5
    return float(trend["rates"][point] * math.exp(within * math.sqrt(12 * trend["cell_var"])))
