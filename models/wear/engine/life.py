"""The chance of reaching a limit within a distance, and the distances that have a given chance."""

import math

from models.records import Row, Table
from models.wear.engine.arrays import GRID, HORIZON_KM, NONE, OUTLOOK_SHARES, Z_95, square
from models.wear.engine.line import DRIFT_PER_KM

ALL_COLUMNS = NONE
_MOST_DRIFT_VAR = 0.16
_NEGLIGIBLE = 1e-4
# A life is interpolated between two of so many distances, evenly spaced in their logarithm.
_POOLED_NODES, _PLAIN_NODES = 2**9, 2**44
_LOG_HORIZON = math.log(HORIZON_KM)
# The search's first step takes the log odds to rise by this much with the log of the distance.
_USUAL_SLOPE = 3.5
_SECANT_STEPS = 6
_LEAST_OUTLOOK_KM, _USUAL_OUTLOOK_KM, _MOST_OUTLOOK_KM = 10_000.0, 100_000.0, 2_000_000.0


def added_wear(trend: Row, rate: float, ahead_km: float) -> float:
    """The rate falls by `slowing` of itself for each mm, until it is down to `slowest_rate`."""
    slowing, slowest = trend["slowing"], trend["slowest_rate"]
    if slowing == 0 or rate <= slowest:
        return rate * ahead_km
    slowing_km = min((1 / slowest - 1 / rate) / slowing, ahead_km)
    slowed = math.log(1 + slowing * rate * slowing_km) / slowing
    return float(slowed + slowest * (ahead_km - slowing_km))


def wear_ahead(trend: Row, law: Row, rate: float, ahead_km: float) -> float:
    wear = (
        trend["wear"] + trend["tilt"] * (rate - trend["rate"]) + added_wear(trend, rate, ahead_km)
    )
    if trend["run_in_left"]:
        wear += trend["run_in_left"] * (1 - math.exp(-ahead_km / law["run_in_km"]))
    return float(wear)


def variances_ahead(trend: Row, law: Row, ahead_km: float) -> tuple[float, float]:
    """At a known rate, the wear's variance is the first plus the second times the added wear²."""
    drift_var = min(square(law["rate_drift"]) * ahead_km / 3 / DRIFT_PER_KM, _MOST_DRIFT_VAR)
    fixed = trend["var_0"] + ahead_km * (trend["var_1"] + ahead_km * trend["var_2"])
    return fixed + 1e-18, drift_var + trend["cell_var"]


def band_ahead(trend: Row, law: Row, ahead_km: float, noise_mm: float) -> tuple[float, float]:
    """How much less, and how much more, than the median wear is within the 90% band."""
    fixed, by_wear = variances_ahead(trend, law, ahead_km)
    rate, slow, fast = trend["rate"], trend["rate_p05"], trend["rate_p95"]
    added = added_wear(trend, rate, ahead_km)
    even = square(Z_95) * (fixed + by_wear * added * added + noise_mm * noise_mm)
    less = trend["tilt"] * (rate - slow) + added - added_wear(trend, slow, ahead_km)
    more = trend["tilt"] * (fast - rate) + added_wear(trend, fast, ahead_km) - added
    return math.sqrt(even + less * less), math.sqrt(even + more * more)


def chance(laws: Table, trends: Table, pooled: bool, only: int, ahead_km: float) -> float:
    """That the column `only`, or any column, has reached its limit by then."""
    if only != ALL_COLUMNS:
        return _column_chance(laws, trends, only, ahead_km)
    lasting = 1.0
    for column in range(len(laws)):
        partner = laws[column]["partner"]
        if NONE < partner < column:
            continue
        one = _column_chance(laws, trends, column, ahead_km)
        other = _column_chance(laws, trends, partner, ahead_km) if partner != NONE else 0.0
        likelier = max(one, other)
        if not pooled:
            lasting = min(lasting, 1 - likelier)
            continue
        # Wheels of an axle wear out together as far as their forecasts rest on the shared prior.
        law = laws[column]
        unlearnt = (
            min(4 * trends[column]["log_var"] / square(law["rate_spread"]), 1.0) if one else 0.0
        )
        together = square(law["side_correlation"]) * math.sqrt(unlearnt)
        lasting *= 1 - likelier - (1 - together) * (1 - likelier) * min(one, other)
    return 1 - lasting


