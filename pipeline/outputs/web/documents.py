"""What the JSON API answers with, besides the records of the output topics."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from connectors.messages.alerts import SEVERITY_RANK, Acknowledged, Alert, Severity
from connectors.messages.fleet import PartRisk
from connectors.messages.forecast import Visit
from connectors.messages.record import LeanRecord, Record
from connectors.messages.rejected import Cause
from connectors.messages.remaining_life import RemainingLife, WheelsetLife

Source = Literal["kafka", "results", "report", "workspace"]


class Counts(Record):
    """Of the fleet, or of one depot."""

    vehicles: int = 0
    wheelsets: int = 0
    wheelsets_past_limit: int = 0
    """With a median life of nothing."""
    wheelsets_due: int = 0
    """Others whose cautious due date is within `due_days` of `Status.today`."""
    alerts: dict[Severity, int] = Field(default_factory=lambda: dict.fromkeys(SEVERITY_RANK, 0))
    """Open ones."""
    unacknowledged: int = 0
    """Open alerts that nobody has dealt with."""
    shelved: int = 0
    visits_this_week: int = 0
    visits_overdue: int = 0
    congestion_probability: float | None = None
    """On the worst day of the coming week."""


class Status(Record):
    """The fleet at a glance, and how far to trust it."""

    title: str
    source: Source
    current: bool
    """False while the source cannot be read; the figures are then the last known."""
    revision: int
    """Changes when any answer may have."""
    time: datetime | None
    """Of the newest input."""
    today: date | None
    """The day of the data, from which "this week" counts."""
    stale: bool
    """Live, and nothing has arrived for `serve.stale_after_h`."""
    timezone: str
    default_depot: str
    """Of vehicles that name none."""
    due_days: int
    fleet: Counts
    depots: dict[str, Counts]
    rejected: dict[Cause, int]
    has_fleet_report: bool
    default_wear: list[str] = Field(default_factory=list)
    """The parameters that end some wheelset's life, and whose wear rate is only a default."""


@dataclass(slots=True, kw_only=True)
class VehicleRow(LeanRecord):
    """A line of the list of vehicles."""

    vehicle: str
    vehicle_class: str | None
    depot: str | None
    time: datetime | None
    odometer_km: float | None
    alerts: int
    severity: Severity | None
    """Of its worst open alert."""
    first_due: WheelsetLife | None
    """Its most urgent wheelset."""
    wheel_work_risk: float | None = None
    """The chance that it needs wheel work within 30 days of the newest data. Null if no wheel of
    it has both a reading and a limit."""
    serials: list[str] = field(default_factory=list)
    """Of the wheelsets that it carries."""


class DepotVisit(Visit):
    """A line of a depot's work list."""

    depot: str


@dataclass(slots=True, kw_only=True)
class ShownAlert(Alert):
    """An alert's last change, with what has become known since."""

    present: str | None = None
    """Of an open one: the latest figures of its subject, in words."""
    acknowledged: Acknowledged | None = None
    """The verdict that holds now. An escalation ends it, and so does the end of a shelving."""
    can_be_shelved: bool = True


class AlertEntry(Record):
    """What is known of one alert."""

    fired: ShownAlert | None
    """The last firing change; null if it has left the topic."""
    resolved: ShownAlert | None


class PastVisit(Record):
    """The latest visit of one maintenance level."""

    level: str
    time: datetime
    km_since: float | None


class Booked(Record):
    """A vehicle's latest booking."""

    date: date
    axles: list[int]
    level: str | None


class VehicleDetail(Record):
    """All that is known of a vehicle."""

    vehicle: VehicleRow
    wheelsets: list[RemainingLife]
    state: str | None
    """From its latest `status` message."""
    daily_km: float | None
    alerts: list[ShownAlert]
    """Open, worst first."""
    resolved_alerts: list[ShownAlert]
    """The latest, newest first."""
    visits: list[DepotVisit]
    """Its lines of the work list."""
    booking: Booked | None = None
    """Null unless it is on the work list."""
    past_visits: list[PastVisit]
    parts: list[PartRisk]
    axle_risks: dict[int, float] = Field(default_factory=dict)
    """Each wheelset's own chance of work within `Status.due_days`."""
    risk_is_learnt: bool = False
    """False where the risk is only that of reaching a physical limit."""
