"""The visits that planners have booked, and that are still to come."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from connectors.messages.decoding import from_epoch
from connectors.messages.forecast import Task
from connectors.messages.names import name_key
from connectors.messages.summary import BookedVisit
from models.depot import Level
from models.depot.gathering import Work
from models.depot.plan import MOST_DAYS, Booking
from pipeline.core.view import FleetView
from pipeline.processors.depot.cycles import ASSUMED_VISIT_H
from pipeline.processors.depot.jobs import CAUTIOUS_LIFE_LATE_COST, Job
from pipeline.processors.depot.today import Today
from pipeline.processors.fleet.vehicle_history import VehicleHistory


class OpenBooking(NamedTuple):
    vehicle: str
    day: int
    visit: BookedVisit


def open_booking(car: VehicleHistory, view: FleetView, today: Today) -> OpenBooking | None:
    """None if it is cancelled or carried out. Once its day has passed, its work is planned anew."""
    visit = car.history.booking if car.history else None
    day = today.day_of(visit.date) if visit and visit.date else None
    if (
        visit is None
        or day is None
        or not 0 <= day <= MOST_DAYS
        or _is_done(visit, car, view, today)
    ):
        return None
    return OpenBooking(car.vehicle, day, visit)


def unmeasured_axles(booking: OpenBooking, view: FleetView, lathe_h: float) -> Iterator[Job]:
    """The booked wheelsets of which nothing else is known."""
    day = booking.day
    for axle in sorted(set(booking.visit.axles) - set(view.wheelsets.get(booking.vehicle, ()))):
        work = Work(
            best_day=day,
            latest_day=day,
            joins_from_day=day,
            late_cost=CAUTIOUS_LIFE_LATE_COST,
            lathe_h=lathe_h,
        )
        reason = f"Work on axle {axle}, as booked."
        task = Task(cause="wheels", vehicle=booking.vehicle, axle=axle, reason=reason)
        yield Job.of(work, [task])


def fixed_visits(
    bookings: Sequence[OpenBooking], jobs: Sequence[Job], levels: Sequence[Level]
) -> Iterator[Booking]:
    """One for each day on which cars of this train are booked."""
    numbers = {name_key(level.name): number for number, level in enumerate(levels)}
    for day in sorted({booking.day for booking in bookings}):
        own = [booking for booking in bookings if booking.day == day]
        axles = {(booking.vehicle, axle) for booking in own for axle in booking.visit.axles}
        named = [numbers.get(name_key(each.visit.level)) for each in own if each.visit.level]
        booked_s = max(booking.visit.time_s for booking in own)
        yield Booking(
            day,
            [
                j.work
                for j in jobs
                if j.work.lathe_h and (j.tasks[0].vehicle, j.tasks[0].axle) in axles
            ],
            max((number for number in named if number is not None), default=None),
            [job.work for job in jobs if (job.critical_since_s or 0) > booked_s],
            ASSUMED_VISIT_H,
        )


def _is_done(visit: BookedVisit, car: VehicleHistory, view: FleetView, today: Today) -> bool:
    """Named work counts whenever it was done after booking; other work only on the day."""
    levels_s = {name_key(name): last.time.timestamp() for name, last in car.visits.items()}
    axles_s = {
        axle: max((r.time.timestamp() for r in wheelset.detail().renewals if r.time), default=0)
        for axle, wheelset in view.wheelsets.get(car.vehicle, {}).items()
    }
    named_s = [axles_s.get(axle, 0) for axle in visit.axles]
    named_s += [levels_s.get(name_key(visit.level), 0)] if visit.level else []
    if named_s:
        return min(named_s) > visit.time_s
    last_s = max((*levels_s.values(), *axles_s.values()), default=0)
    return last_s > visit.time_s and from_epoch(last_s).astimezone(today.zone).date() == visit.date
