"""Life laws of a class's components, and the risk that they give each part."""

from typing import NamedTuple

import numpy as np

from connectors.messages.fleet import (
    Estimate,
    FleetReport,
    LawFit,
    LifePoint,
    PartLife,
    PartRisk,
)
from connectors.messages.names import is_among, name_key
from models.reliability import (
    Floats,
    Integers,
    LifeLaw,
    LikelihoodFit,
    Lives,
    NotEnoughFailures,
    PartAges,
    Renewals,
    RunningParts,
    Watched,
    fit_by_likelihood,
    part_ages,
    surely_above_one,
    tails,
)
from pipeline.processors.fleet.estimates import estimate_of
from pipeline.processors.fleet.records import ClassRecords, Events
from pipeline.processors.fleet.vehicle_history import VehicleHistory
from pipeline.settings import Settings

_CURVE_POINTS = 20
_MOST_UNPLACED_SHARE = 0.1


class FittedPart(NamedTuple):
    """A component's law, and the parts that it now applies to."""

    records: ClassRecords
    component: str
    law: LifeLaw
    parts: RunningParts

    def interval_risks(self) -> Floats:
        return self.law.risk(self.parts.age_km, self.records.settings.visit_interval_km)

    def position(self, row: int) -> str | None:
        return self.records.positions[self.parts.position[row]] or None

    def risks(self, rows: Integers) -> list[PartRisk]:
        """The records of some of `parts`."""
        settings, age_km = self.records.settings, self.parts.age_km[rows]
        vehicles = [self.records.vehicles[vehicle] for vehicle in self.parts.vehicle[rows]]
        next_visit_km = np.array([_km_to_visit(member, self.records) for member in vehicles])
        risk = self.law.risk(age_km, next_visit_km)
        interval_risk = self.law.risk(age_km, settings.visit_interval_km)
        median, low, high = (
            self.law.remaining(age_km, p) for p in (0.5, *tails(settings.confidence))
        )
        return [
            PartRisk(
                vehicle=member.vehicle,
                vehicle_class=self.records.vehicle_class,
                component=self.component,
                position=self.position(rows[at]),
                age_km=age_km[at],
                next_visit_km=next_visit_km[at],
                risk=risk[at],
                interval_risk=interval_risk[at],
                remaining_km=Estimate(value=median[at], low=low[at], high=high[at]),
            )
            for at, member in enumerate(vehicles)
        ]


def fit_component(
    records: ClassRecords, component: str, settings: Settings
) -> tuple[PartLife, FittedPart | None]:
    events = records.events_of(component)
    line = settings.spares.line_for(component, records.vehicle_class)
    fitted = line.fitted if line and "fitted" in line.model_fields_set else None
    fitted = fitted or max(len(np.unique(events.position[events.position > 0])), 1)
    lives, parts = _part_ages(records, events, fitted)
    life = PartLife(
        vehicle_class=records.vehicle_class,
        component=component,
        fitted=fitted,
        failures=lives.failures,
        survivors=lives.survivors,
    )
    try:
        if records.by_time and not lives.failures:
            raise NotEnoughFailures(
                "no estimate, because the mileage of the failed parts is unknown"
            )
        _require_positions(events, fitted)
        fits = fit_by_likelihood(lives, records.settings.confidence, records.settings.min_failures)
    except NotEnoughFailures as reason:
        life.not_enough = str(reason)
        return life, None
    law = next(iter(fits.values())).law
    life.best = law.name
    life.fits = {name: _law_record(fit) for name, fit in fits.items()}
    life.wears_out = "weibull" in fits and surely_above_one(
        fits["weibull"].parameters["shape"],
        records.settings.confidence,
        records.settings.alert_credibility,
    )
    life.curve = _curve(lives, law)
    return life, FittedPart(records, component, law, parts)


def vehicle_risks(
    member: VehicleHistory, report: FleetReport, settings: Settings
) -> list[PartRisk]:
    """Every part of one vehicle that has a law in the report, riskiest first."""
    if member.track is None or report.time is None:
        return []
    records = ClassRecords(member.vehicle_class, [member], settings, report.time.timestamp())
    risks = []
    for life in report.lives:
        if name_key(life.vehicle_class or "") == name_key(member.vehicle_class or "") and life.best:
            estimates = life.fits[life.best].parameters
            law = LifeLaw.of(life.best, {key: x.value or 0.0 for key, x in estimates.items()})
            _, parts = _part_ages(records, records.events_of(life.component), life.fitted)
            fitted = FittedPart(records, life.component, law, parts)
            risks += fitted.risks(np.arange(len(parts.vehicle)))
    return sorted(risks, key=lambda part: -part.risk)


def _part_ages(records: ClassRecords, events: Events, fitted: int) -> PartAges:
    first_known = np.full(len(records.vehicles), records.settings.first_part_age == "odometer")
    first_known[events.vehicle[~events.listed]] = False
    usable = events.listed & records.has_track[events.vehicle]
    if fitted > 1:
        usable &= ~events.is_repair()
    used = events.where(usable)
    return part_ages(
        Renewals(used.vehicle, used.position, used.km, used.time_s, used.failed, used.has_mileage),
        Watched(records.start_km, records.end_km, records.has_track, first_known),
        fitted,
    )


def _curve(lives: Lives, law: LifeLaw) -> list[LifePoint]:
    youngest = float(lives.entry_age.min())
    ages = np.linspace(youngest, lives.age.max(), _CURVE_POINTS + 1)[1:]
    unseen = float(law.failed_by(youngest)) if youngest else 0.0
    observed = unseen + (1 - unseen) * lives.failed_by(ages)
    return [
        LifePoint(age_km=age, fitted=fitted, observed=seen, hazard_per_million_km=hazard * 1e6)
        for age, fitted, seen, hazard in zip(
            ages, law.failed_by(ages), observed, np.minimum(law.hazard(ages), 1e9), strict=True
        )
    ]


def _require_positions(events: Events, fitted: int) -> None:
    failures = events.failed & events.listed
    unplaced = np.count_nonzero(failures & (events.position == 0))
    if fitted > 1 and unplaced > _MOST_UNPLACED_SHARE * np.count_nonzero(failures):
        raise NotEnoughFailures(
            f"no estimate, because a vehicle has {fitted} of these parts and {unplaced} of the "
            "failure records do not give the position of the one that failed"
        )


def _law_record(fit: LikelihoodFit) -> LawFit:
    return LawFit(
        parameters={name: estimate_of(interval) for name, interval in fit.parameters.items()},
        aic=fit.aic,
        b10_km=estimate_of(fit.b10),
        mean_km=estimate_of(fit.mean),
    )


def _km_to_visit(member: VehicleHistory, records: ClassRecords) -> float:
    """A whole interval where the last visit is unknown, or the next is overdue."""
    interval_km, levels = records.settings.visit_interval_km, records.settings.visit_levels
    since_km = [
        visit.km_since
        for level, visit in member.visits.items()
        if visit.km_since is not None and (is_among(level, levels) or not levels)
    ]
    left_km = interval_km - min(since_km, default=0)
    return left_km if left_km > 0 else interval_km
