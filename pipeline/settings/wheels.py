"""The `[wheels]` settings."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from connectors.messages.inputs import WHEEL_PARAMETERS, Name
from connectors.messages.names import look_up
from connectors.options import Options
from pipeline.settings.wheel_work import Parameter, WorkSettings

WHEELSET_PARAMETERS = ("back_to_back_mm", "front_to_front_mm")
MAX_ADDED_PARAMETERS = 10

_Size = Annotated[float, Field(ge=-1e9, le=1e9)]
_Positive = Annotated[float, Field(ge=1e-6, le=1e9)]


class Bounds(Options):
    min: _Size | None = None
    """The lowest value allowed."""
    max: _Size | None = None
    """The highest value allowed."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("min must be below max")
        return self


class Band(Bounds):
    """Limits for small wheels. The band with the lowest fitting diameter applies."""

    diameter_up_to_mm: _Positive
    """The band holds from this diameter down."""


class Limit(Bounds):
    """The service limits of one parameter."""

    bands: list[Band] = Field(default_factory=list, max_length=16)
    """Other limits by the wheelset's diameter. What a band leaves out stays as above."""


class WearSettings(Options):
    """How one parameter wears and is measured. `railwatch calibrate` writes these."""

    direction: Literal["falls", "grows"] | None = None
    """Which way it wears. Giving it adds a parameter that is not built in."""
    rate_per_km: float | None = Field(None, ge=1e-12, le=1e6)
    """The fleet's median wear, in mm per km."""
    rate_spread: float | None = Field(None, ge=0.05, le=3)
    """The standard deviation of the rate's logarithm between wheels."""
    unlike_share: float | None = Field(None, ge=0, le=0.5)
    """The share of wheels whose rates have three times that spread."""
    rate_drift: float | None = Field(None, ge=0, le=100)
    """How much a wheel's rate changes in 100,000 km, as a share of it."""
    slowing_per_mm: float | None = Field(None, ge=0, le=1e6)
    """The share by which a rate over three times the fleet's falls with each mm of wear."""
    side_correlation: float | None = Field(None, ge=0, le=0.98)
    """The correlation between the logarithms of the wear rates of an axle's two wheels."""
    noise_mm: _Positive | None = None
    """The standard deviation of a normal reading's error."""
    outlier_share: float | None = Field(None, ge=0, le=0.5)
    """The share of readings that have three times that noise."""
    wander_mm: float | None = Field(None, ge=0, le=1e6)
    """How far the true value strays from its line in 10,000 km."""
    step_mm: float | None = Field(None, ge=0, le=1e6)
    """The usual jump when a wheelset is turned or changed; 0 if this parameter shows none."""
    band_factor: float | None = Field(None, ge=0.2, le=10)
    """Scales the interval of a later reading, so that it holds 90% of them."""
    usual_mm: _Size | None = None
    """The value at which `rate_per_km` holds."""
    size_effect: float | None = Field(None, ge=-100, le=100)
    """Change of the expected rate's logarithm for each mm above `usual_mm`."""
    side_effect: float | None = Field(None, ge=-100, le=100)
    """The same for each mm above the other wheel of the axle."""
    unturned_above_mm: _Size | None = None
    """A wheel with a diameter, or else a rim, above this has probably never been turned."""
    unturned_factor: float | None = Field(None, ge=0.05, le=20)
    """Multiplies the expected rate of such a wheel."""
    run_in_mm: float | None = Field(None, ge=0, le=1e6)
    """Extra wear of a fresh profile: after a `wheelset_event`, or from an odometer of 0."""
    run_in_after_step_mm: float | None = Field(None, ge=0, le=1e6)
    """The same after an unannounced change, which may have brought a used wheelset."""
    run_in_km: float | None = Field(None, ge=1, le=1e7)
    """By this mileage, 63% of the run-in is done."""


class Differences(Options):
    """The largest differences in diameter allowed, in mm."""

    axle_mm: _Positive | None = None
    """Between the wheels of an axle."""
    bogie_mm: _Positive | None = None
    """Between the wheelsets of a bogie."""
    vehicle_mm: _Positive | None = None
    """Between the wheelsets of a vehicle."""


