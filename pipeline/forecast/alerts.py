"""Alerts on a depot's coming days. Their episodes are read back from the alerts topic."""

from connectors.messages.alerts import Alert
from connectors.messages.forecast import DepotForecast
from pipeline.core.episodes import Episode, Episodes
from pipeline.settings.depot import ForecastSettings
from pipeline.view import FleetView

CONGESTION, TIMETABLE = "depot_congestion", "timetable_at_risk"
DEPOT_KINDS = (CONGESTION, TIMETABLE)


def depot_alerts(
    forecasts: list[DepotForecast], view: FleetView, settings: ForecastSettings
) -> list[Alert]:
    by_depot = {forecast.depot: Episodes(None, depot=forecast.depot) for forecast in forecasts}
    for _, alert in view.resolved_alerts.values():
        if alert.kind in DEPOT_KINDS and alert.subject in by_depot:
            by_depot[alert.subject].closed_ids.append(alert.id)
    for alert in view.open_alerts.values():
        if alert.kind in DEPOT_KINDS:
            episodes = by_depot.setdefault(alert.subject, Episodes(None, depot=alert.subject))
            episodes.open[f"{alert.kind}/{alert.subject}"] = Episode(
                alert.id,
                alert.kind,
                alert.subject,
                alert.severity,
                alert.since,
                sequence=alert.sequence,
            )
    changes = []
    for forecast in forecasts:
        for kind in DEPOT_KINDS:
            changes += _judge(kind, forecast, by_depot[forecast.depot], settings)
        del by_depot[forecast.depot]
    for depot, episodes in by_depot.items():
        for kind in DEPOT_KINDS:
            changes += episodes.resolve(
                kind, depot, view.latest_time, f"Depot {depot} has no vehicles."
            )
    return changes


def _judge(
    kind: str, forecast: DepotForecast, episodes: Episodes, settings: ForecastSettings
) -> list[Alert]:
    """Queues before pits that we only assumed are no cause for alarm."""
    chances = [
        (
            day.congestion_probability * (not forecast.capacity.assumed)
            if kind == CONGESTION
            else day.missed_timetable_probability
        )
        or 0.0
        for day in forecast.days[: settings.alert_days]
    ]
    depot, chance = forecast.depot, max(chances)
    if chance < settings.alert_probability / 2:
        trouble = "Long queues are" if kind == CONGESTION else "A shortage of trains is"
        return episodes.resolve(
            kind, depot, forecast.time, f"{trouble} no longer likely at {depot}."
        )
    if chance < settings.alert_probability:
        return []
    day = next(
        d for d, p in zip(forecast.days, chances, strict=False) if p >= settings.alert_probability
    )
    when = f"on {day.date.day} {day.date:%B}" if day.date else f"in {day.day} days"
    trouble = f"have fewer than the {forecast.capacity.trains_required} trains that it needs"
    if kind == CONGESTION:
        trouble = f"keep a train waiting for over {settings.long_wait_h:g} h"
    summary = (
        f"Depot {depot} is likely ({chances[day.day]:.0%}) to {trouble} {when}; "
        "bring visits forward or add a shift."
    )
    evidence = {"date": day.date and day.date.isoformat(), "probability": chances[day.day]}
    return episodes.fire(kind, depot, "warning", forecast.time, summary, evidence)
