"""A wheelset as the plan sees it: when its cautious life ends, and the words for its work."""

import math
from functools import cached_property

from connectors.messages.alerts import Alert
from connectors.messages.forecast import Certainty, Reading, Task
from connectors.messages.remaining_life import Trend
from pipeline.alerts.kinds import Work
from pipeline.core.view import Wheelset
from pipeline.core.wording import rough_km
from pipeline.processors.depot.jobs import alert_tasks, latest_day, work_of
from pipeline.processors.depot.today import Today
from pipeline.processors.wheels.wording import column_words
from pipeline.settings import Settings

_MOST_READINGS = 12


class DueWheelset:
    """It has run `run_km` since its last reading. `alerts` are those that ask for a turning."""

    def __init__(
        self,
        wheelset: Wheelset,
        run_km: float,
        daily_km: float,
        alerts: list[Alert],
        settings: Settings,
        today: Today,
    ) -> None:
        self._wheelset, self._settings, self._today = wheelset, settings, today
        self.life = life = wheelset.life
        self.alerts, self.daily_km, self.run_km = alerts, daily_km, run_km
        left = life.remaining_km
        self.lives_km = [math.inf if km is None else km for km in (left.p05, left.p50, left.p95)]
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
    def median_day(self) -> int:
        return self._day_of(self.lives_km[1])

    @property
    def is_old(self) -> bool:
        return self._age_days > self._settings.forecast.stale_days

    @property
    def gauging_km(self) -> tuple[float, float]:
        """The mileage that the error of its present size stands for, and that between readings."""
        return self._from_trends[0]

    def tasks(self, certainty: Certainty, *, by_practice: bool = False) -> list[Task]:
        """The first holds what a job sheet needs."""
        life, advice = self.life, self.life.advice
        tasks = alert_tasks(self.alerts, "wheels", certainty)
        action = advice.action if advice else "inspect"
        is_told = any(work_of(alert) is Work.LATHE_NOW for alert in self.alerts)
        is_near = self.cautious_day < self._settings.forecast.horizon_days
        if not tasks or (is_near and not is_told):
            verb = "Measure" if certainty == "measure_first" else action.capitalize()
            reason = f"{verb} axle {life.axle}: {self._state(by_practice)}."
            own = Task(cause="wheels", vehicle=life.vehicle, axle=life.axle, reason=reason)
            tasks.insert(0 if self.cautious_day <= self.latest_day else len(tasks), own)
        first = tasks[0]
        if certainty == "measure_first":
            if not first.reason.startswith("Measure"):
                first.reason += " Measure it again first."
            if self.is_old:
                first.reason += f" Its last reading is {self._age_days:,.0f} days old."
        elif is_told and advice:
            first.reason += f" Then {action} it."
        for task in tasks:
            task.certainty = certainty
        first.serial, first.readings = life.serial, self._from_trends[1]
        first.action = "measure" if certainty == "measure_first" else action
        first.measured = life.time.astimezone(self._today.zone).date() if life.time else None
        return tasks

    def _state(self, by_practice: bool) -> str:
        limiting, left_km = self.life.limiting, self.lives_km[0] - self.run_km
        if limiting is None or math.isinf(left_km):
            return "it is likely to need work" if by_practice else "as booked"
        what = column_words((limiting.parameter, limiting.side))
        if left_km <= 0:
            return f"{what} may be at its limit"
        if by_practice:
            return f"{what} is near the size at which this fleet's wheels usually get work"
        return f"{what} may reach its limit in {rough_km(left_km)}"

    @cached_property
    def _from_trends(self) -> tuple[tuple[float, float], list[Reading]]:
        """The trends themselves are too large to keep."""
        trends, limiting = self._wheelset.detail().trends, self.life.limiting
        key = (limiting.parameter, limiting.side) if limiting else None
        found = (_gauging_km(trend) for trend in trends if (trend.parameter, trend.side) == key)
        return next(found, (0.0, 0.0)), self._readings(trends, key)

    def _readings(self, trends: list[Trend], limiting: object) -> list[Reading]:
        rules = self._settings.wheels.of_class(self.life.vehicle_class)
        advice = self.life.advice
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
                is_limiting=(trend.parameter, trend.side) == limiting,
            )
            for trend in trends[:_MOST_READINGS]
        ]

    @property
    def _age_days(self) -> float:
        return self._today.hours_since(self.life.time) / 24

    def _day_of(self, life_km: float) -> int:
        return self._today.day_after(24 * (life_km - self.run_km) / self.daily_km)


def _gauging_km(trend: Trend) -> tuple[float, float]:
    if not (trend.band and trend.rate_per_km):
        return 0.0, 0.0
    (_, low, _, high), points = trend.band[0], trend.points
    gap_km = (points[-1][0] - points[0][0]) / (len(points) - 1) if len(points) > 1 else 0.0
    return abs((high - low) / 2 / trend.rate_per_km), gap_km
