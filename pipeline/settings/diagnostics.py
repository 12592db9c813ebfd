"""The `[diagnostics]` settings."""

from dataclasses import is_dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from connectors.messages.alerts import Severity
from connectors.messages.inputs import Name
from connectors.options import Options

if TYPE_CHECKING:
    from models.signals import Detector

_Patterns = Annotated[list[Name], Field(min_length=1, max_length=256)]
_Level = Annotated[float, Field(ge=-1e12, le=1e12)]
_Seconds = Annotated[float, Field(ge=0, le=1e8)]


def own_detector(name: str) -> "type[Detector] | None":
    """None for a built-in one."""
    if name in ("regression", "alone"):
        return None
    from models.signals import Detector

    if ":" not in name:
        raise ValueError('expected "regression", "alone" or "module:Class"')
    try:
        kind: type[Detector] = resolve_name(name)
        is_fit = is_dataclass(kind) and isinstance(kind(), Detector)
    except Exception as error:  # the user's module may raise anything
        raise ValueError(f"cannot load {name}: {error}") from None
    if not is_fit:
        raise ValueError(f"{name} must be a dataclass with learn_one and score_one")
    return kind


class Condition(Options):
    """When a rule's limits apply. They also apply while this signal's value is unknown."""

    signal: Name
    """Such as "speed_kmh"."""
    above: _Level | None = None
    """Only while it is above this."""
    below: _Level | None = None
    """Only while it is below this."""


class Rule(Options):
    classes: list[Name] = Field(default_factory=list)
    """The vehicle classes that it is for; by default all."""
    component: Name | None = None
    """The part that it belongs to. An open alert becomes likely work in the depot's forecast."""
    help_url: str | None = Field(None, pattern=r"^https?://\S+$", max_length=2000)
    """Your instructions for the alert."""


class SignalRule(Rule):
    """Limits and facts for some signals. Several rules may cover one signal."""

    signals: _Patterns
    """Names, where `*` stands for any text."""
    unit: str = Field("", max_length=16)
    """The unit of the limits, as shown in alerts."""
    reference: Name | None = None
    """Apply the limits to the rise over this signal, such as the ambient temperature."""
    peers: bool = False
    """Apply the limits to the difference from the median of the rule's other signals in the
    frame."""
    direction: Literal["above", "below"] = "above"
    """The side of the limits that is bad."""
    warning: _Level | None = None
    """The warning limit."""
    critical: _Level | None = None
    """The critical limit."""
    clear: _Level | None = None
    """An alert resolves once the signal is back past this; by default 5% inside the first limit."""
    warning_hold_s: _Seconds = 0
    """How long the signal must stay past the warning limit."""
    critical_hold_s: _Seconds = 0
    """How long it must stay past the critical limit."""
    clear_hold_s: _Seconds = 60
    """How long it must stay clear."""
    critical_stays_s: _Seconds = 0
    """A critical alert stays open this long after the last critical reading, even if clear."""
    horizon_s: _Seconds = 0
    """Warn when the trend reaches the last limit within this time."""
    trend_from: _Level | None = None
    """Follow the trend only past this level, and then trust it from two readings."""
    when: Condition | None = None
    """A condition for the limits, such as only while moving."""
    plausible: tuple[_Level, _Level] | None = None
    """A reading outside this range is a sensor fault."""
    learn: bool = True
    """Also watch for departures from learnt behaviour."""
    role: Literal["context", "equipment"] | None = None
    """Context, such as speed or weather, explains the equipment's signals and is not judged
    itself. By default the signal's name decides."""
    detector: str = Field("regression", max_length=200)
    """What finds departures: "regression" on the other signals, the signal "alone", or a class of
    your own as "module:Class"."""
    least_departure: float = Field(0, ge=0, le=1e12)
    """A smaller shift from learnt behaviour is never an alert."""

    @field_validator("detector")
    @classmethod
    def _can_be_loaded(cls, name: str) -> str:
        own_detector(name)
        return name

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        levels = [self.sign * x for x in (self.clear, self.warning, self.critical) if x is not None]
        if levels != sorted(levels):
            order = "rise" if self.direction == "above" else "fall"
            raise ValueError(f'clear, warning and critical must {order}, or see "direction"')
        if self.warning is None and self.critical is None and (levels or self.horizon_s):
            raise ValueError("clear and horizon_s need a warning or a critical limit")
        if self.reference and self.peers:
            raise ValueError("use one rule for the reference and another for the peers")
        if self.plausible and self.plausible[0] >= self.plausible[1]:
            raise ValueError("plausible must be a lowest and a highest value")
        return self

    @property
    def sign(self) -> float:
        return 1.0 if self.direction == "above" else -1.0


class CodeRule(Rule):
    """What some fault codes mean. The first rule that fits a code counts."""

    codes: _Patterns
    """As text, where `*` stands for any text."""
    severity: Severity = "warning"
    """The severity of the alert that one occurrence raises."""
    meaning: str = Field("", max_length=300)
    """What the code means, as shown in the alert."""
    ignore: bool = False
    """Raise nothing for these codes, not even for a burst."""
    clear_after_s: _Seconds = 6 * 3600
    """The alert resolves when the code has not come for this long."""


class DiagnosticSettings(Options):
    """Onboard signals and fault codes."""

    baseline_readings: int = Field(400, ge=10, le=10_000_000)
    """Readings from which a signal's normal behaviour is first learnt."""
    presets: list[Literal["axlebox"]] = Field(default_factory=lambda: ["axlebox"])  # type: ignore[arg-type]
    """Ready rules, for signals that none of your own rules gives a limit. Empty for none."""
    rules: list[SignalRule] = Field(default_factory=list, max_length=1000)
    """Limits of signals."""
    codes: list[CodeRule] = Field(default_factory=list, max_length=10_000)
    """Meanings of fault codes."""
    max_signals: int = Field(256, ge=1, le=2000)
    """The most signals that one vehicle may have. A frame that would add more is refused."""
    max_codes: int = Field(256, ge=1, le=2000)
    """The most different fault codes that one vehicle may have. Names that have not been seen for
    30 days are dropped to make room."""
