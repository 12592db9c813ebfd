"""A plan as the lines of a work list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

from connectors.messages.forecast import Certainty, Task, Visit, VisitCause
from models.depot import Shop
from models.depot.cycle import LevelWork
from models.depot.gathering import Work
from models.depot.opening import OpenDays
from models.depot.plan import Plan, PlannedVisit
from pipeline.processors.depot.bookings import OpenBooking
from pipeline.processors.depot.jobs import Job
from pipeline.processors.depot.needs import Needs
from pipeline.processors.depot.present import NamedTrain
from pipeline.processors.depot.today import Today, clock_time
from pipeline.processors.depot.wording import count

MOST_VISITS = 2000
MOST_WORK_BYTES = 3_000_000
_MOST_TASKS = 32
_BY_FIRMNESS = get_args(Certainty)


@dataclass(slots=True)
class Line:
    """A visit before it is put into words. One without `planned` only measures or inspects."""

    train: NamedTrain
    day: int
    jobs: list[Job]
    planned: PlannedVisit | None = None
    booking: OpenBooking | None = None
    wheel_chance: float | None = None
    note: str | None = None
    is_routine: bool = False
    """A later level, with no other work."""
    soonest_day: int = 0
    """Overdue work is no later for waiting until then: it is 1 once today's shift is over."""

    @property
    def latest_day(self) -> int:
        return min(job.work.latest_day for job in self.jobs)

    @property
    def late_days(self) -> int:
        return max(self.day - (self.soonest_day if self.latest_day < 0 else self.latest_day), 0)

    @property
    def urgency(self) -> tuple[float, int]:
        """A sort key: by the gravest of the work that is due first, then by how long ago."""
        latest_day = self.latest_day
        due = (job.work for job in self.jobs if job.work.latest_day <= max(latest_day, self.day))
        return -max(
            work.late_cost * (1 if work.pit_h + work.lathe_h else 0.1) for work in due
        ), latest_day

    @property
    def certainty(self) -> Certainty:
        if self.booking:
            return "firm"
        return min((job.certainty for job in self.jobs), key=_BY_FIRMNESS.index)

    @property
    def cause(self) -> VisitCause:
        """That of the work which sets the day."""
        held = [job for job in self.jobs if job.takes_place] or self.jobs
        return min(held, key=lambda job: (job.work.best_day, -job.work.late_cost)).cause


def planned_lines(
    plan: Plan, trains: Sequence[NamedTrain], needs: Needs, opening: OpenDays, firm_days: int
) -> list[Line]:
    """Each measurement joins the train's last visit before it is due, if there is one."""
    jobs = {job.work: job for own in needs.jobs.values() for job in own}
    by_train: dict[int, list[Line]] = defaultdict(list)
    for visit in plan.visits:
        train, earlier = trains[visit.train], by_train[visit.train]
        is_firm = visit.day < firm_days
        own = [jobs.get(work) or _planned_job(work, train, is_firm) for work in visit.work]
        bookings = needs.bookings.get(visit.train, ()) if visit.booked else ()
        booking = next((each for each in bookings if each.day == visit.day), None)
        is_routine = bool(earlier) and not booking and len(own) == 1 and bool(visit.level)
        earlier.append(Line(train, visit.day, own, visit, booking, is_routine=is_routine))
    for number, own in needs.jobs.items():
        lines, apart = by_train[number], []
        for job in (job for job in own if not job.takes_place):
            day = max(job.work.latest_day, 0)
            before = [
                line
                for line in lines
                if line.day <= day or (line.latest_day <= day and not line.booking)
            ]
            if before:
                before[-1].jobs.append(job)
                before[-1].is_routine = False
            else:
                apart.append(job)
        lines += measuring_lines(trains[number], apart, opening)
    for number, lines in by_train.items():
        for line in lines:
            line.soonest_day = _soonest_day(opening)
            if any(job.cause == "wheels" for job in line.jobs):
                line.wheel_chance = round(float(needs.wheels.chances[number]), 3)
    return [line for lines in by_train.values() for line in lines]


def measuring_lines(
    train: NamedTrain, jobs: list[Job], opening: OpenDays, note: str | None = None
) -> Iterator[Line]:
    """On the last open day that is safe, or else on the first one."""
    if jobs:
        latest_day = min(job.work.latest_day for job in jobs)
        open_days = opening.hours.nonzero()[0]
        safe = open_days[open_days <= latest_day]
        day = safe[-1] if len(safe) else open_days[0] if len(open_days) else len(opening.hours)
        yield Line(train, int(day), jobs, note=note, soonest_day=_soonest_day(opening))


