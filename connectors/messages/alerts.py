"""A change of an alert."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from connectors.messages.record import LeanRecord, Record

Severity = Literal["info", "warning", "critical"]
SEVERITY_RANK: dict[Severity, int] = {"info": 0, "warning": 1, "critical": 2}
Verdict = Literal["seen", "false", "shelved"]


@dataclass(slots=True, kw_only=True)
class Alert(LeanRecord):
    """One step of an episode, which fires once, may be revised, and resolves."""

    id: str
    """The same for the whole episode."""
    sequence: int = 0
    """Counts the episode's changes; a redelivered change repeats its `id` and `sequence`."""
    kind: str
    """What sort of trouble it is, such as a wheel past its limit."""
    subject: str = ""
    """What on the vehicle, class or depot the alert is about."""
    state: Literal["firing", "resolved"]
    """A new severity or new wording is another firing change."""
    severity: Severity
    """As of this change; it may rise or fall."""
    vehicle: str | None
    """Null on an alert about a whole class or depot."""
    time: datetime | None
    """The time of the reading that caused the change; null if that was undated."""
    since: datetime | None = None
    """When the episode began."""
    summary: str
    """One sentence to act on."""
    evidence: dict[str, Any] = field(default_factory=dict)
    """The figures behind it; they differ by kind."""
    vehicle_class: str | None = None
    depot: str | None = None
    axle: int | None = None
    component: str | None = None
    """The part likely to need work."""
    help_url: str | None = None
    """From the rule that raised it."""


class Acknowledged(Record):
    """A person's latest verdict on an alert, with the fields of its `acknowledgement`."""

    alert: str
    verdict: Verdict
    by: str | None = None
    note: str | None = None
    time: datetime
    until: datetime | None = None
    severity: Severity | None = None
    as_of: datetime | None = None
    about: str | None = None
