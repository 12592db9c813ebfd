"""How well a law foresees later readings: what calibration minimises."""

import math

from models.records import Table, record
from models.wear.engine.arrays import GRID, KM, NONE, Span
from models.wear.engine.life import added_wear, band_ahead, variances_ahead, wear_ahead
from models.wear.engine.line import reading_density, run_filter
from models.wear.engine.posterior import apply_prior, start_trend

# A trend as it stood, in `rows[start:stop]`, and later readings of the first two columns.
CASE = record("origin_km target_km", "inferred start stop", ("targets", "f8", 2))


def score(
    cases: Table,
    rows: Table,
    use: Table,
    laws: Table,
    noise_factors: Table,
    trends: Table,
    spare: Table,
    scores: Table,
) -> None:
    """By case and side: the target's log density, its error, and that in half widths of its band.

    Every case's `start` is above 0, so no base is read.
    """
    for number in range(len(cases)):
        case = cases[number]
        own = rows[case["start"] - 1 : case["stop"]]
        no_offsets, inferred = noise_factors[:0], case["inferred"] != 0
        span = Span(own, own, use, noise_factors, no_offsets, 1, case["origin_km"], inferred)
        km = own[len(own) - 1, KM]
        for column in range(2):
            trends[column]["readings"] = 0
            line = run_filter(span, column, laws[column], NONE, spare).line
            if line.readings > 0:
                start_trend(trends[column], line, span, laws[column], km)
        for column in range(2):
            if trends[column]["readings"]:
                apply_prior(span, laws, trends, column)
        for column in range(2):
            law, trend, ahead_km = laws[column], trends[column], max(case["target_km"] - km, 0.0)
            target = law["sign"] * case["targets"][column]
            if math.isnan(target) or trend["readings"] == 0:
                continue
            fixed, by_wear = variances_ahead(trend, law, ahead_km)
            at_no_rate, density = wear_ahead(trend, law, 0.0, ahead_km), 0.0
            for point in range(GRID):
                rate, weight = trend["rates"][point], trend["weights"][point]
                added = added_wear(trend, rate, ahead_km)
                residual = target - at_no_rate - rate * trend["tilt"] - added
                variance = fixed + by_wear * added * added
                density += (
                    weight
                    * reading_density(residual, variance, law["noise_mm"], law["outlier_share"])[0]
                )
            error = target - wear_ahead(trend, law, trend["rate"], ahead_km)
            less, more = band_ahead(trend, law, ahead_km, law["noise_mm"])
            scores[number, column, 0], scores[number, column, 1] = math.log(density), error
            scores[number, column, 2] = error / more if error > 0 else -error / less
