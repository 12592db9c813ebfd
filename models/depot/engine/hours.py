"""Opening hours: work goes on only while the depot is open."""

from models.depot.engine.world import ROUNDING, World

WEEK_H = 168


def after_working(world: World, start_h: float, work_h: float) -> float:
    """When work that may begin at `start_h` is done."""
    weekly_h = len(world.open_hours)
    if weekly_h == WEEK_H or work_h == 0:
        return start_h + work_h
    offset_h: int = 24 * world.rules[0]["first_weekday"]
    week, hour = divmod(int(start_h) + offset_h, WEEK_H)
    before = world.open_before[hour]
    worked_h: float = before + (world.open_before[hour + 1] - before) * (start_h - int(start_h))
    worked_h += work_h
    # Work that ends at closing time is done then, not at the next opening.
    last_hour = int(worked_h - min(ROUNDING, work_h / 2))
    weeks, nth = divmod(last_hour, weekly_h)
    begins_h: int = (week + weeks) * WEEK_H + world.open_hours[nth] - offset_h
    return begins_h + worked_h - last_hour


def next_opening(world: World, time_h: float) -> float:
    """`time_h` itself if the depot is open then."""
    if len(world.open_hours) == WEEK_H:
        return time_h
    return max(time_h, after_working(world, float(int(time_h)), 1.0) - 1.0)
