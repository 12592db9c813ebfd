"""How many alerts come in a week, and how many of them people mark false."""

import math
from collections import Counter
from datetime import datetime, timedelta

from pydantic import Field

from connectors.messages.record import Record
from pipeline.alerts.acknowledging import Verdicts
from pipeline.core.view import RESOLVED_ALERTS_KEPT, FleetView

MOST_WEEKS = 13

_WEEK = timedelta(weeks=1)


class KindLoad(Record):
    """The alerts of one kind that began in those weeks."""

    kind: str | None
    """Null for all kinds together."""
    alerts: int
    per_week: float
    by_week: list[int]
    """Oldest first."""
    judged: int
    """Those that someone has acknowledged, shelved or marked false."""
    marked_false: int
    false_share: float
    """Of `alerts`."""


class AlertLoad(Record):
    """Of the latest weeks of the data. Undated alerts are left out."""

    week_starts: list[datetime] = Field(default_factory=list)
    total: KindLoad | None = None
    kinds: list[KindLoad] = Field(default_factory=list)
    """The commonest first."""


def alert_load(view: FleetView, verdicts: Verdicts) -> AlertLoad:
    end, weeks = view.latest_time, _weeks_known(view)
    if end is None:
        return AlertLoad()
    begun: dict[str | None, list[tuple[int, str | None]]] = {}
    for alert in (*view.open_alerts.values(), *view.resolved_alerts.values()):
        if alert.since and (age := max((end - alert.since) // _WEEK, 0)) < weeks:
            verdict = verdicts.of(alert)
            for kind in (None, alert.kind):
                begun.setdefault(kind, []).append((age, verdict.verdict if verdict else None))
    loads = [_load(kind, alerts, weeks) for kind, alerts in begun.items()]
    return AlertLoad(
        week_starts=[end - age * _WEEK for age in range(weeks, 0, -1)],
        total=loads[0] if loads else None,
        kinds=sorted(loads[1:], key=lambda load: (-load.alerts, load.kind)),
    )


def _load(kind: str | None, alerts: list[tuple[int, str | None]], weeks: int) -> KindLoad:
    ages, verdicts = Counter(age for age, _ in alerts), Counter(said for _, said in alerts)
    return KindLoad(
        kind=kind,
        alerts=len(alerts),
        per_week=len(alerts) / weeks,
        by_week=[ages[age] for age in reversed(range(weeks))],
        judged=len(alerts) - verdicts[None],
        marked_false=verdicts["false"],
        false_share=verdicts["false"] / len(alerts),
    )


def _weeks_known(view: FleetView) -> int:
    """Weeks before the data began, or whose alerts the view has let go, would lower the rate."""
    end = view.latest_time
    firsts = [s.first_time for own in view.summaries.values() for s in own.values() if s.first_time]
    if end is None or not firsts:
        return 1
    weeks = math.ceil((end - min(firsts)) / _WEEK)
    if len(view.resolved_alerts) >= RESOLVED_ALERTS_KEPT:
        oldest = next(iter(view.resolved_alerts.values()))
        weeks = min(weeks, (end - (oldest.time or end)) // _WEEK)
    return min(max(weeks, 1), MOST_WEEKS)
