"""A plan and its simulated futures as the figures of a depot's forecast."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args

import numpy as np

from connectors.messages.forecast import (
    Agreement,
    Arrivals,
    BoardDay,
    Fan,
    ForecastDay,
    ForecastWeek,
    Shortfall,
    VisitCause,
)
from models.depot import Shop
from models.depot.engine.world import CAUSES
from models.depot.plan import Plan
from models.records import Table
from pipeline.core.wording import figure, listed
from pipeline.processors.depot.site import Site
from pipeline.processors.depot.today import Today, clock_time
from pipeline.processors.depot.wording import count
from pipeline.processors.depot.work_list import Line, hours_of

_MOST_LATE_TRAINS = 200


def forecast_days(days: Table, site: Site, trains: int, today: Today) -> list[ForecastDay]:
    """`days` are the engine's records, by replication and day."""
    arrivals, opening = days["arrivals"], site.opening
    midnights_h = np.maximum(24.0 * np.arange(days.shape[1] + 1), today.hour)

    def load(worked_h: Table, places: Table) -> list[Fan]:
        offered_h = np.diff(np.interp(midnights_h, *opening.offered_h(places)))
        return _fans(np.minimum(worked_h / np.maximum(offered_h, 1e-6), offered_h > 0))

    train_h = np.maximum(np.diff(midnights_h) * trains, 1e-6)
    fans = {
        "in_depot": _fans(days["most_in_depot"]),
        "queue": _fans(days["most_queueing"]),
        "waiting_h": _fans(days["waited_h"] / np.maximum(arrivals.sum(axis=2), 1)),
        "pit_load": load(days["pit_worked_h"], opening.pits),
        "lathe_load": load(days["lathe_worked_h"], opening.lathes),
        "availability": _fans(1 - days["depot_h"] / train_h),
        "late_visits": _fans(days["late"]),
    }
    required = site.capacity.trains_required
    missed = (trains - days["most_out_of_service"] < (required or 0)).mean(axis=0)
    return [
        ForecastDay(
            day=day,
            date=today.date_of(day),
            arrivals=by_cause,
            congestion_probability=round(days["congested"][:, day].mean(), 4),
            missed_timetable_probability=round(missed[day], 4) if required else None,
            **{name: by_day[day] for name, by_day in fans.items()},
        )
        for day, by_cause in enumerate(_arrivals(arrivals))
    ]


def forecast_weeks(days: Table, today: Today) -> list[ForecastWeek]:
    arrivals = days["arrivals"]
    weeks = arrivals.shape[1] // 7
    weekly = arrivals[:, : 7 * weeks].reshape(len(arrivals), weeks, 7, len(CAUSES)).sum(axis=2)
    return [
        ForecastWeek(day=7 * week, date=today.date_of(7 * week), arrivals=by_cause)
        for week, by_cause in enumerate(_arrivals(weekly))
    ]


def board(plan: Plan, site: Site, today: Today) -> list[BoardDay]:
    opening, hours = site.opening, site.opening.hours
    return [
        BoardDay(
            day=day,
            date=today.date_of(day),
            opens=clock_time(opening.opens_h[day]) if hours[day] else None,
            open_h=round(hours[day], 2),
            pits=opening.pits[day],
            lathes=opening.lathes[day],
            pit_h=round(plan.pit_h[day], 2),
            lathe_h=round(plan.lathe_h[day], 2),
        )
        for day in range(site.calendar.days)
    ]


def shortfall(lines: Sequence[Line], shop: Shop) -> Shortfall | None:
    """A late booking is a planner's choice, and has an alert of its own."""
    late = [line for line in lines if line.late_days and line.planned and not line.booking]
    if not late:
        return None
    late.sort(key=lambda line: (line.urgency, line.train.name))
    pit_h, lathe_h = np.sum([hours_of(line, shop) for line in late], axis=0).round(2).tolist()
    hours = [f"{figure(h)} {place} hours" for h, place in ((pit_h, "pit"), (lathe_h, "lathe")) if h]
    most_days = max(line.late_days for line in late)
    return Shortfall(
        visits=len(late),
        pit_h=pit_h,
        lathe_h=lathe_h,
        trains=list(dict.fromkeys(line.train.name for line in late))[:_MOST_LATE_TRAINS],
        summary=f"{count(len(late), 'visit')} cannot be done in time, and will be up to "
        f"{count(most_days, 'day')} late. The depot is short of {listed(hours)}.",
    )


def agreement(lines: Sequence[Line], days: Table, firm_days: int) -> Agreement:
    near_days = min(firm_days, days.shape[1])
    near = [line for line in lines if line.day < near_days]
    firm = Counter(line.cause for line in near if line.certainty == "firm")
    (expected,) = _arrivals(days["arrivals"][:, :near_days].sum(axis=1, keepdims=True))
    return Agreement(
        days=near_days,
        firm={cause: firm[cause] for cause in get_args(VisitCause)},
        not_firm=len(near) - firm.total(),
        expected=expected,
    )


def _arrivals(counts: Table) -> list[Arrivals]:
    """`counts` are by replication, period and cause."""
    fans = {cause: _fans(counts[..., number]) for number, cause in enumerate(CAUSES)}
    return [
        Arrivals(total=total, **{cause: own[period] for cause, own in fans.items()})
        for period, total in enumerate(_fans(counts.sum(axis=2)))
    ]


def _fans(values: Table) -> list[Fan]:
    quantiles = np.quantile(values, (0.05, 0.5, 0.95), axis=0, method="inverted_cdf")
    rows = np.maximum(np.vstack([quantiles, values.mean(axis=0)]), 0).round(4).T.tolist()
    return [Fan(p05=p05, p50=p50, p95=p95, mean=mean) for p05, p50, p95, mean in rows]
