"""Figures and names as people read them, in alerts and tables."""

import math


def figure(value: float | None, digits: int = 3) -> str:
    """So many significant digits, with no exponent unless the figure is tiny."""
    if value is None or not math.isfinite(value):
        return "–"
    if abs(value) >= 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def of_class(vehicle_class: str | None) -> str:
    return f" in class {vehicle_class}" if vehicle_class else ""
