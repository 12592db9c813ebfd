"""All that a depot's trains need besides their maintenance cycle: wheels, alerts and bookings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from connectors.messages.alerts import Alert
from models.depot.cycle import Cycle
from models.depot.engine.world import CAUSES
from pipeline.core.view import FleetView
from pipeline.processors.depot.bookings import (
    OpenBooking,
    fixed_visits,
    open_booking,
    unmeasured_axles,
)
from pipeline.processors.depot.jobs import Job, alert_jobs
from pipeline.processors.depot.open_alerts import OpenAlerts
from pipeline.processors.depot.present import Present
from pipeline.processors.depot.today import Today
from pipeline.processors.depot.wheel_chances import WheelChances
from pipeline.processors.depot.wheel_jobs import TrainWheels, WheelJobs, measuring
from pipeline.processors.depot.wheelsets import Context, DueWheelset
from pipeline.processors.fleet.vehicle_history import VehicleHistory
from pipeline.processors.fleet.wheel_work import run_since_km
from pipeline.settings import Settings


class Needs:
    """`jobs`, `bookings` and `fixed_visits` are by the number of a train of `present`."""

    def __init__(
        self,
        present: Present,
        alerts: OpenAlerts,
        view: FleetView,
        settings: Settings,
        today: Today,
    ) -> None:
        self._alerts, self._view, self._settings, self._today = alerts, view, settings, today
        self._context = Context(settings, today, alerts)
        self.jobs: dict[int, list[Job]] = defaultdict(list)
        self.bookings: dict[int, list[OpenBooking]] = {}
        vehicles = [car.vehicle for train in present.trains for car in train.cars]
        self._curves = WheelChances(vehicles, view, settings, today)
        trains = [self._train(number, present) for number in range(len(present.trains))]
        self.causes = {
            job.work: CAUSES.index(job.cause) for own in self.jobs.values() for job in own
        }
        """Of the work whose day does not depend on later readings."""
        self.wheels = WheelJobs(trains, self._curves, settings)
        for number, own in self.wheels.jobs.items():
            self.jobs[number] += own
        self.fixed_visits = {
            number: list(fixed_visits(own, self.jobs[number], present.trains[number].levels))
            for number, own in self.bookings.items()
        }

    def of_absent(self, cars: Sequence[VehicleHistory], daily_km: float) -> Iterator[Job]:
        """A train that is stored or silent holds no place, but its work stays on the list."""
        for car in cars:
            horizon = self._settings.forecast.horizon_days
            wheelsets, others = self._sorted_out(car, daily_km, horizon)
            yield from alert_jobs(others, self._settings, self._today, is_running=False)
            yield from (measuring(each) for each in wheelsets if each.latest_day < horizon)

    def _train(self, number: int, present: Present) -> TrainWheels:
        named, train = present.trains[number], present.fleet.trains[number]
        view, settings, today = self._view, self._settings, self._today
        wheelsets, bookings = [], []
        for car in named.cars:
            booking = open_booking(car, view, today)
            reach_days = math.inf if booking else self._curves.reach_days(car.vehicle)
            own, others = self._sorted_out(car, 24 * train.km_per_h, reach_days)
            wheelsets += own
            if others:
                self.jobs[number] += alert_jobs(others, settings, today, is_running=True)
            if booking:
                bookings.append(booking)
                self.jobs[number] += unmeasured_axles(
                    booking, view, settings.depot.wheelset_lathe_h
                )
        if bookings:
            self.bookings[number] = bookings
        vehicles = tuple(car.vehicle for car in named.cars)
        if not wheelsets and not named.levels:
            return TrainWheels(vehicles, ())
        cycle = Cycle(named.levels, train, today.hour, settings.depot.combine_levels)
        level = cycle.next_work()
        return TrainWheels(
            vehicles,
            tuple(wheelsets),
            level.best_day if level else None,
            cycle.longest_interval_h / 24 if named.levels else 0,
            min((booking.day for booking in bookings), default=None),
            tuple((each.vehicle, axle) for each in bookings for axle in each.visit.axles),
        )

    def _sorted_out(
        self, car: VehicleHistory, daily_km: float, reach_days: float
    ) -> tuple[list[DueWheelset], list[Alert]]:
        """Its wheelsets within reach, with the alerts that ask for a turning; its other alerts."""
        axles = self._view.wheelsets.get(car.vehicle, {})
        by_axle = self._alerts.by_axle(car.vehicle)
        wheelsets, now_s, run_km, read = [], self._today.now_s, 0.0, None
        for axle, wheelset in sorted(axles.items()):
            life = wheelset.life
            if now_s and life.time and read != (read := (life.time, life.odometer_km)):
                run_km = run_since_km(car, life.time.timestamp(), life.odometer_km, now_s, daily_km)
            own_km = run_km if life.time else 0.0
            life_km = math.inf if life.remaining_km.p05 is None else life.remaining_km.p05
            if axle in by_axle or life_km - own_km <= reach_days * daily_km:
                alerts = by_axle.get(axle, ())
                due = DueWheelset(wheelset, life, own_km, daily_km, alerts, self._context)
                wheelsets.append(due)
        return wheelsets, by_axle[None]
