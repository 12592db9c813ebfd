"""One series of readings through the engine, for a notebook."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from models.wear.law import WearLaw


class WearForecast(NamedTuple):
    """At the last odometer. Distances are p05, p50 and p95; infinite means beyond any horizon."""

    value: float
    rate_per_km: float
    readings: int
    remaining_km: tuple[float, float, float]


def forecast_wear(
    odometer_km: Sequence[float],
    values: Sequence[float],
    limit: float,
    law: WearLaw | None = None,
    *,
    method: Literal["pooled", "least_squares"] = "pooled",
    window: int = 12,
) -> WearForecast:
    """The trend of readings given in the order in which they were taken.

    >>> line = forecast_wear([0, 1e5, 2e5], [32, 31, 30], limit=25, method="least_squares")
    >>> round(line.value, 6), round(line.remaining_km[1])
    (30.0, 500000)
    """
    from models.wear.engine.survey import DESCRIBE
    from models.wear.surveyor import Column, Surveyor
    from models.wear.window import Window

    readings = list(zip(odometer_km, values, strict=True))
    if not readings or not all(math.isfinite(km + value) for km, value in readings):
        raise ValueError("needs at least one reading, and finite numbers only")
    law = law or WearLaw()
    surveyor = Surveyor([Column(law, limit)], window, pooled=method == "pooled")
    kept = Window(undated=True)
    kept.add_columns(1)
    for order, (km, value) in enumerate(readings):
        kept.append([order, km, 0, value])
        surveyor.digest(kept)
    found, trend = surveyor.survey(kept, DESCRIBE), surveyor.trends[0]
    return WearForecast(
        float(law.sign * trend["wear"]),
        float(law.sign * trend["rate"]),
        int(trend["readings"]),
        (found.p05_km, found.p50_km, found.p95_km),
    )
