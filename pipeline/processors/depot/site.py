"""What one depot has and when it works: from the settings, or else sized to its work."""

import math
from typing import NamedTuple

from connectors.messages.forecast import Capacity
from models.depot import Shop
from models.depot.opening import Calendar, Closure, OpenDays, open_days
from models.depot.plan import MOST_DAYS
from models.depot.workload import open_share
from pipeline.processors.depot.cycles import shop_of
from pipeline.processors.depot.needs import Needs
from pipeline.processors.depot.present import Present
from pipeline.processors.depot.today import Today
from pipeline.settings import Settings
from pipeline.settings.depot import SiteSettings


class Site(NamedTuple):
    shop: Shop
    calendar: Calendar
    opening: OpenDays
    """Far beyond the calendar's days."""
    capacity: Capacity
    assumptions: list[str]


def site_of(depot: str, present: Present, needs: Needs, settings: Settings, today: Today) -> Site:
    own, days = settings.depot.site(depot), settings.forecast.horizon_days
    shop, assumptions = _sized_shop(own, present, needs, days), []
    if sized := [name for name in ("pits", "lathes") if getattr(own, name) is None]:
        sizes = ", ".join(f"{name} ({getattr(shop, name)})" for name in sized)
        assumptions.append(f"The settings do not give these, so they are estimated: {sizes}.")
    if not shop.lathes:
        assumptions.append(
            "There is no lathe, so wheelsets are changed on a pit, in the same hours."
        )
    spare = None if own.trains_required is None else len(present.trains) - own.trains_required
    if spare is not None and spare < 1:
        spare = 1
        assumptions.append(
            f"The timetable needs {own.trains_required:,} trains, and {len(present.trains):,} are "
            "running. None can be spared, so the plan takes one at a time."
        )
    if own.closures and not today.date:
        assumptions.append("The readings have no dates, so the closures are left out.")
    closures = [
        Closure(first, first + (each.to - each.from_).days, *each.places)
        for each in own.closures
        if (first := today.day_of(each.from_)) is not None and first < MOST_DAYS
    ]
    wait_h = settings.forecast.long_wait_h
    calendar = Calendar(days, today.hour, today.weekday, own.service_hours, wait_h, closures, spare)
    capacity = Capacity(
        pits=shop.pits,
        lathes=shop.lathes,
        trains_required=own.trains_required,
        assumed=not own.pits,
    )
    return Site(shop, calendar, open_days(shop, calendar, MOST_DAYS), capacity, assumptions)


def _sized_shop(own: SiteSettings, present: Present, needs: Needs, days: int) -> Shop:
    """What the settings leave out gets the square-root rule of staffing."""
    share = open_share(shop_of(own, own.pits or 1, 1))

    def enough(load: float) -> int:
        return max(math.ceil(load / share + 1.5 * math.sqrt(load / share)), 1)

    work = present.fleet.workload()
    pit_h = sum(job.pit_h for job in needs.causes)
    lathe_h = sum(job.lathe_h for job in needs.causes)
    lathe_h += float(needs.wheels.curves[:, days - 1] @ [c.lathe_h for c in needs.wheels.calls])
    on_lathes = work.lathes + lathe_h / (24 * days)
    on_pits = work.pits + work.reserved_pits + pit_h / (24 * days) + on_lathes * (own.lathes == 0)
    lathes = enough(on_lathes) if own.lathes is None else own.lathes
    return shop_of(own, own.pits or enough(on_pits), lathes)
