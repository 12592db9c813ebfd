"""A wheelset as the plan sees it: when its cautious life ends, and the words for its work."""

import math
from collections.abc import Sequence
from sys import intern
from typing import NamedTuple

from connectors.messages.alerts import Alert
from connectors.messages.forecast import Certainty, Reading, Task
from connectors.messages.remaining_life import RemainingLife, Trend, WheelsetLife
from pipeline.alerts.kinds import Work
from pipeline.core.wheelset import Wheelset
from pipeline.core.wording import rough_km
from pipeline.processors.depot.jobs import alert_tasks, latest_day, work_of
from pipeline.processors.depot.open_alerts import OpenAlerts
from pipeline.processors.depot.today import Today
from pipeline.processors.wheels.wording import column_words
from pipeline.settings import Settings

_MOST_READINGS = 12


class Context(NamedTuple):
    settings: Settings
    today: Today
    alerts: OpenAlerts


class DueWheelset:
    """It has run `run_km` since its last reading. `alerts` are those that ask for a turning."""

    # A national fleet has tens of thousands of these.
    __slots__ = (
        "_context",
        "_wheelset",
        "axle",
        "cautious_day",
        "daily_km",
        "is_old",
        "latest_day",
        "lives_km",
        "ordered_day",
        "run_km",
        "vehicle",
    )

    def __init__(
        self,
        wheelset: Wheelset,
        life: WheelsetLife,
        run_km: float,
        daily_km: float,
        alerts: Sequence[Alert],
        context: Context,
    ) -> None:
        self._wheelset, self._context = wheelset, context
        settings, today, _ = context
        self.vehicle, self.axle = intern(life.vehicle), life.axle
        self.is_old = today.hours_since(life.time) / 24 > settings.forecast.stale_days
        self.daily_km, self.run_km = daily_km, run_km
        left = life.remaining_km
        self.lives_km = tuple(
            math.inf if km is None else km for km in (left.p05, left.p50, left.p95)
        )
        self.cautious_day = self._day_of(self.lives_km[0])
        self.latest_day = self.cautious_day
        self.ordered_day: int | None = None
        """By when an alert asks for a turning that does not depend on the wheelset's life."""
        for alert in alerts:
            day = latest_day(alert, settings, today)
            self.latest_day = min(self.latest_day, day)
            if work_of(alert) is Work.LATHE:
                self.ordered_day = day if self.ordered_day is None else min(self.ordered_day, day)

    @property
    def alerts(self) -> list[Alert]:
        return self._context.alerts.by_axle(self.vehicle)[self.axle]

    @property
    def median_day(self) -> int:
        return self._day_of(self.lives_km[1])

    @property
    def gauging_km(self) -> tuple[float, float]:
        """The mileage that the error of its present size stands for, and that between readings."""
        life = self._wheelset.detail()
        return next((_gauging_km(t) for t in life.trends if _is_limiting(t, life)), (0.0, 0.0))

    def tasks(self, certainty: Certainty, day: int) -> list[Task]:
        """The first holds what a job sheet needs."""
        life, by_practice = self._wheelset.detail(), day < self.latest_day
        advice, alerts, (settings, today, _) = life.advice, self.alerts, self._context
        tasks = alert_tasks(alerts, "wheels", certainty)
        action = advice.action if advice else "inspect"
        is_told = any(work_of(alert) is Work.LATHE_NOW for alert in alerts)
        is_near = self.cautious_day < settings.forecast.horizon_days
        if not tasks or (is_near and not is_told):
            verb = "Measure" if certainty == "measure_first" else action.capitalize()
            reason = f"{verb} axle {life.axle}: {self._state(life, by_practice)}."
            own = Task(cause="wheels", vehicle=self.vehicle, axle=self.axle, reason=reason)
            tasks.insert(0 if self.cautious_day <= self.latest_day else len(tasks), own)
        first = tasks[0]
        if certainty == "measure_first":
            if not first.reason.startswith("Measure"):
                first.reason += " Measure it again first."
            if self.is_old:
                age_days = today.hours_since(life.time) / 24
                first.reason += f" Its last reading is {age_days:,.0f} days old."
        elif is_told and advice:
            first.reason += f" Then {action} it."
        for task in tasks:
            task.certainty = certainty
        first.serial, first.readings = life.serial, self._readings(life)
        first.action = "measure" if certainty == "measure_first" else action
        first.measured = life.time.astimezone(today.zone).date() if life.time else None
        return tasks

    def _state(self, life: WheelsetLife, by_practice: bool) -> str:
        limiting, left_km = life.limiting, self.lives_km[0] - self.run_km
        if limiting is None or math.isinf(left_km):
            return "it is likely to need work" if by_practice else "as booked"
        what = column_words((limiting.parameter, limiting.side))
        if left_km <= 0:
            return f"{what} may be at its limit"
        if by_practice:
            return f"{what} is near the size at which this fleet's wheels usually get work"
        return f"{what} may reach its limit in {rough_km(left_km)}"

    def _readings(self, life: RemainingLife) -> list[Reading]:
        rules = self._context.settings.wheels.of_class(life.vehicle_class)
        trends, advice = life.trends, life.advice
        diameters = [t.value for t in trends if t.parameter == "diameter_mm"]
        targets = {"flange_thickness_mm": rules.new_flange_mm}
        if advice and advice.action == "reprofile" and advice.turning_now_mm and diameters:
            targets["diameter_mm"] = round(min(diameters) - advice.turning_now_mm, 1)
        return [
            Reading(
                parameter=trend.parameter,
                side=trend.side,
                value=trend.value if trend.latest is None else trend.latest,
                limit=trend.limit,
                target=targets.get(trend.parameter),
                is_limiting=_is_limiting(trend, life),
            )
            for trend in trends[:_MOST_READINGS]
        ]

    def _day_of(self, life_km: float) -> int:
        return self._context.today.day_after(24 * (life_km - self.run_km) / self.daily_km)


def _is_limiting(trend: Trend, life: WheelsetLife) -> bool:
    first = life.limiting
    return first is not None and (trend.parameter, trend.side) == (first.parameter, first.side)


def _gauging_km(trend: Trend) -> tuple[float, float]:
    if not (trend.band and trend.rate_per_km):
        return 0.0, 0.0
    (_, low, _, high), points = trend.band[0], trend.points
    gap_km = (points[-1][0] - points[0][0]) / (len(points) - 1) if len(points) > 1 else 0.0
    return abs((high - low) / 2 / trend.rate_per_km), gap_km
