"""A vehicle's cumulative history, as one input topic has seen it."""

from datetime import datetime

from connectors.messages.inputs import Stream
from connectors.messages.record import Record


class Summary(Record):
    """The latest of each vehicle and stream replaces the earlier, so a duplicate is harmless."""

    vehicle: str
    stream: Stream
    vehicle_class: str | None = None
    depot: str | None = None
    time: datetime | None
    """Of the latest message counted; null if all were undated."""
    odometer_km: float | None = None
