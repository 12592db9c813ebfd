"""The arrays of the wear engine. A column is one parameter of one wheel; NaN is "not measured"."""

from typing import NamedTuple

from models.records import Table, record

# A row of readings holds these, then a value for each column.
TIME, KM, SOURCE, VALUES = range(4)
# Above the readings stands each column's base: the `Line` of those that have left the window.
BASE_ROWS = 8
# In the base's spare corner: the odometer at which the profile was new, and whether that was
# only inferred from a step.
ORIGIN_KM, ORIGIN_INFERRED = (0, KM), (1, KM)

# What a row's odometer makes of it.
SKIPPED, USED, FORMER = range(3)
# Why a trend starts later than its window.
NO_BREAK, RESTART, STEP = range(3)

NONE = -1
GRID = 24
HORIZON_KM = 50_000_000.0
Z_95 = 1.6448536269514722
# A trend's `outlook` has the p05, p50 and p95 of its value at these shares of the distance shown.
OUTLOOK_SHARES = (0.0, 0.15, 0.5, 1.0)

# By column; most fields are those of `WearLaw`. `limit` is in wear, and infinite if there is none.
# Once column `band` has worn to `band_at`, `band_limit` applies instead.
LAW = record(
    "sign noise_mm outlier_share wander_mm rate_per_km rate_spread rate_drift side_correlation "
    "unlike_share usual_mm size_effect side_effect unturned_above_mm unturned_factor run_in_mm "
    "slowing_per_mm run_in_after_step_mm run_in_km step_mm limit band_at band_limit",
    "partner tread band",
)
# `t_95` is Student's quantile by degrees of freedom.
RULES = record("warning_km critical_km", "pooled window", ("t_95", "f8", 256))
# A column at the wheelset's latest odometer. At the rate `rates[i]`, which has the probability
# `weights[i]`, the wear is `wear + tilt * (rates[i] - rate)`; `var_*` give its variance as a
# polynomial of the distance ahead. `own_*` come from the readings alone, without the prior.
TREND = record(
    "wear rate rate_p05 rate_p95 tilt var_0 var_1 var_2 cell_var run_in_left own_rate own_var "
    "slowing slowest_rate log_shift log_var latest earlier_rate p05_km p50_km p95_km",
    "readings knot",
    ("rates", "f8", GRID),
    ("weights", "f8", GRID),
    ("outlook", "f8", 3 * len(OUTLOOK_SHARES)),
)


def square(number: float) -> float:
    """Python's `** 2` can differ in the last bit from that of compiled code."""
    return number * number


class Model(NamedTuple):
    """What the engine is told, and never changes."""

    laws: Table
    noise_factors: Table
    """For each source, in order: its number, then a factor for each column."""
    rules: Table
    offsets: Table
    """For each source that reads off the others: its number, then by how much in each column."""


class Estimates(NamedTuple):
    """What the engine fills in. The caller owns these arrays, as compiled code allocates none."""

    trends: Table
    use: Table
    """By row: `SKIPPED`, `USED` or `FORMER`."""
    residuals: Table
    """By column and row: in mm, in standard deviations, and the log density. The plane after
    the last column is scratch space."""


class Line(NamedTuple):
    """What readings say of the wear and its rate at `km`, run-in taken off.

    `var_prior` is what `var_rate` would be without readings.
    """

    km: float
    wear: float
    rate: float
    var_wear: float
    covariance: float
    var_rate: float
    var_prior: float
    readings: float


class Span(NamedTuple):
    """The readings of one trend: the used rows from `start` on, after the base if that is 0."""

    base: Table
    rows: Table
    use: Table
    noise_factors: Table
    offsets: Table
    start: int
    origin_km: float
    inferred: bool
