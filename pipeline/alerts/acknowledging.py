"""Which verdicts hold for which alerts, after OPC UA part 9 and ISA-18.2.

A verdict never resolves an alert. It holds until the alert grows worse, or its shelving ends.
"""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

from connectors.messages.alerts import SEVERITY_RANK, Acknowledged, Alert
from connectors.messages.inputs import Acknowledgement
from connectors.messages.rejected import Refused
from pipeline.alerts import kinds
from pipeline.core.view import FleetView

_MEASURED = (kinds.WHEEL_LIMIT, kinds.SIGNAL_LIMIT, kinds.FAULT_CODE)
# A workspace forecasts afresh for each new day, and the same coming trouble then gets a new id.
_SAME_FORECAST = timedelta(days=14)
_MOST_ABOUT_CHARACTERS = 512


class Verdicts:
    """`now` is the clock of the people, by which a shelving ends. `view` must not change."""

    def __init__(self, view: FleetView, now: datetime | None = None) -> None:
        self._view = view
        self._by_id: dict[str, Acknowledged] = {}
        self._without_alert: dict[str, list[Acknowledged]] = defaultdict(list)
        given = [each for s in view.acknowledging.values() for each in s.acknowledgements]
        self._now = now or datetime.now(UTC)
        if given and view.latest_time:
            self._now = max(self._now, view.latest_time)
        for verdict in sorted(given, key=lambda verdict: verdict.time):
            self._by_id[verdict.alert] = verdict
            is_known = verdict.alert in view.open_alerts or verdict.alert in view.resolved_alerts
            if verdict.about and not is_known:
                self._without_alert[verdict.about].append(verdict)
        ends = [verdict.until for verdict in given if verdict.until and verdict.until > self._now]
        self.next_change = min(ends, default=None)
        """When the next shelving ends."""

    def of(self, alert: Alert) -> Acknowledged | None:
        """The verdict that holds now. A resolved alert keeps its last one."""
        verdict = self._by_id.get(alert.id) or self._under_former_id(alert)
        if verdict is None or alert.id not in self._view.open_alerts:
            return verdict
        if verdict.until and (verdict.until <= self._now or not can_be_shelved(alert)):
            return None
        return verdict if _covers(verdict, alert, self._view.escalations.get(alert.id)) else None

    def word_for(self, alert: Alert) -> str:
        held = self.of(alert)
        return held.verdict if held else "none"

    def _under_former_id(self, alert: Alert) -> Acknowledged | None:
        """Older data that is added later can move an alert's start, and so change its id."""
        if not self._without_alert or alert.since is None:
            return None
        for verdict in reversed(self._without_alert.get(about(alert), ())):
            is_forecast = kinds.kind_named(alert.kind).area == "depot"
            slack = _SAME_FORECAST if is_forecast else timedelta()
            if verdict.as_of and alert.since <= verdict.as_of + slack:
                return verdict
        return None


def can_be_shelved(alert: Alert) -> bool:
    return not (alert.severity == "critical" and alert.kind in _MEASURED)


def about(alert: Alert) -> str:
    owner = alert.vehicle or alert.vehicle_class or ""
    return f"{owner}/{alert.kind}/{alert.subject}"[:_MOST_ABOUT_CHARACTERS]


def as_seen(message: Acknowledgement, view: FleetView) -> Acknowledgement | None:
    """With what it leaves unsaid about its alert; None if that is unknown. Raises `Refused`.

    Data often arrives days after its own time, so times alone cannot tell whether a person saw
    an escalation.
    """
    alert = view.open_alerts.get(message.alert) or view.last_firing(message.alert)
    alert = alert or view.resolved_alerts.get(message.alert)
    if alert is None:
        return None
    if message.verdict == "shelved" and not can_be_shelved(alert):
        raise Refused(
            "invalid", "verdict: a measured critical value cannot be shelved; acknowledge it"
        )
    said: dict[str, object] = {"about": about(alert)}
    if message.severity is None and _covers(message, alert, view.escalations.get(alert.id)):
        said |= {"severity": alert.severity, "as_of": alert.time}
    return message.model_copy(update=said | ({"vehicle": alert.vehicle} if alert.vehicle else {}))


def _covers(
    verdict: Acknowledged | Acknowledgement, alert: Alert, escalated: datetime | None
) -> bool:
    if verdict.severity is None:
        return escalated is None or escalated <= verdict.time
    is_worse = SEVERITY_RANK[alert.severity] > SEVERITY_RANK[verdict.severity]
    return not (is_worse or (escalated and verdict.as_of and escalated > verdict.as_of))
