"""Every depot's plan and forecast: a function of a view of the fleet and the settings."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from connectors.messages.alerts import Alert
from connectors.messages.forecast import DepotForecast, LeftOut
from models.depot.calls import Calls
from models.depot.outlook import look_ahead
from models.depot.plan import make_plan
from models.records import Table
from pipeline.core.view import FleetView
from pipeline.processors.depot import records
from pipeline.processors.depot.alerts import depot_alerts
from pipeline.processors.depot.bookings import open_booking
from pipeline.processors.depot.failures import stale_days
from pipeline.processors.depot.moved_wheelsets import moved_wheelset_alerts
from pipeline.processors.depot.needs import Needs
from pipeline.processors.depot.open_alerts import OpenAlerts
from pipeline.processors.depot.present import SLOWEST_DAILY_KM, NamedTrain, Present
from pipeline.processors.depot.site import Site, site_of
from pipeline.processors.depot.today import Today
from pipeline.processors.depot.work_list import Line, measuring_lines, planned_lines, work_list
from pipeline.processors.fleet.spelling import fleet_histories
from pipeline.processors.fleet.vehicle_history import VehicleHistory
from pipeline.settings import Settings

MOST_DEPOTS = 500
MOST_LEFT_OUT = 5000

Members = dict[str, list[VehicleHistory]]


class DepotOutlook(NamedTuple):
    forecast: DepotForecast
    days: Table
    """The simulated days behind it, by replication."""


def forecast_depots(view: FleetView, settings: Settings) -> tuple[list[DepotForecast], list[Alert]]:
    """The forecasts, and the changes of their alerts that `view` lacks."""
    planner = Planner(view, settings)
    forecasts = [planner.outlook(depot).forecast for depot in planner.depots]
    return forecasts, [*planner.moved, *depot_alerts(forecasts, view, settings.forecast)]


class Planner:
    def __init__(self, view: FleetView, settings: Settings) -> None:
        self._view, self._settings = view, settings
        vehicles = fleet_histories(view.summaries, settings)
        self._today = Today(view.present.time_s if view.present else None, settings.zone)
        self.moved = moved_wheelset_alerts(view)
        self._alerts = OpenAlerts(view, self.moved)
        train_of = {car: name for name, cars in settings.depot.trains.items() for car in cars}
        trains: Members = defaultdict(list)
        for vehicle in vehicles:
            trains[train_of.get(vehicle.vehicle, vehicle.vehicle)].append(vehicle)
        self._members: dict[str, Members] = defaultdict(dict)
        for name, cars in trains.items():
            depot = next((car.depot for car in cars if car.depot), settings.depot.name)
            self._members[depot][name] = cars
        by_size = sorted(self._members, key=lambda depot: (-len(self._members[depot]), depot))
        self.depots = sorted(by_size[:MOST_DEPOTS])

    def outlook(self, depot: str) -> DepotOutlook:
        view, settings, today = self._view, self._settings, self._today
        own, members = settings.forecast, self._members[depot]
        absent = {name: why for name, cars in members.items() if (why := self._absence(cars))}
        running = {name: cars for name, cars in members.items() if name not in absent}
        present = Present(running, view, settings, today.now_s)
        needs = Needs(present, self._alerts, view, settings, today)
        site = site_of(depot, present, needs, settings, today)
        shop, calendar, fleet = site.shop, site.calendar, present.fleet
        work = {n: [job.work for job in jobs if job.takes_place] for n, jobs in needs.jobs.items()}
        plan = make_plan(fleet, work, needs.fixed_visits, shop, calendar)
        calls = Calls(
            fleet, plan, needs.causes, needs.wheels.calls, needs.wheels.curves, shop, calendar
        )
        days = look_ahead(fleet, plan, calls, shop, calendar, own.replications, own.seed)
        lines = planned_lines(plan, present.trains, needs, site.opening, own.firm_days)
        lines += self._absent_lines({name: members[name] for name in absent}, absent, needs, site)
        visits = work_list(lines, shop, today)
        left_out = [
            LeftOut(vehicle=c.vehicle, reason=absent[n]) for n in absent for c in members[n]
        ]
        forecast = DepotForecast(
            depot=depot,
            time=today.time,
            replications=own.replications,
            vehicles=sum(map(len, running.values())),
            trains=len(running),
            in_depot_now=sum(train.in_shop_h > 0 for train in fleet.trains),
            vehicles_left_out=len(left_out),
            left_out=left_out[:MOST_LEFT_OUT],
            capacity=site.capacity,
            days=records.forecast_days(days, site, len(running), today),
            weeks=records.forecast_weeks(days, today),
            work=visits,
            work_omitted=len(lines) - len(visits),
            board=records.board(plan, site, today),
            shortfall=records.shortfall(lines, shop),
            agreement=records.agreement(lines, days, own.firm_days),
            assumptions=[*site.assumptions, *present.assumptions],
        )
        return DepotOutlook(forecast, days)

    def _absence(self, cars: list[VehicleHistory]) -> str | None:
        """Why the train is not taken to run, if it is not. A booking says that it will come."""
        why = None
        for car in cars:
            silent_days = self._today.hours_since(car.time) / 24
            if open_booking(car, self._view, self._today):
                return None
            if _is_stored(car):
                why = "It is in storage."
            elif silent_days > stale_days(car, self._view.fleet, self._settings):
                why = f"It has sent no data for {silent_days:,.0f} days."
            else:
                return None
        return why

    def _absent_lines(
        self, members: Members, reasons: Mapping[str, str], needs: Needs, site: Site
    ) -> list[Line]:
        """A silent train may have run on at its old pace; a stored one has not."""
        lines: list[Line] = []
        for name, cars in members.items():
            daily_km = 0 if _is_stored(cars[0]) else cars[0].daily_km
            daily_km = self._settings.depot.daily_km if daily_km is None else daily_km
            jobs = list(needs.of_absent(cars, max(daily_km, SLOWEST_DAILY_KM)))
            note = f"{reasons[name]} No depot time is reserved for it."
            lines += measuring_lines(NamedTrain(name, cars, ()), jobs, site.opening, note)
        return lines


def _is_stored(car: VehicleHistory) -> bool:
    return car.status is not None and car.status.state == "storage"
