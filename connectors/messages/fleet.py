"""The fleet's reliability figures. A null `vehicle_class` gathers the vehicles that name none."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from connectors.messages.record import Record

StateKind = Literal["working", "standby", "down"]
LawName = Literal["weibull", "normal", "lognormal", "exponential"]


class Estimate(Record):
    """A figure and its interval, at the report's `confidence`."""

    value: float | None
    """The best estimate."""
    low: float | None = None
    """The interval's lower end; null if it has none."""
    high: float | None = None
    """The interval's upper end; null if it has none."""


class Rates(Record):
    """Failures over one stretch of time, against the mileage and the hours of that stretch."""

    failures: int
    """All that were reported."""
    failures_without_mileage: int
    """Those outside their vehicle's odometer readings, which `per_million_km` leaves out."""
    exposure_km: float
    """Run by all vehicles of the class, whether or not they failed."""
    exposure_h: float
    """Calendar hours for which those vehicles were watched."""
    per_million_km: Estimate | None
    """Null without mileage."""
    per_hour: Estimate | None
    """Null without hours."""
    per_vehicle_year: Estimate | None = None
    """The same rate, for a year of 365 days."""
    gamma_shape: float
    """The intensity per km is gamma distributed, with this shape and the rate `exposure_km`."""


class Intensity(Record):
    """How often the vehicles of a class fail."""

    vehicle_class: str | None
    """The class."""
    component: str | None
    """Null for all components together."""
    category: str | None
    """Null for all categories together; "unspecified" for failures that named none."""
    lifetime: Rates
    """Since each vehicle was first seen."""
    recent: Rates
    """Since the report's `recent_since`."""
    basis: Literal["km", "time"] = "km"
    """What rises, spares and the forecast go by: time, if most failures have no mileage."""
    last_year: Rates | None = None
    """The last 365 days; given only where `basis` is time."""
    allowance_per_million_km: float | None = None
    """The configured allowance, if there is one."""
    over_allowance: bool = False
    """The alert on the allowance is open."""
    rising: bool = False
    """The alert on a rise is open."""


class CumulativePoint(Record):
    """A point of a mean cumulative function."""

    age_km: float
    """The vehicles' mileage."""
    failures_per_vehicle: Estimate
    """Up to that mileage."""


class ClassFigures(Record):
    """A class of vehicles as a whole."""

    vehicle_class: str | None
    """The class."""
    vehicles: int
    """Seen on any topic, and not retired."""
    km_per_year: float
    """Of all its vehicles together, at their present pace."""
    quiet_days: float | None = None
    """A vehicle without mileage counts as running for this long after its last message."""
    intensity: Intensity
    """Of all its failures."""
    mean_cumulative: list[CumulativePoint] = Field(default_factory=list)
    """Failures a vehicle against mileage: it bends upwards if the class is ageing."""


class LawFit(Record):
    """One life law, fitted by maximum likelihood. Ages are in km."""

    parameters: dict[str, Estimate]
    """Weibull: shape, scale. Normal: mean, sd. Lognormal: mu, sigma. Exponential: rate."""
    aic: float
    """Akaike's criterion: the lowest marks the best law."""
    b10_km: Estimate
    """The age by which a tenth have failed."""
    mean_km: Estimate
    """The mean life."""


class LifePoint(Record):
    """The best law beside the data, at one age."""

    age_km: float
    """The part's age."""
    fitted: float
    """The share failed by this age, by the law."""
    observed: float
    """The same by Kaplan and Meier, taken on from the law at the youngest age watched."""
    hazard_per_million_km: float
    """By the law."""


class PartLife(Record):
    """The life of one component in one class."""

    vehicle_class: str | None
    """The class."""
    component: str
    """The component."""
    fitted: int
    """The number of these parts on one vehicle."""
    failures: int
    """Lives that ended in failure, at a known age."""
    survivors: int
    """Lives still running, or ended by a replacement at a visit."""
    not_enough: str | None = None
    """Why there is no fit."""
    best: LawName | None = None
    """The law with the lowest `aic`."""
    wears_out: bool = False
    """The hazard credibly grows with age, so replacing an old part helps."""
    fits: dict[LawName, LawFit] = Field(default_factory=dict)
    """The laws that could be fitted."""
    curve: list[LifePoint] = Field(default_factory=list)
    """For a plot."""


