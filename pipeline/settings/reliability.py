"""The `[reliability]`, `[spares]` and `[availability]` settings."""

import re
from datetime import date
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from connectors.messages.fleet import StateKind
from connectors.messages.inputs import Name
from connectors.messages.names import look_up, name_key
from connectors.options import Options

_Allowances = dict[Name, Annotated[float, Field(gt=0, le=1e9)]]

# Galakhov, Lakin and Skvortsov 2023, for a high-speed train.
_CATEGORY_ALLOWANCES = {"A": 0.5, "B": 3.0, "C": 25.0, "D": 200.0, "K": 8.0}

# Shaposhnyk 2018.
_WAGON_STATES: dict[str, StateKind] = {
    "initial": "down",
    "trial_running": "down",
    "working": "working",
    "to": "down",
    "tov_1": "down",
    "tov_2": "down",
    "depot_repair": "down",
    "overhaul": "down",
    "life_extension": "down",
    "storage": "standby",
    "idle": "standby",
}

# In English, Russian, Ukrainian, Bulgarian and German.
_USUAL_WORDS: dict[StateKind, str] = {
    "working": """in service, in operation, in use, in traffic, operating, operational, running,
        active, в работе, работа, работает, рабочий, рабочее, рабочий парк, в эксплуатации,
        эксплуатация, на линии, в движении, исправен, исправный, в роботі, у роботі, робота,
        працює, робочий, в експлуатації, експлуатація, на лінії, справний, в работа, работи,
        работещ, в експлоатация, експлоатация, в движение, изправен, in betrieb, im betrieb,
        betrieb, im einsatz, einsatz, im dienst""",
    "standby": """standby, on standby, reserve, in reserve, spare, stabled, parked, stored,
        in storage, available, резерв, в резерве, горячий резерв, запас, в запасе, отстой,
        в отстое, на хранении, хранение, в резерві, у резерві, відстій, у відстої, зберігання,
        в резерв, в готовност, на съхранение, съхранение, bereitschaft, in bereitschaft,
        abgestellt, betriebsbereit, einsatzbereit, betriebsreserve""",
}


@lru_cache(maxsize=4096)
def state_name(written: str) -> str:
    """Gives "Depot repair" and "depot-repair" the one name "depot_repair"."""
    return re.sub(r"[\s_-]+", "_", written.strip().lower())


_PRESET = _WAGON_STATES | {
    state_name(word): kind for kind, words in _USUAL_WORDS.items() for word in words.split(",")
}
_PRESET_BY_KEY = {name_key(state): kind for state, kind in _PRESET.items()}


class ClassReliability(Options):
    """What differs for one class of vehicles."""

    allowances: _Allowances | None = None
    """Replaces the fleet's allowances by category."""
    component_allowances: _Allowances | None = None
    """Replaces the fleet's allowances by component."""
    visit_interval_km: float | None = Field(None, gt=0, le=1e8)
    """Replaces the fleet's mileage between visits."""


class ReliabilitySettings(Options):
    """Failure intensities and life laws."""

    confidence: float = Field(0.9, ge=0.5, le=0.999)
    """The confidence level of every interval."""
    recent_weeks: int = Field(13, ge=1, le=52)
    """The length of the recent window, the present week included."""
    records_from: date | Literal["new"] | None = None
    """When failure reporting began: nothing before this date counts. "new" counts each vehicle's
    mileage from 0. Unset, each vehicle counts from its first message."""
    silent_days: float = Field(90, gt=0, le=36_500)
    """A vehicle is assumed to keep running, and to stay in its state, for this long after its last
    message. A vehicle that is down stays down, and one without mileage may be silent for longer."""
    duplicate_window_minutes: float = Field(0, ge=0, le=10_080)
    """Reports of one component and position this close in time are one failure, of the category
    that was entered last."""
    allowances: _Allowances = Field(default_factory=_CATEGORY_ALLOWANCES.copy)
    """Failures allowed per million km, by category. A table given here replaces the default."""
    component_allowances: _Allowances = Field(default_factory=dict)
    """Failures allowed per million vehicle-km, by component."""
    alert_credibility: float = Field(0.999, ge=0.9, lt=1)
    """How sure an intensity alert must be. It is tested every week, hence the high default."""
    rise_ratio: float = Field(1.5, gt=1, le=1000)
    """The least ratio of the recent intensity to the earlier one that is a rise."""
    repeat_ratio: float = Field(2, gt=1, le=1000)
    """The least ratio of a vehicle's intensity to the rest of its class that is an alert."""
    min_failures: int = Field(5, ge=2)
    """Fewer failures than this give no life law."""
    first_part_age: Literal["odometer", "unknown"] = "odometer"
    """The age of a part whose fitting is not recorded. It is either its vehicle's mileage, or
    unknown, in which case the part is left out."""
    visit_interval_km: float = Field(30_000, gt=0, le=1e8)
    """The mileage between the visits at which a part can be replaced. Prefer
    `depot.visit_interval_km`, which is used if this is not given."""
    visit_levels: list[Name] = Field(default_factory=list)
    """The maintenance levels that are such visits; empty for all."""
    max_risk: float = Field(0.2, gt=0, le=1)
    """A part that wears out raises an alert above this chance of failing between two visits."""
    classes: dict[Name, ClassReliability] = Field(default_factory=dict)
    """By vehicle class."""

    def of_class(self, vehicle_class: str | None) -> Self:
        """These settings with the class's own in their place."""
        own = look_up(self.classes, vehicle_class)
        return self.model_copy(update=own.model_dump(exclude_none=True)) if own else self


