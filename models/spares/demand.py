"""Yearly demand for one part, after Strashnoy and Potekhin 2019."""

import math

HOURS_A_YEAR = 8760


def yearly_demand(failures_per_million_km: float, km_per_year: float) -> float:
    """Replacements a year of one fitted part, counting replacements that fail in their turn.

    >>> yearly_demand(3, km_per_year=200_000)
    0.6
    """
    if not (0 <= failures_per_million_km < math.inf and 0 <= km_per_year < math.inf):
        raise ValueError("an intensity and a yearly mileage must be finite, and 0 or more")
    return failures_per_million_km * km_per_year / 1e6


def hourly_rate(failures_per_million_km: float, km_per_year: float) -> float:
    """Failures per calendar hour. The paper prints this conversion upside down.

    >>> f"{hourly_rate(3, km_per_year=200_000):.3e}"
    '6.849e-05'
    """
    return yearly_demand(failures_per_million_km, km_per_year) / HOURS_A_YEAR


def first_failure_chance(rate_per_h: float, years: float) -> float:
    """The paper's Q: the chance of at least one failure by the end of a year.

    >>> rate_per_h = hourly_rate(3, km_per_year=200_000)
    >>> [round(first_failure_chance(rate_per_h, years), 4) for years in (1, 2)]
    [0.4512, 0.6988]
    """
    return -math.expm1(-rate_per_h * HOURS_A_YEAR * years)
