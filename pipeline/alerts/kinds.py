"""Every kind of alert: what it means, and the work that it causes.

The manual's page of alerts and the depot's forecast are both drawn from this table.
"""

from enum import Enum
from typing import Literal, NamedTuple

from connectors.errors import RailwatchError
from connectors.messages.alerts import SEVERITY_RANK, Alert

Area = Literal["wheels", "diagnostics", "reliability", "depot", "inputs"]


class Work(Enum):
    """What an open warning or critical alert adds to the depot's work, in the manual's words."""

    NONE = "None."
    BY_LIFE = "No extra work. The wheelset's remaining life decides when it is planned."
    LATHE = "A turning, within `warning_lead_days` or `critical_lead_days`."
    LATHE_NOW = "A turning, at once."
    PIT = "A repair on a pit, within `warning_lead_days` or `critical_lead_days`."
    PIT_AT_VISIT = "A repair on a pit, which can wait for a visit."


class Kind(NamedTuple):
    area: Area
    severity: str
    fires: str
    resolves: str
    work: Work


class UnknownKind(RailwatchError):
    """Guessing the work of an unknown alert would put a wrong job on the list."""


KINDS: dict[str, Kind] = {}


def _listed(name: str, area: Area, work: Work, *, severity: str, fires: str, resolves: str) -> str:
    KINDS[name] = Kind(area, severity, fires, resolves, work)
    return name


