"""The `[reliability]`, `[spares]` and `[availability]` settings."""

from connectors.options import Options


class ReliabilitySettings(Options):
    """Failure intensities and life laws."""


class SparesSettings(Options):
    """The parts catalogue and its stock."""


class AvailabilitySettings(Options):
    """The states of the availability chain."""
