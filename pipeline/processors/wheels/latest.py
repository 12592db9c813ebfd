"""A wheel's latest readings against its limits. Of several gauges on one day, the worst counts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from models.wear.engine.arrays import SOURCE, TIME, VALUES
from pipeline.core.time_units import DAY_S, HOUR_S
from pipeline.processors.wheels.rulebook import WheelsetRules

# The day on which clocks go forward is an hour short.
_SAME_DAY_S = DAY_S - HOUR_S


class Measured(NamedTuple):
    room: float
    """To the nearer limit; below 0 if it is past it."""
    value: float
    time_s: float
    source: float
    row: int


def worst_of_days(
    rows: Sequence[Sequence[float]], column: int, rules: WheelsetRules, most: int
) -> list[Measured]:
    """Newest first. A gauge that measures again on the same day begins another entry."""
    (lowest, highest), sign = rules.bounds[column], rules.estimator.columns[column].law.sign
    found: list[Measured] = []
    day_s, field = math.inf, VALUES + column
    sources: tuple[float, ...] = ()
    for n in range(len(rows) - 1, -1, -1):
        row = rows[n]
        value, time_s, source = row[field], row[TIME], row[SOURCE]
        if math.isnan(value):
            continue
        is_same_day = day_s - time_s < _SAME_DAY_S and source not in sources
        if not is_same_day and len(found) >= most:
            break
        reading = Measured(min(value - lowest, highest - value), value, time_s, source, n)
        if is_same_day:
            found[-1] = min(found[-1], reading, key=lambda r: (min(r.room, 0), -sign * r.value))
            sources += (source,)
        else:
            found.append(reading)
            day_s, sources = time_s, (source,)
    return found
