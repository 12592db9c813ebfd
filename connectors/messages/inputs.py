"""Input messages. The bounds say what is physically possible; service limits are settings."""

import datetime as dt
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, with_config
from typing_extensions import TypedDict

from connectors.messages.alerts import Severity, Verdict

Stream = Literal["wheels", "diagnostics", "events"]
STREAMS: tuple[Stream, ...] = ("wheels", "diagnostics", "events")

MAX_AXLES = 128
MAX_NOTE_CHARACTERS = 2000
MAX_ODOMETER_KM = 50_000_000
NO_VEHICLE = "(fleet)"

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=128, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
]
# Never a reason to refuse a measurement: producers used these keys before they had a meaning.
Remark = Annotated[
    str | None, BeforeValidator(lambda v: None if v is None else str(v)[:MAX_NOTE_CHARACTERS])
]
Axle = Annotated[int, Field(ge=1, le=MAX_AXLES)]


@with_config(ConfigDict(extra="allow", strict=True, allow_inf_nan=False))
class WheelValues(TypedDict, total=False):
    """One wheel's readings. Other keys are kept unchecked, for parameters added by settings."""

    diameter_mm: Annotated[float, Field(ge=250, le=2500)] | None
    flange_thickness_mm: Annotated[float, Field(ge=5, le=50)] | None
    flange_height_mm: Annotated[float, Field(ge=10, le=60)] | None
    qr_mm: Annotated[float, Field(ge=0, le=25)] | None
    rim_thickness_mm: Annotated[float, Field(ge=5, le=150)] | None
    hollow_wear_mm: Annotated[float, Field(ge=-2, le=25)] | None


WHEEL_PARAMETERS: tuple[str, ...] = tuple(WheelValues.__annotations__)


class VehicleMessage(BaseModel):
    """What every input has."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, use_attribute_docstrings=True)

    vehicle: Name
    """Text: "0291" is not 291."""
    time: datetime
    """ISO 8601; without an offset, in the configured zone."""
    vehicle_class: Name | None = None
    """Selects limits and rules, and groups failure statistics. Remembered once given."""
    depot: Name | None = None
    """The depot that maintains the vehicle. Remembered once given."""
    odometer_km: Annotated[float, Field(ge=0, le=MAX_ODOMETER_KM)] | None = None
    """The vehicle's mileage; it may restart."""
    by: Remark = None
    """Who entered it."""
    note: Remark = None
    """A remark, which changes no result. The first 2,000 characters are used."""
    entered_at: Remark = None
    """When a person entered it. This distinguishes a new entry from a repeat of one that was
    withdrawn."""


class WheelMeasurement(VehicleMessage):
    """One measurement of one wheelset."""

    model_config = ConfigDict(extra="allow")

    type: Literal["wheel_measurement"]
    axle: Axle
    """Counted from 1."""
    left: WheelValues | None = None
    """The left wheel; the two may come in separate messages of the same time."""
    right: WheelValues | None = None
    """The right wheel."""
    back_to_back_mm: Annotated[float, Field(ge=300, le=2000)] | None = None
    """Between the wheels' inner faces."""
    serial: Name | None = None
    """The wheelset's own number; a new one means that it was changed."""
    source: Name | None = None
    """The gauge or wayside station that measured."""
    undated: bool = False
    """`time` only orders the readings, and is never shown."""


class WheelsetEvent(VehicleMessage):
    """Work on a wheelset that begins a new trend."""

    type: Literal["wheelset_event"]
    axle: Axle | None = None
    """Counted from 1. Without it, the work was on wheelsets that are not named."""
    action: Literal["reprofiled", "replaced"]
    """Turned on the lathe, or changed for another."""
    earliest: datetime | None = None
    """The work was done between this and `time`."""


class Diagnostic(VehicleMessage):
    """One frame of onboard signals."""

    model_config = ConfigDict(extra="allow")

    type: Literal["diagnostic"]
    signals: dict[str, Any] = Field(default_factory=dict)
    """Name to number. Any other value is a sensor fault, and the rest of the frame counts."""
    codes: list[Name | int] = Field(default_factory=list, max_length=256)
    """Fault codes raised in this frame."""


