"""One-off work that a vehicle has ahead, and the part of it that open alerts call for."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from connectors.messages.alerts import Alert
from connectors.messages.forecast import Certainty, Task, VisitCause
from models.depot.gathering import Work
from pipeline.alerts import kinds
from pipeline.core.time_units import HOUR_S
from pipeline.processors.depot.today import Today
from pipeline.settings import Settings

JOIN_DAYS = 30
"""Work is done up to this much early to save a visit, or as early as the last planned one."""
LATHE_WORK = (kinds.Work.LATHE, kinds.Work.LATHE_NOW)

# What a day's delay costs, beside 1,000 for a maintenance level.
WARNING_LATE_COST = 2000.0
CAUTIOUS_LIFE_LATE_COST = 3000.0
PAST_LIMIT_LATE_COST = 10_000.0
_CRITICAL_LATE_COST = 100_000.0
_AT_VISIT_LATE_COST = 300.0
# A repair that is done early wastes no life, but it should not crowd out work that is due.
_REPAIR_DAY_COST = 0.1


class Subject(Protocol):
    def tasks(self, certainty: Certainty, day: int) -> list[Task]: ...


class Job(NamedTuple):
    """Work without hours is a measurement or an inspection, which needs neither pit nor lathe."""

    work: Work
    cause: VisitCause
    certainty: Certainty
    told_by: list[Task] | Subject
    """Most of a large fleet's jobs never reach the list, so their words can wait."""
    critical_since_s: float | None = None
    """When the critical alert behind it came."""

    @classmethod
    def of(cls, work: Work, tasks: list[Task], critical_since_s: float | None = None) -> "Job":
        return cls(work, tasks[0].cause, tasks[0].certainty, tasks, critical_since_s)

    @property
    def tasks(self) -> list[Task]:
        if isinstance(self.told_by, list):
            return self.told_by
        return self.told_by.tasks(self.certainty, self.work.best_day)

    @property
    def takes_place(self) -> bool:
        return self.work.pit_h + self.work.lathe_h > 0


def work_of(alert: Alert) -> kinds.Work:
    return kinds.Work.NONE if alert.severity == "info" else kinds.kind_named(alert.kind).work


def alert_jobs(
    alerts: Iterable[Alert], settings: Settings, today: Today, *, is_running: bool
) -> Iterator[Job]:
    """One job for each part, due when the most urgent of its alerts says."""
    by_part: dict[tuple[bool, int | str], list[Alert]] = defaultdict(list)
    for alert in alerts:
        if work_of(alert) not in (kinds.Work.NONE, kinds.Work.BY_LIFE):
            part = alert.axle or alert.component or alert.kind
            by_part[work_of(alert) in LATHE_WORK, part].append(alert)
    depot = settings.depot
    for (on_lathe, _), own in by_part.items():
        day = min(latest_day(alert, settings, today) for alert in own)
        work = Work(
            best_day=day,
            latest_day=day,
            joins_from_day=day - JOIN_DAYS,
            late_cost=max(map(_late_cost, own)),
            day_cost=1.0 if on_lathe else _REPAIR_DAY_COST,
            pit_h=depot.predicted_repair_h * (is_running and not on_lathe),
            lathe_h=depot.wheelset_lathe_h * (is_running and on_lathe),
        )
        certainty: Certainty = "firm" if is_running else "measure_first"
        tasks = alert_tasks(own, "wheels" if on_lathe else "predicted", certainty)
        yield Job.of(work, tasks, critical_since_s(own))


def alert_tasks(alerts: Sequence[Alert], cause: VisitCause, certainty: Certainty) -> list[Task]:
    return [
        Task(cause=cause, vehicle=a.vehicle, axle=a.axle, reason=a.summary, certainty=certainty)
        for a in sorted(alerts, key=kinds.worst_first)
    ]


def critical_since_s(alerts: Sequence[Alert]) -> float | None:
    critical = (alert.since for alert in alerts if alert.severity == "critical")
    return min((since.timestamp() for since in critical if since), default=None)


def latest_day(alert: Alert, settings: Settings, today: Today) -> int:
    """Counted from the alert's last change."""
    forecast, work = settings.forecast, work_of(alert)
    if work is kinds.Work.PIT_AT_VISIT:
        return JOIN_DAYS
    is_critical = alert.severity == "critical"
    left_h = 24 * (forecast.critical_lead_days if is_critical else forecast.warning_lead_days)
    left_s = 0 if work is kinds.Work.LATHE_NOW else alert.evidence.get("time_to_limit_s")
    if isinstance(left_s, int | float) and not math.isnan(left_s):
        left_h = min(left_h, left_s / HOUR_S)
    return today.day_after(left_h - today.hours_since(alert.time))


def _late_cost(alert: Alert) -> float:
    if work_of(alert) is kinds.Work.PIT_AT_VISIT:
        return _AT_VISIT_LATE_COST
    return _CRITICAL_LATE_COST if alert.severity == "critical" else WARNING_LATE_COST
