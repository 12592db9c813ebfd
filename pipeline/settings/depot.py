"""The `[depot]` and `[forecast]` settings."""

from connectors.options import Options


class DepotSettings(Options):
    """The depots and their maintenance."""


class ForecastSettings(Options):
    """The queue forecast."""
