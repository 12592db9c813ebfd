"""The `[metrics]` settings."""

from pydantic import Field

from connectors.options import Options


class MetricsSettings(Options):
    """What Prometheus is shown. The caps keep the number of series bounded in any fleet."""

    max_alerts: int = Field(1000, ge=1, le=50_000)
    """Open alerts that get a series, and so a notification; the others are only counted."""
    max_listed: int = Field(50, ge=1, le=5000)
    """The length of each list of the worst: wheelsets, silent vehicles, intensities, parts."""
    max_groups: int = Field(20, ge=1, le=500)
    """Depots, vehicle classes, states and alert kinds that get series; the largest are kept."""
    forecast_days: int = Field(14, ge=1, le=100)
    """Days of each depot's forecast that get series."""
    diagnostics_silent_after_h: float = Field(48, gt=0)
    """A vehicle that has sent diagnostics is silent after this long without more."""
    wheels_silent_after_days: float = Field(120, gt=0)
    """A vehicle whose wheels have been measured is silent after this long without a reading."""
