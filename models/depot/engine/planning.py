"""When a train comes in, and what is done while it is there."""

from numpy.random import Generator

from models.depot.engine.hours import next_opening
from models.depot.engine.world import (
    FAILURE,
    HEAVY_TURNS,
    NEVER,
    NO_LEVEL,
    PITS,
    PLANNED,
    RESERVED_PITS,
    ROUNDING,
    World,
)


def call_in(world: World, index: int) -> bool:
    """Decide on a train that has something due. False if its planned work is put off."""
    train, rules, now_h = world.trains[index], world.rules[0], world.counters[0]["now_h"]
    cause = FAILURE if train["broken"] else _cause_of_due_job(world, index)
    must_come = cause != PLANNED
    heavy_turns = world.pools[HEAVY_TURNS]
    heavy_is_full = heavy_turns["taken"] == heavy_turns["size"]
    is_early = train["odometer_km"] + ROUNDING < train["light_km"]
    if heavy_is_full and not must_come and is_early and now_h + ROUNDING < train["light_h"]:
        return False
    level = light_level = NO_LEVEL
    for number in range(len(world.levels[0])):
        rule = world.levels[train["kind"]][number]
        at_limit = _is_at_limit(world, index, number)
        called = (
            share_used(world, index, number, 0.0, 0.0) >= world.cycles[index][number]["called_at"]
        )
        if at_limit or called or (cause != FAILURE and _combines(world, index, number)):
            level = number
            light_level = light_level if rule["heavy"] else number
            must_come = must_come or at_limit
            if at_limit and rule["heavy"] and not rules["run_overdue"]:
                heavy_is_full = False  # it cannot run on, so it will stand in the queue
    if level != light_level and heavy_is_full:
        level = light_level
    if (level == NO_LEVEL and cause == PLANNED) or (
        not must_come and next_opening(world, now_h) > now_h
    ):
        return False
    _admit(world, index, level, cause)
    return True


def _is_at_limit(world: World, index: int, level: int) -> bool:
    """Whether the train's next trip, or any more running, would overrun the level's tolerance."""
    rules = world.rules[0]
    limit: float = 1 + world.levels[world.trains[index]["kind"]][level]["tolerance"]
    just_done = share_used(world, index, level, 0.0, 0.0) < ROUNDING
    ahead_km = max(rules["trip_km"] - 2 * ROUNDING, 0.0)
    ahead_h = max(rules["turnaround_h"] - 2 * ROUNDING, 0.0)
    return not just_done and share_used(world, index, level, ahead_km, ahead_h) >= limit


def release(world: World, index: int, rng: Generator) -> None:
    """Begin anew every level that the visit included."""
    train = world.trains[index]
    for level in range(train["level"] + 1):
        cycle = world.cycles[index][level]
        cycle["done_km"], cycle["done_h"] = train["odometer_km"], world.counters[0]["now_h"]
        begin_cycle(world, index, level, 0.0, rng)
    note_next_calls(world, index)


def note_next_calls(world: World, index: int) -> None:
    """Keep the soonest level and job with the train, so that a trip need not look at them all."""
    train, rules = world.trains[index], world.rules[0]
    call_km = call_h = limit_km = limit_h = light_km = light_h = job_km = job_h = NEVER
    for level in range(len(world.levels[0])):
        rule, cycle = world.levels[train["kind"]][level], world.cycles[index][level]
        ends_km = cycle["done_km"] + (1 + rule["tolerance"]) * rule["interval_km"]
        ends_h = cycle["done_h"] + (1 + rule["tolerance"]) * rule["interval_h"]
        last_km, last_h = ends_km - rules["trip_km"], ends_h - rules["turnaround_h"]
        due_km = min(last_km, cycle["done_km"] + cycle["called_at"] * rule["interval_km"])
        due_h = min(last_h, cycle["done_h"] + cycle["called_at"] * rule["interval_h"])
        call_km, call_h = min(call_km, due_km), min(call_h, due_h)
        limit_km, limit_h = min(limit_km, ends_km), min(limit_h, ends_h)
        if not rule["heavy"]:
            light_km, light_h = min(light_km, due_km), min(light_h, due_h)
        elif not rules["run_overdue"]:
            light_km, light_h = min(light_km, last_km), min(light_h, last_h)
    for number in range(train["first_job"], train["end_job"]):
        job_km = min(job_km, world.jobs[number]["due_km"])
        job_h = min(job_h, world.jobs[number]["due_h"])
    train["limit_km"], train["limit_h"] = limit_km, limit_h
    train["call_km"], train["call_h"] = call_km, call_h
    train["light_km"], train["light_h"] = light_km, light_h
    train["job_km"], train["job_h"] = job_km, job_h


def begin_cycle(world: World, index: int, level: int, used: float, rng: Generator) -> None:
    """Choose where in its tolerance a level is next called, given that `used` has passed."""
    rules = world.rules[0]
    tolerance = world.levels[world.trains[index]["kind"]][level]["tolerance"]
    called_at = 1.0
    if rules["combine_levels"] and level > 0:
        called_at += tolerance  # it waits for a lower level's visit for as long as it may
    elif rules["scatter"] > 0:
        latest = 1 + rules["scatter"] * tolerance
        earliest = min(max(2 - latest, used), latest)
        called_at = earliest + (latest - earliest) * rng.random()
    world.cycles[index][level]["called_at"] = called_at