def work_list(lines: Sequence[Line], shop: Shop, today: Today) -> list[Visit]:
    """Soonest first. If the list is too long, the routine visits go first, then the far ones."""
    visits, size = [], 0
    kept = sorted(
        lines, key=lambda x: (not x.booking, x.is_routine, min(x.day, x.latest_day), x.urgency)
    )
    for line in kept[:MOST_VISITS]:
        visit = _visit(line, shop, today)
        if (size := size + len(visit.encode())) > MOST_WORK_BYTES:
            break
        visits.append(((line.day, line.urgency, line.train.name), visit))
    return [visit for _, visit in sorted(visits, key=lambda entry: entry[0])]


def hours_of(line: Line, shop: Shop) -> tuple[float, float]:
    """On a pit, and on the lathe."""
    work = [job.work for job in line.jobs]
    return shop.hours_by_place(sum(w.pit_h for w in work), sum(w.lathe_h for w in work))


def _soonest_day(opening: OpenDays) -> int:
    return int(opening.closes_h[0] == opening.opens_h[0])


def _planned_job(work: Work, train: NamedTrain, is_firm: bool) -> Job:
    name = train.levels[work.level].name if isinstance(work, LevelWork) else None
    reason = f"Planned {name}." if name else "A booked visit; no work is known for it."
    certainty: Certainty = "firm" if is_firm else "provisional"
    return Job.of(work, [Task(cause="planned", reason=reason, certainty=certainty)])


def _visit(line: Line, shop: Shop, today: Today) -> Visit:
    planned, latest_day = line.planned, max(line.latest_day, 0)
    jobs = sorted(line.jobs, key=lambda job: (max(job.work.latest_day, 0), -job.work.late_cost))
    level = line.train.levels[planned.level.level].name if planned and planned.level else None
    level = level or (line.booking.visit.level if line.booking else None)
    pit_h, lathe_h = hours_of(line, shop)
    return Visit(
        train=line.train.name,
        vehicles=[car.vehicle for car in line.train.cars],
        day=line.day,
        date=today.date_of(line.day),
        latest_day=latest_day,
        latest_date=today.date_of(latest_day),
        overdue=line.latest_day < 0,
        cause=line.cause,
        level=level,
        pit_h=round(pit_h, 2),
        lathe_h=round(lathe_h, 2),
        reason=_in_a_line(level, jobs),
        tasks=[task for job in jobs for task in job.tasks][:_MOST_TASKS],
        booked=line.booking is not None,
        booked_by=line.booking.visit.by if line.booking else None,
        certainty=line.certainty,
        start=clock_time(planned.start_h) if planned and planned.fits else None,
        late_days=line.late_days,
        wheel_chance=line.wheel_chance,
        warning=" ".join(_warnings(line, today)) or None,
    )


def _warnings(line: Line, today: Today) -> Iterator[str]:
    if line.note:
        yield line.note
    if line.planned and not line.planned.fits:
        yield (
            "The depot is closed or has no room on the booked day."
            if line.booking
            else "No day has room for this visit."
        )
    if line.late_days:
        why = "It is booked" if line.booking else "The first free place is"
        why = why if line.planned else "The first open day is"
        since = f"after {today.words(line.latest_day)}" if line.latest_day >= 0 else "until then"
        yield (
            f"{why} {count(line.late_days, 'day')} later than is safe; "
            f"do not run the vehicle {since}."
        )


def _in_a_line(level: str | None, jobs: Sequence[Job]) -> str:
    wheels = [job for job in jobs if job.cause == "wheels"]
    turned = sum(job.takes_place for job in wheels)
    parts = [f"planned {level}"] if level else []
    if turned:
        parts.append(f"work on {count(turned, 'wheelset')}")
    if measured := len(wheels) - turned:
        parts.append(
            f"{measured} more to measure" if turned else f"measure {count(measured, 'wheelset')}"
        )
    if alerts := sum(job.cause == "predicted" for job in jobs):
        parts.append(count(alerts, "open alert"))
    line = ", ".join(parts) or "booked visit"
    return line[:1].upper() + line[1:]
