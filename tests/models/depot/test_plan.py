"""Random depots, with every rule checked from the outside, five minutes at a time."""

from collections import Counter

import numpy as np
import pytest

from models.depot import Failures, Level, Shop, plan
from models.depot.calls import Calls
from models.depot.engine.world import PREDICTED
from models.depot.fleet import Fleet, Kind, Train
from models.depot.gathering import Work
from models.depot.opening import Calendar, Closure
from models.depot.outlook import look_ahead
from models.depot.plan import Booking, make_plan

STEP_H = 1 / 12
LEVELS = (
    Level(name="M1", interval_km=9000, duration_h=3, reserved=True),
    Level(name="M2", interval_km=27_000, duration_h=14, lathe_h=2, heavy=True),
)


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(plan, "MOST_TRIALS", 40)


def fleet_of(trains, levels=(), failures=()):
    rates = np.full((1, len(failures)), 100.0), np.full((1, len(failures)), 1e6)
    return Fleet(
        kinds=[Kind(levels, [0])],
        trains=trains,
        failures=failures,
        gamma_shapes=rates[0],
        exposures_km=rates[1],
    )


def job(day, **hours):
    return Work(best_day=day, latest_day=day, joins_from_day=day - 30, late_cost=1000, **hours)


def random_case(seed):
    rng = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[rng.integers(len(choices))]

    pits = any_of(1, 2, 3)
    shop = Shop(
        pits=pits,
        reserved_pits=any_of(0, pits > 1),
        lathes=any_of(0, 1, 2),
        heavy_limit=any_of(None, 1),
        opening_hours=any_of((0, 24), (7.5, 16), (22, 6), (6, 22)),
        closed_weekdays=any_of((), (6,), (5, 6)),
    )
    closures = [
        Closure(first, first + any_of(0, 4), *any_of((0, 0), (None, 0), (1, None), (0, None)))
        for first in rng.integers(-2, 20, any_of(0, 1, 2)).tolist()
    ]
    calendar = Calendar(
        28, any_of(0, 9.25, 23), any_of(0, 4, 5), closures=closures, spare_trains=any_of(None, 1, 2)
    )
    trains, jobs, bookings = [], {}, {}
    for number in range(rng.integers(3, 14)):
        run_km = rng.uniform(0, 11_000)
        since = any_of([None, None], [(run_km, 0), None], [(run_km, 0), (run_km + 18_000, 0)])
        trains.append(Train(0, 25, since))
        jobs[number] = [
            job(int(rng.integers(-3, 28)), **{any_of("pit_h", "lathe_h"): any_of(1.5, 4, 11)})
            for _ in range(any_of(0, 1, 1, 3))
        ]
        if rng.random() < 0.15:
            named = jobs[number][: any_of(0, 1)]
            bookings[number] = [Booking(int(rng.integers(35)), named, any_of(None, 0), idle_h=4)]
    return fleet_of(trains, LEVELS), jobs, bookings, shop, calendar


def places_at(time_h, shop, calendar):
    """The day whose shift this is, with its pits and lathes; None while the depot is closed."""
    opens_h, closes_h = shop.opening_hours
    day, into_h = divmod(time_h - opens_h, 24)
    is_open = (day + calendar.first_weekday) % 7 not in shop.closed_weekdays
    now = [c for c in calendar.closures if c.first_day <= day <= c.last_day]
    pits = min([shop.pits, *(c.pits for c in now if c.pits is not None)])
    lathes = min([shop.lathes, *(c.lathes for c in now if c.lathes is not None)])
    if is_open and into_h < ((closes_h - opens_h) % 24 or 24) and pits + lathes:
        return day, {"pit": pits, "lathe": lathes}
    return None


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_keeps_to_capacity_open_days_and_bookings_and_drops_nothing(seed):
    fleet, jobs, bookings, shop, calendar = random_case(seed)
    visits = make_plan(fleet, jobs, bookings, shop, calendar).visits

    done = Counter((visit.train, work) for visit in visits for work in visit.work)
    assert all(done[train, work] == 1 for train, own in jobs.items() for work in own)
    booked = {visit.train: visit for visit in visits if visit.booked}
    assert {train: visit.day for train, visit in booked.items()} == {
        train: own[0].day for train, own in bookings.items()
    }
    assert all(set(own[0].work) <= set(booked[train].work) for train, own in bookings.items())
    for number, train in enumerate(fleet.trains):
        has_level = any(visit.level for visit in visits if visit.train == number)
        assert has_level or train.since[0] is None

    taken = Counter()
    for visit in (visit for visit in visits if visit.fits or not visit.booked):
        time_h = visit.start_h + STEP_H / 2
        assert visit.fits and visit.start_h >= calendar.start_h
        assert places_at(time_h, shop, calendar)[0] == visit.day
        pit_h, lathe_h = (sum(getattr(w, n) for w in visit.work) for n in ("pit_h", "lathe_h"))
        steps = ["pit"] * round(pit_h / STEP_H)
        steps += ["lathe" if shop.lathes else "pit"] * round(lathe_h / STEP_H)
        while steps:
            step, limits = int(time_h / STEP_H), {}
            if 6 <= time_h % 24 < 22:
                limits["out of service"] = calendar.spare_trains or np.inf
            if open_now := places_at(time_h, shop, calendar):
                place = steps.pop(0)
                limits |= {place: open_now[1][place], ("train", visit.train): 1}
                if place == "pit" and any(work.heavy for work in visit.work):
                    limits["heavy"] = shop.heavy_limit or np.inf
                if place == "pit" and shop.reserved_pits and any(w.reserved for w in visit.work):
                    limits["reserved"] = shop.reserved_pits
            for what, most in limits.items():
                taken[what, step] += 1
                assert taken[what, step] <= most, (what, visit)
            time_h += STEP_H


