"""Alerts on a depot's coming days. Their episodes are read back from the alerts topic."""

from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Any

from connectors.messages.alerts import Alert
from connectors.messages.forecast import DepotForecast, ForecastDay, Visit
from pipeline.alerts import life_cycle
from pipeline.alerts.kinds import BOOKING_TOO_LATE, DEPOT_CONGESTION, TIMETABLE_AT_RISK
from pipeline.alerts.life_cycle import recall, resolve_all
from pipeline.core.alert_log import AlertLog
from pipeline.core.view import FleetView
from pipeline.processors.depot.wording import count
from pipeline.settings.depot import ForecastSettings

DEPOT_KINDS = (DEPOT_CONGESTION, TIMETABLE_AT_RISK)

_BOOKING = "booking"
# An open alert keeps its words until its chance is this far off, or its day this many days late.
_CHANCE_STEP = 0.2
_DAYS_STEP = 2


def depot_alerts(
    forecasts: list[DepotForecast], view: FleetView, settings: ForecastSettings
) -> list[Alert]:
    by_depot = {forecast.depot: AlertLog(None, depot=forecast.depot) for forecast in forecasts}
    resolved = (alert for alert in view.resolved_alerts.values() if alert.subject in by_depot)
    for alert in chain(resolved, view.open_alerts.values()):
        if alert.kind in DEPOT_KINDS:
            recall(by_depot.setdefault(alert.subject, AlertLog(None, depot=alert.subject)), alert)
    changes = []
    for forecast in forecasts:
        for kind in DEPOT_KINDS:
            changes += _judge(kind, forecast, by_depot[forecast.depot], settings)
        del by_depot[forecast.depot]
    for depot, log in by_depot.items():
        changes += resolve_all(log, view.latest_time, f"Depot {depot} has no vehicles.")
    return [*changes, *_booking_alerts(forecasts, view)]


def _judge(
    kind: str, forecast: DepotForecast, log: AlertLog, settings: ForecastSettings
) -> list[Alert]:
    """Queues before pits that we only assumed are no cause for alarm."""
    days = forecast.days[: settings.alert_days]
    chances = [
        (
            day.congestion_probability * (not forecast.capacity.assumed)
            if kind == DEPOT_CONGESTION
            else day.missed_timetable_probability
        )
        or 0.0
        for day in days
    ]
    depot, worst, least = forecast.depot, max(chances), settings.alert_probability
    if worst < least / 2:
        trouble = "Long queues are" if kind == DEPOT_CONGESTION else "A shortage of trains is"
        return life_cycle.resolve(
            log, kind, depot, forecast.time, f"{trouble} no longer likely at {depot}."
        )
    day = next(d for d, chance in zip(days, chances, strict=True) if chance >= min(least, worst))
    episode = log.open.get(f"{kind}/{depot}")
    if _still_holds(episode.evidence, days, chances, day, least) if episode else worst < least:
        return []
    chance = chances[day.day]
    trouble = f"have fewer than the {forecast.capacity.trains_required} trains that it needs"
    if kind == DEPOT_CONGESTION:
        trouble = f"keep a train waiting for over {settings.long_wait_h:g} h"
    how = f"is likely ({chance:.0%}) to" if chance >= least else f"may still ({chance:.0%})"
    summary = f"Depot {depot} {how} {trouble} {_on(day.date, day.day)}; move visits or add a shift."
    evidence = {"date": day.date and day.date.isoformat(), "day": day.day, "probability": chance}
    change = life_cycle.revise if episode else life_cycle.fire
    return change(log, kind, depot, "warning", forecast.time, summary, evidence)


def _still_holds(
    said: dict[str, Any],
    days: list[ForecastDay],
    chances: list[float],
    first: ForecastDay,
    least: float,
) -> bool:
    """Whether the day that the alert names is still to come, about as likely, and about first."""
    for day, chance in zip(days, chances, strict=True):
        if day.date.isoformat() == said.get("date") if day.date else day.day == said.get("day"):
            is_as_likely = abs(chance - said.get("probability", 0)) < _CHANCE_STEP
            is_first = chances[first.day] < least or day.day - first.day < _DAYS_STEP
            return is_as_likely and chance >= least / 2 and is_first
    return False


def _booking_alerts(forecasts: list[DepotForecast], view: FleetView) -> Iterator[Alert]:
    """A train's alert is on its first car."""
    logs: dict[str, AlertLog] = {}
    for alert in chain(view.resolved_alerts.values(), view.open_alerts.values()):
        if alert.kind == BOOKING_TOO_LATE and alert.vehicle:
            recall(
                logs.setdefault(alert.vehicle, AlertLog(alert.vehicle, depot=alert.depot)), alert
            )
    for forecast in forecasts:
        booked = [visit for visit in forecast.work if visit.booked]
        by_vehicle = {
            visit.vehicles[0]: visit for visit in sorted(booked, key=lambda v: v.late_days)
        }
        for vehicle, visit in by_vehicle.items():
            log = logs.pop(vehicle, AlertLog(vehicle))
            log.depot = forecast.depot
            yield from _judge_booking(visit, forecast, log)
    for log in logs.values():
        yield from resolve_all(log, view.latest_time, "The visit is no longer booked, or is done.")


def _judge_booking(visit: Visit, forecast: DepotForecast, log: AlertLog) -> list[Alert]:
    episode, on = log.open.get(f"{BOOKING_TOO_LATE}/{_BOOKING}"), _on(visit.date, visit.day)
    evidence = {
        "date": visit.date and visit.date.isoformat(),
        "latest_date": visit.latest_date.isoformat()
        if visit.latest_date and not visit.overdue
        else None,
    }
    # A safe day that readings move to and fro across the booking must not make the alert flap.
    is_at_edge = (
        episode
        and episode.evidence.get("date") == evidence["date"]
        and visit.day == visit.latest_day
    )
    if not visit.late_days and not is_at_edge:
        return resolve_all(log, forecast.time, f"The visit {on} is in time.")
    if episode and episode.evidence == evidence:
        return []
    if visit.overdue:
        lateness = "but its work is overdue already"
    elif visit.late_days:
        latest = _on(visit.latest_date, visit.latest_day)
        lateness = f"{count(visit.late_days, 'day')} too late: its work is due {latest}"
    else:
        lateness = "the very last day that is safe"
    summary = f"The visit is booked {on}, {lateness}. Book an earlier day. {visit.tasks[0].reason}"
    change = life_cycle.revise if episode else life_cycle.fire
    return change(log, BOOKING_TOO_LATE, _BOOKING, "warning", forecast.time, summary, evidence)


def _on(when: date | None, day: int) -> str:
    return f"on {when.day} {when:%B}" if when else f"in {day} days"
