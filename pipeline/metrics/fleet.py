"""What `serve` answers on /metrics."""

from datetime import UTC, datetime

from connectors.prometheus.exposition import Exposition
from pipeline.metrics.alerts import expose_alerts
from pipeline.metrics.forecasts import expose_forecasts
from pipeline.metrics.silence import expose_silence
from pipeline.metrics.wheelsets import expose_wheelsets
from pipeline.settings import Settings
from pipeline.view import FleetView


def render_metrics(view: FleetView, settings: Settings, now: datetime | None = None) -> bytes:
    """Not to be cached: vehicles fall silent as the clock moves, with no change to the view."""
    page = Exposition()
    expose_alerts(page, view.open_alerts.values(), settings.metrics)
    expose_wheelsets(page, view, settings)
    expose_silence(page, view, settings, now or datetime.now(UTC))
    expose_forecasts(page, view.forecasts.values(), settings.metrics)
    return page.render()