def life(laws: Table, trends: Table, pooled: bool, only: int) -> tuple[float, float, float]:
    """The km by which `chance` reaches 5%, 50% and 95%; infinite if beyond the horizon.

    For all columns together, each column's own life must be in its trend.
    """
    soon, middle, late = math.inf, math.inf, math.inf
    for column in range(len(laws)):
        trend = trends[column]
        if only == ALL_COLUMNS:
            soon, middle = min(soon, trend["p05_km"]), min(middle, trend["p50_km"])
            late = min(late, trend["p95_km"])
        elif column == only and trend["readings"] and trend["rate"] > 0 < trend["rate_p05"]:
            room = min(laws[column]["limit"], laws[column]["band_limit"]) - trend["wear"]
            soon, middle = room / trend["rate_p95"], room / trend["rate"]
            late = room / trend["rate_p05"]
    ends = chance(laws, trends, pooled, only, 1.0), chance(laws, trends, pooled, only, HORIZON_KM)
    p05 = _distance(laws, trends, pooled, only, 0.05, soon, ends)
    p50 = max(_distance(laws, trends, pooled, only, 0.5, middle, ends), p05)
    return p05, p50, max(_distance(laws, trends, pooled, only, 0.95, late, ends), p50)


def outlook_km(median_life_km: float) -> float:
    """How far ahead a wheelset's trends are shown."""
    if median_life_km == math.inf:
        return _USUAL_OUTLOOK_KM
    return min(max(median_life_km, _LEAST_OUTLOOK_KM), _MOST_OUTLOOK_KM)


def fill_outlook(trend: Row, law: Row, shown_km: float) -> None:
    for point in range(len(OUTLOOK_SHARES)):
        ahead_km = OUTLOOK_SHARES[point] * shown_km
        median = wear_ahead(trend, law, trend["rate"], ahead_km)
        less, more = band_ahead(trend, law, ahead_km, 0.0)
        least, most = law["sign"] * (median - less), law["sign"] * (median + more)
        trend["outlook"][3 * point] = min(least, most)
        trend["outlook"][3 * point + 1] = law["sign"] * median
        trend["outlook"][3 * point + 2] = max(least, most)


def _distance(
    laws: Table,
    trends: Table,
    pooled: bool,
    only: int,
    share: float,
    guess_km: float,
    end_chances: tuple[float, float],
) -> float:
    """The log odds are nearly straight in the log of the distance, so secants need few steps."""
    near_chance, far_chance = end_chances
    if near_chance >= share:
        return 0.0
    if far_chance < share:
        return math.inf
    near, far = 0, _POOLED_NODES if pooled else _PLAIN_NODES
    spacing = _LOG_HORIZON / far
    aim = math.log(min(max(guess_km, 1.0), HORIZON_KM)) / spacing
    steps, last, last_odds = 0, 0, 0.0
    while far - near > 1:
        is_aimed = steps < _SECANT_STEPS and near <= aim <= far
        node = min(max(int(aim), near + 1), far - 1) if is_aimed else (near + far) // 2
        found = chance(laws, trends, pooled, only, math.exp(node * spacing))
        if found < share:
            near, near_chance = node, found
        else:
            far, far_chance = node, found
        odds = math.log((found + 1e-9) * (1 - share) / (1 - found + 1e-9) / share)
        slope = (odds - last_odds) / (node - last) if steps else _USUAL_SLOPE * spacing
        aim = node - odds / slope if slope > 0 else -1.0
        steps, last, last_odds = steps + 1, node, odds
    near_km, far_km = math.exp(near * spacing), math.exp(far * spacing)
    return near_km + (far_km - near_km) * (share - near_chance) / (far_chance - near_chance)


def _column_chance(laws: Table, trends: Table, column: int, ahead_km: float) -> float:
    law = laws[column]
    passed = _beyond(trends[column], law, law["limit"], ahead_km)
    if law["band"] != NONE:
        in_band = _beyond(trends[law["band"]], laws[law["band"]], law["band_at"], ahead_km)
        passed += in_band * (_beyond(trends[column], law, law["band_limit"], ahead_km) - passed)
    return passed


def _beyond(trend: Row, law: Row, limit: float, ahead_km: float) -> float:
    if limit == math.inf or trend["readings"] == 0 or math.isnan(trend["rate"]):
        return 0.0
    fixed, by_wear = variances_ahead(trend, law, ahead_km)
    at_no_rate = wear_ahead(trend, law, 0.0, ahead_km) - limit
    total = weights = 0.0
    for point in range(GRID):
        weight, rate = trend["weights"][point], trend["rates"][point]
        if weight > _NEGLIGIBLE:
            added = added_wear(trend, rate, ahead_km)
            excess = at_no_rate + rate * trend["tilt"] + added
            variance = fixed + by_wear * added * added
            weights += weight
            if excess * excess < 16 * variance:
                total += weight * math.erfc(-excess / math.sqrt(2 * variance)) / 2
            elif excess > 0:
                total += weight
    return total / weights