class ClassWheels(Options):
    """What differs for one class of vehicles. It has the keys of `[wheels]` listed here."""

    preset: Literal["tsi", "81-740", "none"] | None = None
    """Limits to start from. With neither a preset nor limits, the examples of 81-740/741 cars
    apply: a flange of 25 mm and a diameter of 810 mm."""
    limits: dict[Parameter, Limit] = Field(default_factory=dict)
    """By parameter; each replaces the preset's."""
    differences: Differences = Field(default_factory=Differences)
    wear: dict[Parameter, WearSettings] = Field(default_factory=dict)
    """By parameter."""
    work: WorkSettings = Field(default_factory=WorkSettings)
    axles_per_bogie: int = Field(2, ge=1, le=8)
    """Axles are grouped into bogies in order, from axle 1."""
    warning_km: float = Field(30_000, gt=0, le=1e7)
    """A warning fires when the cautious (p05) life falls below this."""
    critical_km: float = Field(5_000, gt=0, le=1e7)
    """The alert becomes critical when the cautious life is below this. Unless you set this key, the
    readings must also [confirm the short life](wheels.md#alerts)."""
    visit_interval_km: float = Field(30_000, gt=0, le=1e7)
    """The mileage between planned visits. The advice says whether a wheelset lasts that far. Prefer
    `depot.visit_interval_km`, which is used if this is not given."""
    daily_km: float | None = Field(None, gt=0, le=10_000)
    """The daily mileage used for due dates, until a vehicle's own readings cover a day."""
    new_flange_mm: float = Field(32, ge=5, le=50)
    """The flange thickness that turning restores. An example: use your own."""
    turning_cost: float = Field(3, gt=0, le=20)
    """Millimetres of diameter lost for each millimetre of flange restored. An example."""
    least_cut_mm: float = Field(2, gt=0, le=100)
    """The least diameter that a turning takes. An example."""
    assigned_life_years: float | None = Field(None, gt=0, le=100)
    """The vehicle's assigned life. A wheelset's life is also given as a share of it."""


class WheelSettings(ClassWheels):
    """Wear trends, limits and wheel alerts."""

    method: Literal["pooled", "least_squares"] = "pooled"
    """The trend with the fleet's prior and outlier handling, or the plain rolling line."""
    window: int = Field(12, ge=2, le=200)
    """Readings kept in a trend. The pooled method also keeps a fading sum of earlier ones."""
    source_noise: dict[Name, dict[Parameter, _Positive]] = Field(default_factory=dict)
    """Noise in mm by measuring `source` and parameter, where it differs from `noise_mm`."""
    classes: dict[Name, ClassWheels] = Field(default_factory=dict)
    """By vehicle class."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        added = self.added_parameters()
        if len(added) > MAX_ADDED_PARAMETERS:
            raise ValueError(
                f"wear adds {len(added)} parameters; the most is {MAX_ADDED_PARAMETERS}"
            )
        known = (*WHEEL_PARAMETERS, *WHEELSET_PARAMETERS, *added)
        tables: list[ClassWheels] = [self, *self.classes.values()]
        named = [name for table in tables for name in (*table.limits, *table.wear)]
        named += [name for table in tables for name in table.work.near]
        for name in (*named, *(name for noise in self.source_noise.values() for name in noise)):
            if name not in known:
                raise ValueError(
                    f"{name} is not one of {', '.join(known)}; "
                    f"to add it, give [wheels.wear.{name}] a direction"
                )
        for rules in map(self.of_class, (None, *self.classes)):
            if rules.critical_km > rules.warning_km:
                raise ValueError("critical_km must not be above warning_km")
        return self

    def added_parameters(self) -> list[str]:
        built_in = (*WHEEL_PARAMETERS, *WHEELSET_PARAMETERS)
        return [name for name, wear in self.wear.items() if wear.direction and name not in built_in]

    def of_class(self, vehicle_class: str | None) -> Self:
        """These settings with the class's own in their place. Its preset replaces all limits."""
        own = look_up(self.classes, vehicle_class)
        if own is None:
            return self
        values = {name: getattr(own, name) for name in own.model_fields_set}
        values["limits"] = ({} if own.preset else self.limits) | own.limits
        values["differences"] = self.differences.model_copy(
            update=own.differences.model_dump(exclude_none=True)
        )
        values["work"] = self.work.model_copy(
            update={name: getattr(own.work, name) for name in own.work.model_fields_set}
        )
        values["wear"] = self.wear | {
            name: self.wear.get(name, wear).model_copy(update=wear.model_dump(exclude_none=True))
            for name, wear in own.wear.items()
        }
        return self.model_copy(update=values)
