"""A depot's queue forecast."""

from datetime import datetime

from connectors.messages.record import Record


class DepotForecast(Record):
    depot: str
    time: datetime | None
    """The moment of the data that the forecast starts from."""
