"""The fleet's reliability figures."""

from datetime import datetime

from connectors.messages.record import Record


class FleetReport(Record):
    time: datetime | None = None
    """Of the latest input counted."""