def simulated(fleet, jobs, shop, calendar, replications=1):
    made = make_plan(fleet, jobs, {}, shop, calendar)
    causes = {work: PREDICTED for own in jobs.values() for work in own}
    calls = Calls(fleet, made, causes, [], np.empty((0, 1)), shop, calendar)
    return made, look_ahead(fleet, made, calls, shop, calendar, replications, seed=0)


@pytest.mark.parametrize("hours", [(0, 24), (7.5, 16.25), (22, 6)])
def test_the_simulator_carries_a_full_plan_out_without_a_queue(hours):
    shop = Shop(pits=2, opening_hours=hours, closed_weekdays=(5, 6))
    calendar = Calendar(21, 3, 2, closures=[Closure(6, 7, lathes=0), Closure(8, 8, 0, 0)])
    jobs = {n: [job(12, **{"pit_h" if n % 3 else "lathe_h": 2.5 + n % 4})] for n in range(18)}
    made, (days,) = simulated(fleet_of([Train(0, 25, [])] * 18), jobs, shop, calendar)
    planned = np.bincount([int(visit.start_h // 24) for visit in made.visits], minlength=21)
    assert days["arrivals"].sum(axis=1).tolist() == planned.tolist()
    assert days["waited_h"].sum() == pytest.approx(0, abs=1e-5) and not days["late"].any()
    assert days["lathe_worked_h"].sum() == pytest.approx(made.lathe_h.sum())
    assert days["pit_worked_h"].sum() == pytest.approx(made.pit_h.sum())


def test_work_under_way_rests_during_a_closure_and_a_late_train_stands():
    calendar = Calendar(9, closures=[Closure(1, 2, pits=0)])
    fleet = fleet_of([Train(0, 25, [], in_shop_h=3000), Train(0, 25, [])])
    _, days = simulated(fleet, {1: [job(-1, pit_h=30)]}, Shop(pits=2), calendar, 20)
    assert not days["pit_worked_h"][:, 1:3].any() and days["late"].sum(axis=1).tolist() == [1] * 20
    assert np.median(days["pit_worked_h"], axis=0)[[0, 3, 4, 5]].tolist() == [24, 48, 30, 24]


def test_a_changed_depot_meets_the_same_failures():
    fleet = fleet_of([Train(0, 25, [])] * 6, failures=[Failures(name="B", repair_h=1)])
    one, two = (
        simulated(fleet, {}, Shop(pits=pits), Calendar(60), 10)[1]["pit_worked_h"].sum(axis=1)
        for pits in (1, 2)
    )
    assert np.abs(one - two).mean() < 0.05 * one.std()


@pytest.mark.timeout(20)
def test_a_forecast_ends_when_a_level_joins_one_that_is_overdue():
    """The lower level's last day then lies before the first on which the higher may be done."""
    fleet = fleet_of([Train(0, 25, [(14_800, 0), (22_700, 0)])], LEVELS)
    shop, calendar = Shop(pits=1), Calendar(14)
    planned = make_plan(fleet, {}, {}, shop, calendar)
    first = planned.visits[0].level
    assert first.best_day < first.joins_from_day
    calls = Calls(fleet, planned, {}, [], np.empty((0, 1)), shop, calendar)
    assert (calls.draw(np.ones(1), np.random.default_rng(0))["join_h"] >= 0).all()
    days = look_ahead(fleet, planned, calls, shop, calendar, 1, 0)
    assert days["arrivals"][0, :2].sum() == 1
