"""The `[metrics]` settings."""

from connectors.options import Options


class MetricsSettings(Options):
    """What Prometheus is shown."""
