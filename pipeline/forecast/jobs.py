"""One-off work that a vehicle has ahead: wheelsets near a limit, and parts with an open alert."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from connectors.messages.alerts import Alert
from connectors.messages.forecast import Task, VisitCause
from connectors.messages.remaining_life import WheelsetLife
from models.depot.engine.setup import BUNDLE_DAYS
from models.depot.engine.world import NEVER, PREDICTED, WHEELS
from models.depot.outlook import Job
from pipeline.fleet.intensity_alerts import REPEAT_FAILURES
from pipeline.fleet.picture import VehiclePicture, km_at
from pipeline.fleet.risk_alerts import PART_RISK
from pipeline.history.weeks import DAY_S, HOUR_S
from pipeline.settings import Settings
from pipeline.settings.depot import ForecastSettings
from pipeline.signals.sensors import SENSOR
from pipeline.view import FleetView, worst_first
from pipeline.wheels.alerts import ACCELERATION, LIFE, LIMIT, REMEASURE
from pipeline.wheels.differences import DIFFERENCE
from pipeline.wheels.wording import column_words, rough_km

# A wheelset whose cautious life is this many horizons has no real chance of coming in.
_HORIZONS_AHEAD = 2.5
# These alerts are about a wheelset's life, which is a job already.
_LIFE_KINDS = (LIFE, REMEASURE, ACCELERATION)
_WHEEL_KINDS = (LIMIT, DIFFERENCE)
# These name no coming failure, so their work can wait for a visit.
_UNHURRIED_KINDS = (REPEAT_FAILURES, PART_RISK, SENSOR)


class NamedJob(NamedTuple):
    job: Job
    task: Task


def run_since_km(
    car: VehiclePicture, time_s: float, odometer_km: float | None, now_s: float, daily_km: float
) -> float:
    """By the odometer as far as that is known, and at the daily mileage from there."""
    if car.track is None or time_s > car.track.times_s[-1]:
        return daily_km * max(now_s - time_s, 0) / DAY_S
    unread_km = daily_km * max(now_s - car.track.times_s[-1], 0) / DAY_S
    return max(car.track.km[-1] - km_at(car.track, time_s, odometer_km), 0) + unread_km


def jobs_of(
    car: VehiclePicture,
    alerts: Sequence[Alert],
    view: FleetView,
    settings: Settings,
    now_s: float | None,
    daily_km: float,
) -> Iterator[NamedJob]:
    """One job for each wheelset or component, however many alerts it has."""
    by_part: dict[int | str, Alert] = {}
    for alert in sorted(alerts, key=worst_first):
        if alert.severity != "info" and alert.kind not in _LIFE_KINDS:
            by_part.setdefault(alert.axle or alert.component or alert.kind, alert)
    lathe_h, forecast = settings.depot.wheelset_lathe_h, settings.forecast
    for axle, wheelset in sorted(view.wheelsets.get(car.vehicle, {}).items()):
        life, run_km = wheelset.life, 0.0
        if now_s and life.time:
            run_km = run_since_km(car, life.time.timestamp(), life.odometer_km, now_s, daily_km)
        p05, p50, p95 = (
            NEVER if km is None else max(km - run_km, 0) for _, km in life.remaining_km
        )
        if p50 and axle in by_part and by_part[axle].kind == LIMIT:
            # The trend doubts the reading. The work list has it now, but a lathe may not be needed.
            reason, p05 = by_part.pop(axle).summary, 0
        elif axle not in by_part and p05 <= _HORIZONS_AHEAD * forecast.horizon_days * daily_km:
            reason = _wheel_work(life, p05)
        else:
            continue
        task = Task(cause="wheels", vehicle=car.vehicle, axle=axle, reason=reason)
        yield NamedJob(Job(WHEELS, lathe_h=lathe_h, life_km=(p05, p50, p95)), task)
    for alert in by_part.values():
        within_h = _hours_left(alert, forecast, now_s)
        cause: VisitCause = "predicted"
        job = Job(PREDICTED, pit_h=settings.depot.predicted_repair_h, within_h=within_h)
        if alert.kind in _WHEEL_KINDS:
            cause, job = "wheels", Job(WHEELS, lathe_h=lathe_h, within_h=within_h)
        task = Task(cause=cause, vehicle=car.vehicle, axle=alert.axle, reason=alert.summary)
        yield NamedJob(job, task)


def _hours_left(alert: Alert, forecast: ForecastSettings, now_s: float | None) -> float:
    if alert.kind in _UNHURRIED_KINDS:
        return 24 * BUNDLE_DAYS
    is_critical = alert.severity == "critical"
    left_h = 24 * (forecast.critical_lead_days if is_critical else forecast.warning_lead_days)
    left_s = 0 if alert.kind == LIMIT else alert.evidence.get("time_to_limit_s")
    if isinstance(left_s, int | float):
        left_h = min(left_h, left_s / HOUR_S)
    gone_s = max(now_s - alert.time.timestamp(), 0) if now_s and alert.time else 0
    return max(left_h - gone_s / HOUR_S, 0)


def _wheel_work(life: WheelsetLife, left_km: float) -> str:
    action = life.advice.action if life.advice else "inspect"
    what = (
        column_words((life.limiting.parameter, life.limiting.side)) if life.limiting else "a wheel"
    )
    when = f"may reach its limit in {rough_km(left_km)}" if left_km else "may be at its limit"
    return f"{action.capitalize()} axle {life.axle}: {what} {when}."
