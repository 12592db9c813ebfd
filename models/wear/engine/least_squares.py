"""The plain rolling line, with Student's interval."""

import math

from models.records import Row
from models.wear.engine.arrays import GRID, KM, USED, Z_95, Span, square
from models.wear.engine.line import corrected


def fit_line(trend: Row, span: Span, column: int, law: Row, rules: Row, km: float) -> None:
    """The rate is NaN until two readings differ in mileage."""
    count, mean_x, mean_y, sum_xx, sum_xy, sum_yy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    for row in range(len(span.rows) - 1, span.start - 1, -1):
        y = law["sign"] * corrected(span, row, column)
        if span.use[row] == USED and count < rules["window"] and not math.isnan(y):
            # Welford's updates: odometers in the millions would swamp plain sums of squares.
            x, count = span.rows[row, KM] - km, count + 1
            off_x, off_y = x - mean_x, y - mean_y
            mean_x, mean_y = mean_x + off_x / count, mean_y + off_y / count
            sum_xx += off_x * (x - mean_x)
            sum_xy += off_x * (y - mean_y)
            sum_yy += off_y * (y - mean_y)
    trend["readings"], trend["wear"], trend["rate"] = count, mean_y, math.nan
    if sum_xx < 1:
        return
    rate = sum_xy / sum_xx
    variance = square(law["noise_mm"])
    if count > 2:
        variance = max(sum_yy - rate * sum_xy, 0.0) / (count - 2)
        variance *= square(rules["t_95"][count - 2] / Z_95)
    trend["wear"] = mean_y - rate * mean_x
    trend["rate"] = trend["rate_p05"] = trend["rate_p95"] = trend["own_rate"] = rate
    trend["var_2"] = trend["own_var"] = variance / sum_xx
    trend["var_1"] = -2 * mean_x * trend["var_2"]
    trend["var_0"] = variance / count + mean_x * mean_x * trend["var_2"]
    trend["tilt"] = trend["cell_var"] = trend["run_in_left"] = trend["log_var"] = 0.0
    for point in range(GRID):
        trend["rates"][point], trend["weights"][point] = rate, point == 0