WHEEL_LIMIT = _listed(
    "wheel_limit",
    "wheels",
    Work.LATHE_NOW,
    severity="critical; lower once the wheel reads inside the limit",
    fires="A reading is past a limit, even a late one or one that looks like an "
    "outlier. If several gauges measured on one day, the worst reading counts.",
    resolves="Two readings are clearly inside the limit, or four are inside and the life is not "
    "critical. A correction or a turning resolves it at once.",
)
WHEEL_LIFE = _listed(
    "wheel_life",
    "wheels",
    Work.BY_LIFE,
    severity="warning or critical; info while the readings suggest a turning that nobody recorded",
    fires="`p05` is under `warning_km`, or [work is likely enough to need "
    "planning](wheels.md#alerts). It is critical under `critical_km`, if the "
    "readings confirm that.",
    resolves="`p05` rises to 1.5 times the threshold. A critical alert is then lowered, "
    "and a warning resolves. The warning does not return within the next "
    "`critical_km`, unless `p05` falls below `critical_km`. It also resolves if "
    "the wheelset's serial appears on another vehicle.",
)
WHEEL_ACCELERATION = _listed(
    "wheel_acceleration",
    "wheels",
    Work.BY_LIFE,
    severity="warning; info once it is less than twice as fast",
    fires="Three or more readings clearly show that wear is twice as fast as before.",
    resolves="Wear is back near the earlier rate.",
)
WHEEL_REMEASURE = _listed(
    "wheel_remeasure",
    "wheels",
    Work.BY_LIFE,
    severity="info",
    fires="The latest reading is far off its trend.",
    resolves="The next reading agrees with the trend.",
)
DIAMETER_DIFFERENCE = _listed(
    "diameter_difference",
    "wheels",
    Work.LATHE,
    severity="warning; info under 90% of the limit",
    fires="The trends of the diameters differ too much within an axle, a bogie or a vehicle.",
    resolves="The difference is under 70% of the limit.",
)
GAUGE_OFFSET = _listed(
    "gauge_offset",
    "wheels",
    Work.NONE,
    severity="info",
    fires="Two gauges read the same wheels differently, by a steady amount.",
    resolves="They agree again, or the wheelset is renewed after one of them went out of use.",
)
READING_CONFLICT = _listed(
    "reading_conflict",
    "wheels",
    Work.NONE,
    severity="warning if either value is past a limit, else info",
    fires="One gauge gave two different values for one wheel and time. The later one is used.",
    resolves="The wheel is measured again or turned, or the reading is withdrawn.",
)
SIGNAL_LIMIT = _listed(
    "signal_limit",
    "diagnostics",
    Work.PIT,
    severity="warning or critical",
    fires="A signal is past a rule's limit, or its trend reaches the last limit within "
    "`horizon_s`.",
    resolves="The signal has been on the safe side of `clear` for `clear_hold_s`. Stopping"
    " the train does not resolve the alert. A critical alert stays for "
    "`critical_stays_s`, which is three days for axle boxes.",
)
SIGNAL_DEPARTURE = _listed(
    "signal_departure",
    "diagnostics",
    Work.PIT,
    severity="warning; info once a drift is back near its usual level",
    fires="A signal has left its learnt behaviour for three readings, or has been far "
    "from what the other signals predict for about a day. Signals that change "
    "together share one alert.",
    resolves="All of these signals are back to normal. After a slow drift, they must stay "
    "normal for three days of running.",
)
SENSOR_FAULT = _listed(
    "sensor_fault",
    "diagnostics",
    Work.PIT_AT_VISIT,
    severity="warning if the signal has a limit, else info",
    fires="A value is impossible, frozen or missing, and the rest of the frame is still used."
    " If all signals freeze together, there is one alert for the logger: at once if one"
    " has a limit, else after a day. A detector of your own that fails is also "
    "reported.",
    resolves="Five readings are valid, or the logger or detector works again.",
)
FAULT_CODE = _listed(
    "fault_code",
    "diagnostics",
    Work.PIT,
    severity="as its rule says",
    fires="A code that a rule names is raised.",
    resolves="The code has not been raised for `clear_after_s`.",
)
CODE_BURST = _listed(
    "code_burst",
    "diagnostics",
    Work.PIT,
    severity="warning",
    fires="Any code comes five times or more in an hour, and far above its usual rate.",
    resolves="The code is near its usual rate again.",
)
INTENSITY_OVER_ALLOWANCE = _listed(
    "intensity_over_allowance",
    "reliability",
    Work.NONE,
    severity="warning, or critical at twice the allowance",
    fires="The intensity of a category or a component is over its allowance, by more "
    "than chance can explain.",
    resolves="At the allowed rate, there would be a 20% chance of so many failures. A "
    "critical alert is lowered to a warning when the same is true at twice the "
    "allowed rate.",
)
INTENSITY_RISING = _listed(
    "intensity_rising",
    "reliability",
    Work.NONE,
    severity="warning",
    fires="For a component or for all failures, the rate in the last 13 weeks is at "
    "least 1.5 times the earlier rate, and chance cannot explain the rise.",
    resolves="The rise is small again, or has a 20% probability of occurring by chance.",
)
REPEAT_FAILURES = _listed(
    "repeat_failures",
    "reliability",
    Work.PIT_AT_VISIT,
    severity="warning",
    fires="A vehicle fails at least twice as often as the rest of its class, and chance"
    " cannot explain the difference.",
    resolves="The difference is small again, or has a 20% probability of occurring by chance.",
)
PART_RISK = _listed(
    "part_risk",
    "reliability",
    Work.PIT_AT_VISIT,
    severity="warning",
    fires="A fitted part wears out, and has over a 20% chance of failing between two visits.",
    resolves="The part is renewed, or the chance is under half of that limit.",
)
LOW_AVAILABILITY = _listed(
    "low_availability",
    "reliability",
    Work.NONE,
    severity="warning",
    fires="A class's recent share of time fit for service is below `availability.required`.",
    resolves="The time out of service is at most 90% of what is allowed.",
)
DEPOT_CONGESTION = _listed(
    "depot_congestion",
    "depot",
    Work.NONE,
    severity="warning",
    fires="On a day within 14 days, there is a chance of 50% or more that a train "
    "stands in a queue for over 8 h. It needs the setting `pits`.",
    resolves="The chance is under 25% on each of those days.",
)
TIMETABLE_AT_RISK = _listed(
    "timetable_at_risk",
    "depot",
    Work.NONE,
    severity="warning",
    fires="On a day within 14 days, there is a chance of 50% or more that fewer trains "
    "are fit than the timetable needs. It needs the setting `trains_required`.",
    resolves="The chance is under 25% on each of those days.",
)
BOOKING_TOO_LATE = _listed(
    "booking_too_late",
    "depot",
    Work.NONE,
    severity="warning",
    fires="A visit is booked for a day that is later than is safe.",
    resolves="The booking is moved or cancelled, or the work is done.",
)
UNKNOWN_NAME = _listed(
    "unknown_name",
    "inputs",
    Work.NONE,
    severity="info",
    fires="A maintenance level or a state is in use, and the settings do not name it. "
    "Levels are checked only if `depot.levels` lists some.",
    resolves="The settings name it, or it is no longer in use.",
)
UNUSED_KEY = _listed(
    "unused_key",
    "inputs",
    Work.NONE,
    severity="warning if it looks like a known key, else info",
    fires="Wheel readings or frames hold a key that nothing uses.",
    resolves="No vehicle has sent it in its last 30 days.",
)
WRONG_DATE = _listed(
    "wrong_date",
    "inputs",
    Work.NONE,
    severity="warning",
    fires="A date does not fit its vehicle's other records, or is far ahead of the fleet.",
    resolves="The record is withdrawn, or later records confirm its date.",
)
WITHDRAWAL_UNMATCHED = _listed(
    "withdrawal_unmatched",
    "inputs",
    Work.NONE,
    severity="warning",
    fires="A withdrawal names an input that Railwatch does not have.",
    resolves="That input arrives, or the vehicle has sent 14 more days of records.",
)


def kind_named(name: str) -> Kind:
    try:
        return KINDS[name]
    except KeyError:
        raise UnknownKind(
            f"{name!r} is not a kind of alert that this release knows. "
            "Run the same release of Railwatch in every process."
        ) from None


def worst_first(alert: Alert) -> tuple[int, bool, float, str]:
    """A sort key: by severity, what was measured before what is forecast, then the latest."""
    is_forecast, time_s = alert.kind == WHEEL_LIFE, alert.time.timestamp() if alert.time else 0
    return -SEVERITY_RANK[alert.severity], is_forecast, -time_s, alert.id