class PartRisk(Record):
    """One part on one vehicle, judged by its age and its best law."""

    vehicle: str
    """The vehicle."""
    vehicle_class: str | None
    """Its class."""
    component: str
    """The component."""
    position: str | None
    """Null for the only such part, or for those whose position no failure has named."""
    age_km: float
    """Since it was fitted."""
    next_visit_km: float
    """To the vehicle's next visit."""
    risk: float
    """The chance of failing before that visit."""
    interval_risk: float
    """The chance of failing within one whole interval between visits; alerts follow this."""
    remaining_km: Estimate
    """The median remaining life, and the interval that the life will fall in."""


class SpareNeed(Record):
    """Demand, cost and stock for one line of the parts catalogue."""

    component: str
    """The part."""
    vehicle_class: str | None
    """Null for a line that serves every class."""
    vehicles: int
    """That carry the part."""
    fitted: int
    """The number of these parts on one vehicle."""
    price: float
    """Of one part."""
    lead_time_days: float
    """The time from order to delivery."""
    basis: Literal["observed", "catalogue", "none"]
    """Where the intensity comes from; with "none", demand from failures is unknown."""
    failures_per_year: Estimate | None
    """The fleet's expected demand from failures."""
    planned_per_year: float
    """Replacements at visits, which can be ordered ahead and need no stock."""
    scrapped_next_year: float
    """Wheelsets expected to wear to scrap within a year."""
    demand_per_year: float
    """The sum of those three."""
    cost_per_year: float
    """Demand times price."""
    paper_cost: list[float]
    """Strashnoy and Potekhin's figure for years 1, 2 and so on: first failures only."""
    lead_time_demand: float
    """Expected unplanned demand during one lead time."""
    stock: int | None
    """Parts to keep on the shelf or on order, ordering one for each one used."""
    service_level: float | None
    """The chance, with that stock, that a part is on the shelf when needed."""
    shortfall: int | None = None
    """`stock` less what the catalogue says is held, if it says."""


class StateShare(Record):
    """One state of the availability chain."""

    state: str
    """Its name."""
    kind: StateKind
    """Standby is fit for service but not working."""
    configured: bool
    """A state that the settings do not name counts as down."""
    vehicles_now: int
    """In this state at present."""
    duration_h: float
    """Time spent in it, by all vehicles."""
    mean_stay_h: float | None
    """Null if no vehicle has left it yet."""
    steady_share: float
    """Of the time, in the long run."""


class TransitionRate(Record):
    """One arrow of the availability chain."""

    from_state: str
    """The state left."""
    to_state: str
    """The state entered."""
    transitions: int
    """Seen so far."""
    per_hour: Estimate
    """Transitions over the time spent in `from_state`."""


class OutlookPoint(Record):
    """The chain run forward from the vehicles' present states."""

    after_h: float
    """Hours from the report's time."""
    availability: float
    """The share fit for service."""
    readiness: float
    """The share working."""


class Availability(Record):
    """The Markov chain of one class, estimated from its status messages."""

    vehicle_class: str | None
    """The class."""
    vehicles: int
    """That have reported a status."""
    availability: Estimate
    """The long-run share fit for service: working or on standby."""
    readiness: Estimate
    """The long-run share working."""
    recent_availability: float | None
    """As measured since the report's `recent_since`."""
    required: float
    """The configured availability."""
    below_required: bool = False
    """The alert on it is open."""
    costliest_state: str | None
    """The down state that takes the most time."""
    states: list[StateShare]
    """Largest share first."""
    transitions: list[TransitionRate]
    """Commonest first."""
    outlook: list[OutlookPoint]
    """The transient solution."""


class FleetReport(Record):
    """The fleet's reliability figures, calculated from each vehicle's latest summary."""

    time: datetime | None = None
    """The time of the latest input counted."""
    recent_since: datetime | None = None
    """Where the recent figures begin."""
    confidence: float = 0.9
    """The confidence level of every interval."""
    classes: list[ClassFigures] = Field(default_factory=list)
    """Largest first."""
    categories: list[Intensity] = Field(default_factory=list)
    """By class and category, with every category that has an allowance."""
    components: list[Intensity] = Field(default_factory=list)
    """By class and component."""
    intensities: list[Intensity] = Field(default_factory=list)
    """By class, component and category."""
    lives: list[PartLife] = Field(default_factory=list)
    """By class and component, most failures first."""
    part_risks: list[PartRisk] = Field(default_factory=list)
    """The parts most likely to fail before their next visit, among those that wear out."""
    spares: list[SpareNeed] = Field(default_factory=list)
    """One for each line of the catalogue, most expensive first."""
    availability: list[Availability] = Field(default_factory=list)
    """By class."""
    omitted: dict[str, int] = Field(default_factory=dict)
    """Rows left off the end of each list above to keep the record small."""
