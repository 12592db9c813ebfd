"""A frozen `FleetView`, arranged for questions. Each list is built when first asked for."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

from connectors.messages.alerts import SEVERITY_RANK, Alert
from connectors.messages.names import name_key
from connectors.messages.remaining_life import WheelsetLife
from pipeline.alerts.acknowledging import Verdicts, can_be_shelved
from pipeline.alerts.kinds import worst_first
from pipeline.core.view import FleetView, shortest_first
from pipeline.outputs.web.counts import DUE_DAYS, count_fleet
from pipeline.outputs.web.documents import (
    AlertEntry,
    Booked,
    Counts,
    DepotVisit,
    PastVisit,
    ShownAlert,
    Source,
    Status,
    VehicleDetail,
    VehicleRow,
)
from pipeline.outputs.web.listing import Listing
from pipeline.outputs.web.present_figures import present_figures
from pipeline.processors.fleet.lives import vehicle_risks
from pipeline.processors.fleet.spelling import fleet_histories
from pipeline.processors.fleet.vehicle_history import VehicleHistory
from pipeline.processors.fleet.wheel_work import WheelWork, usual_daily_km
from pipeline.settings import Settings

_RESOLVED_PER_VEHICLE = 20
_RISKS_AT_ONCE = 1000  # all at once would take more memory than the list itself
_NAMES = ("vehicle", "vehicle_class", "depot")


class Snapshot:
    """`view` must not change any more."""

    def __init__(self, view: FleetView, settings: Settings, revision: int = 0) -> None:
        self.view = view
        self.revision = revision
        self.verdicts = Verdicts(view)
        self._settings = settings
        self._default_depot = settings.depot.name

    @cached_property
    def wheelsets(self) -> Listing[WheelsetLife]:
        lives = sorted(self.view.lives(), key=_soonest_first)
        sortable = (*_NAMES, "time", "remaining_km.p05", "remaining_km.p50", "due.p05", "due.p50")
        return Listing(lives, (*_NAMES, "serial"), sortable, self._default_depot)

    @cached_property
    def alerts(self) -> Listing[Alert]:
        """Within a severity, those that nobody has dealt with come first. Shelved ones are last."""

        def place(alert: Alert) -> tuple[bool, int, bool]:
            verdict = self.verdicts.word_for(alert)
            return verdict == "shelved", -SEVERITY_RANK[alert.severity], verdict != "none"

        worst = sorted(self.view.open_alerts.values(), key=worst_first)
        return self._alert_listing(sorted(worst, key=place))

    @cached_property
    def resolved_alerts(self) -> Listing[Alert]:
        resolutions = self.view.resolved_alerts.values()
        return self._alert_listing(sorted(resolutions, key=lambda alert: worst_first(alert)[1:]))

    @cached_property
    def work(self) -> Listing[DepotVisit]:
        visits = []
        for depot, forecast in sorted(self.view.forecasts.items()):
            for visit in forecast.work:
                visits.append(DepotVisit(depot=depot, **vars(visit)))
                visits[-1].slim()
        visits.sort(key=lambda visit: (visit.day, not visit.overdue, visit.latest_day))
        searched = ("train", "vehicles", "depot", "reason")
        return Listing(visits, searched, ("train", "depot", "day", "latest_day"), "")

    @cached_property
    def vehicles(self) -> Listing[VehicleRow]:
        names, risks = sorted(self.view.wheelsets), dict[str, float | None]()
        for start in range(0, len(names), _RISKS_AT_ONCE):
            risks |= self._wheel_work(names[start : start + _RISKS_AT_ONCE]).risks()
        rows = [self._vehicle_row(name, risks.get(name)) for name in self._vehicle_names]
        rows.sort(key=worst_alert_first)
        rows.sort(key=lambda row: 1 if row.wheel_work_risk is None else -row.wheel_work_risk)
        figures = ("time", "odometer_km", "alerts", "first_due.due.p05", "wheel_work_risk")
        return Listing(rows, (*_NAMES, "serials"), (*_NAMES, *figures), self._default_depot)

    def status(self, source: Source, current: bool = True) -> Status:
        time, serve = self.view.latest_time, self._settings.serve
        fleet, depots = self._counts
        return Status(
            title=serve.title,
            source=source,
            current=current,
            revision=self.revision,
            time=time,
            today=self._today,
            stale=source == "kafka" and self._silent_h() > serve.stale_after_h,
            timezone=self._settings.timezone,
            default_depot=self._default_depot,
            due_days=DUE_DAYS,
            fleet=fleet,
            depots=depots,
            rejected=self.view.rejected_by_cause,
            has_fleet_report=self.view.fleet is not None,
            default_wear=self._default_wear,
        )

    def vehicle(self, name: str) -> VehicleDetail | None:
        if name not in self._vehicle_names:
            return None
        axles = self.view.wheelsets.get(name, {})
        car, fleet = self._histories.get(name), self.view.fleet
        status = car.status if car else None
        wheel_work = self._wheel_work([name])
        risk = wheel_work.risks()[name]
        has_risk = risk is not None
        resolved = self._resolved_by_vehicle.get(name, [])[:_RESOLVED_PER_VEHICLE]
        visits = [visit for visit in self.work.items if name in visit.vehicles]
        booked = car.history.booking if car and car.history else None
        booked_days = {visit.date for visit in visits if visit.booked and visit.date}
        return VehicleDetail(
            vehicle=self._vehicle_row(name, risk),
            wheelsets=[axles[axle].detail() for axle in sorted(axles)],
            state=status.state if status else None,
            daily_km=car.daily_km if car else None,
            alerts=list(map(self._shown, self._open_by_vehicle.get(name, []))),
            resolved_alerts=list(map(self._shown, resolved)),
            visits=visits,
            booking=Booked(**booked._asdict()) if booked and booked.date in booked_days else None,
            past_visits=[
                PastVisit(level=level, time=visit.time, km_since=visit.km_since)
                for level, visit in (car.visits if car else {}).items()
            ],
            parts=vehicle_risks(car, fleet, self._settings) if car and fleet else [],
            axle_risks=wheel_work.by_axle(name, DUE_DAYS) if has_risk else {},
            risk_is_learnt=has_risk and wheel_work.is_learnt(name),
        )

    def episode(self, alert_id: str) -> AlertEntry | None:
        if alert := self.view.open_alerts.get(alert_id):
            return AlertEntry(fired=self._shown(alert), resolved=None)
        if resolved := self.view.resolved_alerts.get(alert_id):
            fired = self.view.last_firing(alert_id)
            return AlertEntry(fired=fired and self._shown(fired), resolved=self._shown(resolved))
        return None

    def depot_spellings(self) -> dict[str, str]:
        """Each spelling of a depot in the records, and the one that is shown."""
        shown = {name_key(depot): depot for depot in self._counts[1]}
        used = {life.depot for life in self.view.lives()}
        used |= {alert.depot for alert in (*self.alerts.items, *self.resolved_alerts.items)}
        return {depot: shown.get(name_key(depot), depot) for depot in sorted(filter(None, used))}

    def _silent_h(self) -> float:
        """Since the newest input that is not dated in the future."""
        now, time = datetime.now(UTC), self.view.latest_time
        soon = now + timedelta(hours=1)
        if time and time > soon:
            summaries = (each for own in self.view.summaries.values() for each in own.values())
            times = (t for summary in summaries for t in (summary.time, summary.leapt_from))
            time = max((t for t in times if t and t <= soon), default=None)
        return (now - time) / timedelta(hours=1) if time else 0

    @cached_property
    def _today(self) -> date | None:
        """The forecasts' own day where there is one, so that all pages mean the same week."""
        times = [forecast.time for forecast in self.view.forecasts.values() if forecast.time]
        time = max(times, default=self.view.latest_time)
        return time.astimezone(self._settings.zone).date() if time else None

    @cached_property
    def _vehicle_names(self) -> set[str]:
        """Alerts come at once, and may be ahead of their vehicle's other records."""
        return {*self.view.summaries, *self.view.wheelsets, *self._open_by_vehicle}

    @cached_property
    def _open_by_vehicle(self) -> dict[str, list[Alert]]:
        return _by_vehicle(sorted(self.view.open_alerts.values(), key=worst_first))

    @cached_property
    def _resolved_by_vehicle(self) -> dict[str, list[Alert]]:
        return _by_vehicle(self.resolved_alerts.items)

    @cached_property
    def _counts(self) -> tuple[Counts, dict[str, Counts]]:
        depots = {name: self._known_from(name).depot for name in self._vehicle_names}
        return count_fleet(self.view, self.verdicts, depots, self._default_depot, self._today)

    @cached_property
    def _usual_km(self) -> float:
        return usual_daily_km(self.view, self._settings)

    @cached_property
    def _histories(self) -> dict[str, VehicleHistory]:
        return {car.vehicle: car for car in fleet_histories(self.view.summaries, self._settings)}

    @cached_property
    def _default_wear(self) -> list[str]:
        wheels = self._settings.wheels
        used = {(x.vehicle_class, x.limiting.parameter) for x in self.view.lives() if x.limiting}
        return sorted(
            {
                parameter
                for vehicle_class, parameter in used
                for own in [wheels.of_class(vehicle_class).wear.get(parameter)]
                if wheels.method == "pooled" and not (own and own.rate_per_km)
            }
        )

    def _wheel_work(self, vehicles: list[str]) -> WheelWork:
        return WheelWork(self.view, self._settings, vehicles=vehicles, usual_km=self._usual_km)

    def _shown(self, alert: Alert) -> ShownAlert:
        is_open = alert.id in self.view.open_alerts
        present = present_figures(alert, self.view, self._settings) if is_open else None
        return ShownAlert(
            **{field.name: getattr(alert, field.name) for field in fields(alert)},
            present=present,
            acknowledged=self.verdicts.of(alert),
            can_be_shelved=can_be_shelved(alert),
        )

    def _known_from(self, name: str) -> VehicleHistory | WheelsetLife | Alert:
        lives = (wheelset.life for wheelset in self.view.wheelsets.get(name, {}).values())
        return self._histories.get(name) or next(lives, None) or self._open_by_vehicle[name][0]

    def _vehicle_row(self, name: str, risk: float | None) -> VehicleRow:
        lives = [wheelset.life for wheelset in self.view.wheelsets.get(name, {}).values()]
        alerts = self._open_by_vehicle.get(name, [])
        known = self._known_from(name)
        return VehicleRow(
            vehicle=name,
            vehicle_class=known.vehicle_class,
            depot=known.depot,
            time=known.time,
            odometer_km=None if isinstance(known, Alert) else known.odometer_km,
            alerts=len(alerts),
            severity=alerts[0].severity if alerts else None,
            first_due=min(lives, key=_soonest_first, default=None),
            wheel_work_risk=risk,
            serials=[life.serial for life in lives if life.serial and not life.moved_to],
        )

    def _alert_listing(self, alerts: list[Alert]) -> Listing[Alert]:
        searched, sortable = (*_NAMES, "kind", "summary"), (*_NAMES, "kind", "time", "since")
        return Listing(
            alerts, searched, sortable, self._default_depot, self._shown, self.verdicts.word_for
        )


def worst_alert_first(row: VehicleRow) -> tuple[object, ...]:
    """A sort key; then the soonest due."""
    rank = -SEVERITY_RANK[row.severity] if row.severity else 1
    due = row.first_due and _soonest_first(row.first_due)
    return rank, row.first_due is None, due, row.vehicle


def _soonest_first(life: WheelsetLife) -> tuple[bool, date, tuple[float, float, str, int]]:
    """A planner goes by dates, which differ from distances where vehicles run unequally."""
    if life.unnamed_work:
        return True, date.max, shortest_first(life)
    due = life.due.p05 or (date.min if life.remaining_km.p05 == 0 else date.max)
    return life.remaining_km.p50 != 0, due, shortest_first(life)


def _by_vehicle(alerts: Iterable[Alert]) -> dict[str, list[Alert]]:
    grouped: dict[str, list[Alert]] = {}
    for alert in alerts:
        if alert.vehicle:
            grouped.setdefault(alert.vehicle, []).append(alert)
    return grouped