def share_used(world: World, index: int, level: int, more_km: float, more_h: float) -> float:
    """The share of a level's interval that is gone after this much more running."""
    train, cycle = world.trains[index], world.cycles[index][level]
    rule = world.levels[train["kind"]][level]
    if cycle["done_km"] == NEVER:
        return 0.0
    run_km = train["odometer_km"] + more_km + ROUNDING - cycle["done_km"]
    gone_h = world.counters[0]["now_h"] + more_h + ROUNDING - cycle["done_h"]
    used: float = max(run_km / rule["interval_km"], gone_h / rule["interval_h"])
    return used


def _between_visits_h(world: World, index: int) -> float:
    """The lowest level's interval at the train's pace."""
    train = world.trains[index]
    lowest = world.levels[train["kind"]][0]
    interval_h: float = min(lowest["interval_h"], lowest["interval_km"] / train["km_per_h"])
    return interval_h


def _combines(world: World, index: int, level: int) -> bool:
    """Within its tolerance, and this visit is the nearest to its due point or its last chance."""
    train = world.trains[index]
    tolerance = world.levels[train["kind"]][level]["tolerance"]
    used = share_used(world, index, level, 0.0, 0.0)
    if not world.rules[0]["combine_levels"] or used < 1 - tolerance:
        return False
    next_h = _between_visits_h(world, index)
    step = share_used(world, index, level, next_h * train["km_per_h"], next_h) - used
    longest_step = step * (
        1 + world.rules[0]["scatter"] * world.levels[train["kind"]][0]["tolerance"]
    )
    return bool(used + step / 2 >= 1 or used + longest_step >= 1 + tolerance)


def _cause_of_due_job(world: World, index: int) -> int:
    train = world.trains[index]
    reach_km = train["odometer_km"] + world.rules[0]["trip_km"] + ROUNDING
    for number in range(train["first_job"], train["end_job"]):
        job = world.jobs[number]
        if job["due_km"] <= reach_km or job["due_h"] <= world.counters[0]["now_h"] + ROUNDING:
            return int(job["cause"])
    return PLANNED


def _admit(world: World, index: int, level: int, cause: int) -> None:
    train, rules, counters = world.trains[index], world.rules[0], world.counters[0]
    now_h = counters["now_h"]
    train["pool"], train["heavy"], train["broken"], train["waited_h"] = PITS, 0, 0, 0.0
    train["level"], slack_h = level, NEVER
    if level != NO_LEVEL:
        rule = world.levels[train["kind"]][level]
        train["pit_h"] += rule["duration_h"] + train["backlog_h"]
        train["lathe_h"] += rule["lathe_h"] + train["backlog_lathe_h"]
        train["backlog_h"] = train["backlog_lathe_h"] = 0.0
        train["heavy"] = rule["heavy"]
        if rule["reserved"] and world.pools[RESERVED_PITS]["size"]:
            train["pool"] = RESERVED_PITS
        slack_km = train["limit_km"] - train["odometer_km"]
        slack_h = min(slack_km / train["km_per_h"], train["limit_h"] - now_h)

    # Join the jobs that would not last to the next planned visit.
    ahead_h = rules["bundle_h"]
    if level != NO_LEVEL:
        ahead_h = _between_visits_h(world, index) * (
            1 + world.levels[train["kind"]][0]["tolerance"]
        )
    elif train["call_km"] < NEVER or train["call_h"] < NEVER:
        to_limit_km = train["limit_km"] - train["odometer_km"]
        ahead_h = max(0.0, min(ahead_h, to_limit_km / train["km_per_h"], train["limit_h"] - now_h))
    has_jobs = False
    for number in range(train["first_job"], train["end_job"]):
        job = world.jobs[number]
        left_km = job["due_km"] - train["odometer_km"] - rules["trip_km"] - ROUNDING
        left_h = min(left_km / train["km_per_h"], job["due_h"] - now_h - ROUNDING)
        if left_h <= ahead_h and left_h < NEVER:
            train["pit_h"] += job["pit_h"]
            train["lathe_h"] += job["lathe_h"]
            job["due_km"], job["due_h"], job["visit"] = NEVER, NEVER, counters["logged"]
            slack_h, has_jobs = min(slack_h, left_h), True

    counters["in_depot"] += 1
    train["arrival_day"] = int(now_h / 24)
    world.days[train["arrival_day"]]["arrivals"][cause] += 1
    if counters["logged"] < len(world.log) and (has_jobs or train["visits"] == 0):
        visit = world.log[counters["logged"]]
        visit["time_h"], visit["slack_h"] = now_h, slack_h
        visit["pit_h"], visit["lathe_h"] = train["pit_h"], train["lathe_h"]
        visit["train"], visit["level"], visit["cause"] = index, level, cause
        counters["logged"] += 1
    train["visits"] += 1
