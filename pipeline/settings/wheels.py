"""The `[wheels]` settings."""

from connectors.options import Options


class WheelSettings(Options):
    """Wear trends, limits and wheel alerts."""
