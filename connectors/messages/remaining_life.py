"""A wheelset's remaining life. A null quantile is beyond any horizon, or not yet known."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from connectors.messages.record import Record

Side = Literal["left", "right"]


class KmQuantiles(Record):
    p05: float | None = None
    p50: float | None = None
    p95: float | None = None


class DateQuantiles(Record):
    p05: date | None = None
    p50: date | None = None
    p95: date | None = None


class Limiting(Record):
    """The parameter that reaches its limit first."""

    parameter: str
    side: Side | None
    """Null for a parameter of the whole wheelset."""


class TrendPoint(Record):
    """A reading in a trend's window, or a point of the trend's forecast."""

    odometer_km: float
    value: float


class Trend(Record):
    """One parameter of one wheel against mileage."""

    parameter: str
    side: Side | None
    value: float
    """The trend at the record's `odometer_km`."""
    rate_per_km: float | None
    limit: float | None
    readings: int
    remaining_km: KmQuantiles


class WheelsetLife(Record):
    """The head of `RemainingLife`: small enough to hold for a national fleet."""

    vehicle: str
    axle: int
    vehicle_class: str | None = None
    depot: str | None = None
    time: datetime | None
    """Of the latest reading; null if that was undated."""
    odometer_km: float | None
    daily_km: float | None = None
    """The mileage a day behind `due`."""
    limiting: Limiting | None
    remaining_km: KmQuantiles
    """Counted from `odometer_km`."""
    due: DateQuantiles


class RemainingLife(WheelsetLife):
    """A wheelset, with the trends behind its life."""

    trends: list[Trend] = Field(default_factory=list)