class Failure(VehicleMessage):
    """A component failed."""

    type: Literal["failure"]
    component: Name
    """The kind of part, such as "door drive"."""
    category: Name | None = None
    """Its effect on service: A, B, C, D or K, unless the settings name others."""
    position: Name | int | None = None
    """Which part it was, if the vehicle has several of this kind."""


class Maintenance(VehicleMessage):
    """A finished depot visit."""

    type: Literal["maintenance"]
    level: Name
    """The maintenance level, as the depot's settings name it."""
    replaced: list[Name] = Field(default_factory=list, max_length=256)
    """Components renewed."""


class Status(VehicleMessage):
    """The vehicle entered a state, such as working or depot repair."""

    type: Literal["status"]
    state: Name
    """It lasts until the vehicle's next status."""


class Retirement(VehicleMessage):
    """The vehicle has left the fleet: its alerts resolve, and only its statistics stay."""

    type: Literal["retirement"]
    covers_all_sent: bool = False
    """The retirement applies even if inputs that were sent before it have later times."""


class Booking(VehicleMessage):
    """A planner fixed the day of the vehicle's next visit. `time` is when the planner did so."""

    type: Literal["booking"]
    date: dt.date | None
    """The day of the visit, or null to cancel. The latest booking replaces earlier ones."""
    axles: list[Axle] | None = Field(default=None, max_length=MAX_AXLES)
    """The wheelsets to work on."""
    level: Name | None = None
    """The maintenance level to carry out."""


class Acknowledgement(VehicleMessage):
    """A person has dealt with an alert, which stays open. `time` is when the person did so."""

    type: Literal["acknowledgement"]
    vehicle: Annotated[
        Name, BeforeValidator(lambda name: NO_VEHICLE if name is None else name, Name | None)
    ] = NO_VEHICLE
    """The alert's vehicle. An alert about a class or a depot needs none."""
    alert: Name
    """The alert's `id`."""
    verdict: Verdict
    """The latest verdict on an alert replaces earlier ones."""
    until: datetime | None = None
    """When the shelving ends. Only `shelved` has it, and needs it."""
    severity: Severity | None = None
    """The severity that the person saw. Without it, the one that the alert had at `time`."""
    as_of: datetime | None = None
    """The `time` of the alert as the person saw it. A later escalation is not covered."""
    about: Annotated[str, Field(max_length=512)] | None = None
    """The alert's owner, kind and subject, by which it is found if it gets another id. The server
    fills in this and the two fields above."""


class Withdrawal(VehicleMessage):
    """Takes back an earlier input. `time` is when it was taken back."""

    type: Literal["withdrawal"]
    of: Literal[
        "wheel_measurement",
        "wheelset_event",
        "failure",
        "maintenance",
        "status",
        "retirement",
        "booking",
        "acknowledgement",
    ]
    """The type of that input."""
    at: datetime
    """Its `time`."""
    axle: Axle | None = None
    """Withdraws only the inputs about this axle."""
    component: Name | None = None
    """Withdraws only the failures of this component."""
    source: Name | None = None
    """Withdraws only the readings of this gauge."""


Message = (
    WheelMeasurement
    | WheelsetEvent
    | Diagnostic
    | Failure
    | Maintenance
    | Status
    | Retirement
    | Booking
    | Acknowledgement
    | Withdrawal
)
ACTIONS = frozenset({"acknowledgement", "booking", "withdrawal"})
"""Their `time` is when a person acted, and says nothing about the vehicle."""

_STREAMS_OF_TYPE: dict[str, tuple[Stream, ...]] = {
    "wheel_measurement": ("wheels",),
    "wheelset_event": ("wheels",),
    "diagnostic": ("diagnostics",),
    "failure": ("events",),
    "maintenance": ("events",),
    "status": ("events",),
    "retirement": ("events", "wheels", "diagnostics"),
    "booking": ("events",),
    "acknowledgement": ("events",),
}


def streams_of(message: Message) -> tuple[Stream, ...]:
    """The input topic that a message belongs on, then those whose tables need a copy of it."""
    if message.type == "maintenance" and message.replaced:
        return ("events", "diagnostics")
    return _STREAMS_OF_TYPE[message.of if message.type == "withdrawal" else message.type]
