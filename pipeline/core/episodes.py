"""Alerts as episodes: each fires once, may escalate, and resolves, under one id."""

from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b
from typing import Any, Literal

from connectors.messages.alerts import SEVERITY_RANK, Alert, Severity

_CLOSED_IDS_KEPT = 8


@dataclass(slots=True)
class Episode:
    id: str
    kind: str
    subject: str
    severity: Severity
    since: datetime | None
    axle: int | None = None
    component: str | None = None
    help_url: str | None = None
    sequence: int = 0


@dataclass(slots=True)
class Episodes:
    """The open alerts of one vehicle, or of a class or depot when `vehicle` is None.

    An episode keeps its highest severity until it resolves. Hysteresis is the caller's job.
    """

    vehicle: str | None
    vehicle_class: str | None = None
    depot: str | None = None
    open: dict[str, Episode] = field(default_factory=dict)
    closed_ids: list[str] = field(default_factory=list)

    def severity(self, kind: str, subject: str) -> Severity | None:
        """Of the open episode, if there is one."""
        episode = self.open.get(f"{kind}/{subject}")
        return episode.severity if episode else None

    def would_fire(self, kind: str, subject: str, severity: Severity) -> bool:
        """Lets a caller skip wording an alert that would change nothing."""
        current = self.severity(kind, subject)
        return current is None or SEVERITY_RANK[severity] > SEVERITY_RANK[current]

    def fire(
        self,
        kind: str,
        subject: str,
        severity: Severity,
        time: datetime | None,
        summary: str,
        evidence: dict[str, Any],
        *,
        axle: int | None = None,
        component: str | None = None,
        help_url: str | None = None,
    ) -> list[Alert]:
        """Open or escalate an episode. Returns the change, or nothing."""
        if not self.would_fire(kind, subject, severity):
            return []
        episode = self.open.get(f"{kind}/{subject}")
        if episode is None:
            new_id = self._new_id(kind, subject, time)
            episode = Episode(new_id, kind, subject, severity, time, axle, component, help_url)
            self.open[f"{kind}/{subject}"] = episode
        else:
            episode.severity = severity
            episode.sequence += 1
        return [self._change(episode, "firing", time, summary, evidence)]

    def resolve(
        self,
        kind: str,
        subject: str,
        time: datetime | None,
        summary: str,
        evidence: dict[str, Any] | None = None,
    ) -> list[Alert]:
        """Close an episode. Returns the change, or nothing if none was open."""
        episode = self.open.pop(f"{kind}/{subject}", None)
        if episode is None:
            return []
        episode.sequence += 1
        self.closed_ids = [*self.closed_ids, episode.id][-_CLOSED_IDS_KEPT:]
        return [self._change(episode, "resolved", time, summary, evidence or {})]

    def _new_id(self, kind: str, subject: str, time: datetime | None) -> str:
        start = time.timestamp() if time else None
        candidate = _digest(repr((self.vehicle, kind, subject, start)))
        # A corrected or undated reading can begin a second episode at the same time.
        while candidate in self.closed_ids:
            candidate = _digest(candidate)
        return candidate

    def _change(
        self,
        episode: Episode,
        state: Literal["firing", "resolved"],
        time: datetime | None,
        summary: str,
        evidence: dict[str, Any],
    ) -> Alert:
        return Alert(
            id=episode.id,
            sequence=episode.sequence,
            kind=episode.kind,
            subject=episode.subject,
            state=state,
            severity=episode.severity,
            vehicle=self.vehicle,
            time=time,
            since=episode.since,
            summary=summary,
            evidence=evidence,
            vehicle_class=self.vehicle_class,
            depot=self.depot,
            axle=episode.axle,
            component=episode.component,
            help_url=episode.help_url,
        )


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=10).hexdigest()