class Part(Options):
    """One line of the parts catalogue."""

    component: Name
    """As failure messages name it."""
    vehicle_class: Name | None = None
    """Without it, the line serves every class that has no line of its own for the component."""
    price: float = Field(0, ge=0, le=1e15)
    """The price of one part. Use the same currency for all parts."""
    fitted: int = Field(1, ge=1, le=10_000)
    """The number of these parts on one vehicle."""
    lead_time_days: float = Field(30, ge=0, le=3650)
    """The time from order to delivery."""
    failures_per_million_km: float | None = Field(None, ge=0, le=1e6)
    """The maker's failure rate for one part. It has the weight of one observed failure, so the
    fleet's own failures soon matter more."""
    service_level: float | None = Field(None, gt=0, le=0.99999)
    """Replaces `spares.service_level` for this part."""
    in_stock: int | None = Field(None, ge=0)
    """Parts on the shelf or on order."""


class SparesSettings(Options):
    """The parts catalogue and its stock."""

    service_level: float = Field(0.95, gt=0, le=0.99999)
    """The wanted chance that a part is on the shelf when a failure needs it."""
    years: int = Field(3, ge=1, le=50)
    """Years for which the cost by [the published formula](methods/reliability.md#spares) is
    shown."""
    wheelset_component: Name = "wheelset"
    """The catalogue's component that replaces a scrapped wheelset."""
    vehicles: int = Field(1, ge=1, le=10_000_000)
    """For `railwatch spares`: the fleet's size, where the file does not give it."""
    km_per_year: float | None = Field(None, gt=0, le=5e6)
    """For `railwatch spares`: one vehicle's yearly mileage, where the file does not give it."""
    parts: list[Part] = Field(default_factory=list, max_length=5000)
    """The catalogue."""

    @model_validator(mode="after")
    def _each_part_once(self) -> Self:
        seen = set()
        for part in self.parts:
            if (part.component, part.vehicle_class) in seen:
                raise ValueError(f"parts lists {part.component!r} twice for the same class")
            seen.add((part.component, part.vehicle_class))
        return self

    def line_for(self, component: str, vehicle_class: str | None) -> Part | None:
        """The class's own line of the catalogue, or else the general one."""
        lines = self._lines.get(name_key(component), [])
        lines = sorted(lines, key=lambda part: part.component != component)
        by_class = {part.vehicle_class or "": part for part in reversed(lines)}
        return look_up(by_class, vehicle_class) or by_class.get("")

    @cached_property
    def _lines(self) -> dict[str, list[Part]]:
        lines: dict[str, list[Part]] = {}
        for part in self.parts:
            lines.setdefault(name_key(part.component), []).append(part)
        return lines


class AvailabilitySettings(Options):
    """The states of the availability chain."""

    required: float = Field(0.96, ge=0, lt=1)
    """An alert fires when a class's recent share of time fit for service is below this."""
    preset: Literal["wagon", "none"] = "wagon"
    """The states to start from, or none: Shaposhnyk's eleven states of a freight wagon, and the
    usual words for working and standby in English, Russian, Ukrainian, Bulgarian and German."""
    states: dict[Name, StateKind] = Field(default_factory=dict)
    """More states, each "working", "standby" (fit but not working) or "down"."""

    @field_validator("states")
    @classmethod
    def _by_state_name(cls, states: dict[str, StateKind]) -> dict[str, StateKind]:
        return {state_name(state): kind for state, kind in states.items()}

    @model_validator(mode="after")
    def _something_works(self) -> Self:
        if "working" not in self.kinds.values():
            raise ValueError('states needs at least one state that is "working"')
        return self

    @property
    def kinds(self) -> dict[str, StateKind]:
        """Every configured state, by its `state_name`."""
        return (_PRESET if self.preset == "wagon" else {}) | self.states

    def configured_kind(self, state: str) -> StateKind | None:
        """None for a state that neither `states` nor the preset names, in any spelling."""
        own = look_up(self.states, state_name(state))
        return own or (_PRESET_BY_KEY.get(name_key(state)) if self.preset == "wagon" else None)

    def kind_of(self, state: str) -> StateKind:
        """A state that is not configured counts as down."""
        return self.configured_kind(state) or "down"
