"""Failures, depot visits and changes of status."""

import numpy as np

from connectors.synthetic.plan import FailurePlan, ShopStatusPlan, StatusPlan, VisitPlan
from connectors.synthetic.vehicle import SyntheticVehicle


def run_failures(vehicle: SyntheticVehicle, plan: FailurePlan) -> None:
    def fail(odometer_km: float, component: str, category: str, **place: int) -> None:
        day = vehicle.day_at(odometer_km)
        vehicle.send(day, "failure", component=component, category=category, **place)
        if category in plan.depot_categories:
            vehicle.arrive(day, "failure", category)

    random = vehicle.random("failures")
    million_km = (vehicle.end_km - vehicle.start_km) / 1e6
    for component, category, rate in plan.random:
        count = random.poisson(rate * plan.proneness.get(vehicle.index, 1) * million_km)
        for odometer_km in random.uniform(vehicle.start_km, vehicle.end_km, count):
            fail(odometer_km, component, category)

    random = vehicle.random("parts")
    for part in plan.parts:
        for position in range(1, part.fitted + 1):
            # The first life is drawn given that the part has lasted until the history starts.
            hazard = (vehicle.start_km / part.scale_km) ** part.shape + random.exponential()
            odometer_km = part.scale_km * hazard ** (1 / part.shape)
            while odometer_km < vehicle.end_km:
                fail(odometer_km, part.component, part.category, position=position)
                odometer_km += part.scale_km * random.weibull(part.shape)


def run_visits(vehicle: SyntheticVehicle, plan: VisitPlan) -> None:
    random = vehicle.random("visits")
    base_km = plan.levels[0].interval_km
    count = int(vehicle.start_km // base_km) + 1
    odometer_km = count * base_km
    vehicle.visits_km.append(odometer_km)
    while odometer_km < vehicle.end_km:
        level = next(
            level for level in plan.levels[::-1] if count % round(level.interval_km / base_km) == 0
        )
        day = vehicle.day_at(odometer_km)
        vehicle.arrive(day, "planned", level.name)
        finished = day + level.duration_h / 24
        if finished <= vehicle.plan.days:
            vehicle.send(finished, "maintenance", level=level.name)
        count += 1
        odometer_km += base_km * (1 + random.uniform(-plan.tolerance, plan.tolerance))
        vehicle.visits_km.append(odometer_km)


def run_shop_status(vehicle: SyntheticVehicle, plan: ShopStatusPlan) -> None:
    levels = vehicle.plan.visits.levels if vehicle.plan.visits else ()
    planned_h = {level.name: level.duration_h for level in levels}
    leaves = 0.0
    for day, arrival in sorted(vehicle.arrivals):
        planned = arrival.cause == "planned"
        if day >= leaves:
            vehicle.send(leaves, "status", state="working")
            vehicle.send(day, "status", state="maintenance" if planned else "depot_repair")
        leaves = max(
            leaves, day + (planned_h[arrival.detail] if planned else plan.unplanned_h) / 24
        )
    if leaves <= vehicle.plan.days:
        vehicle.send(leaves, "status", state="working")


def run_status(vehicle: SyntheticVehicle, plan: StatusPlan) -> None:
    random = vehicle.random("status")
    entries_per_h = np.array([absence.entries_per_h for absence in plan.absences])
    mean_h = {absence.state: absence.mean_h for absence in plan.absences}
    absences = list(mean_h)
    mean_h["working"] = 1 / entries_per_h.sum()
    shares = plan.shares()
    state = list(shares)[random.choice(len(shares), p=list(shares.values()))]
    day = 0.0
    while day < vehicle.plan.days:
        vehicle.send(day, "status", state=state)
        day += random.exponential(mean_h[state]) / 24
        if state == "working":
            state = absences[random.choice(len(absences), p=entries_per_h * mean_h["working"])]
        else:
            state = "working"
