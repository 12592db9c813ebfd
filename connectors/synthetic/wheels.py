"""Wheels that wear, are measured with error, and are turned or replaced at their limits."""

import numpy as np
from numpy.typing import NDArray

from connectors.messages.remaining_life import Side
from connectors.synthetic.plan import WheelPlan
from connectors.synthetic.truth import WheelLife
from connectors.synthetic.vehicle import SyntheticVehicle

Floats = NDArray[np.float64]

_SIDES: tuple[Side, Side] = ("left", "right")
_OUTLIER_MM = (2, 4)
# A wheelset that turning would leave closer than this to scrap is replaced instead.
_WORTH_TURNING_MM = 5


def run_wheels(vehicle: SyntheticVehicle, plan: WheelPlan) -> None:
    random = vehicle.random("wheels")
    first_day = 0 if plan.start_new else random.uniform(0, plan.interval_days)
    days = np.arange(first_day, vehicle.plan.days, plan.interval_days).tolist()
    odometers_km = np.array([vehicle.km_at(day) for day in days])
    for axle in range(1, vehicle.plan.axles + 1):
        flanges, diameters = _true_sizes(vehicle, plan, axle, odometers_km)
        random = vehicle.random(f"gauge {axle}")
        flanges = _measured(flanges, plan.flange_noise_mm, plan, random)
        diameters = _measured(diameters, plan.diameter_noise_mm, plan, random)
        for day, flange, diameter in zip(days, flanges.tolist(), diameters.tolist(), strict=True):
            left = {"flange_thickness_mm": flange[0], "diameter_mm": diameter[0]}
            right = {"flange_thickness_mm": flange[1], "diameter_mm": diameter[1]}
            vehicle.send(day, "wheel_measurement", axle=axle, left=left, right=right)


def _true_sizes(
    vehicle: SyntheticVehicle, plan: WheelPlan, axle: int, odometers_km: Floats
) -> tuple[Floats, Floats]:
    """Flanges and diameters by reading and side. Sends the events between the lives."""
    random = vehicle.random(f"wear {axle}")
    lives = vehicle.truth.wheel_lives[vehicle.name, axle] = []
    flanges, diameters = np.empty((len(odometers_km), 2)), np.empty((len(odometers_km), 2))
    start_km, diameter_mm, life_spent = vehicle.start_km, plan.new_diameter_mm, 0.0
    if not plan.start_new:
        diameter_mm -= random.uniform(0, 0.6) * (plan.new_diameter_mm - plan.min_diameter_mm)
        life_spent = random.uniform()
    while True:
        flange_rates = plan.flange_rate_per_km * np.exp(
            random.normal(0, plan.axle_log_sd) + random.normal(0, plan.side_log_sd, 2)
        )
        diameter_rate = plan.diameter_rate_per_km * random.lognormal(0, plan.axle_log_sd)
        rates = np.array([*flange_rates, diameter_rate])
        flange_room_mm = plan.new_flange_mm - plan.min_flange_mm
        room_mm = np.array([flange_room_mm, flange_room_mm, diameter_mm - plan.min_diameter_mm])
        run_km = float(((room_mm - plan.margin_mm) / rates).min())
        start_km -= life_spent * run_km
        first = int((room_mm / rates).argmin())
        lives.append(
            WheelLife(
                start_km,
                start_km + float(room_mm[first] / rates[first]),
                "diameter_mm" if first == 2 else "flange_thickness_mm",
                _SIDES[first % 2],
                (float(flange_rates[0]), float(flange_rates[1])),
                diameter_rate,
            )
        )
        since = odometers_km >= start_km
        worn_km = odometers_km[since, None] - start_km
        flanges[since] = plan.new_flange_mm - worn_km * flange_rates
        diameters[since] = diameter_mm - worn_km * diameter_rate

        visits_km = _visits_ahead(vehicle, start_km, run_km) if plan.at_planned_visits else []
        if visits_km:
            run_km = visits_km[-1] - start_km
        start_km, life_spent = visits_km[-1] if visits_km else start_km + run_km, 0.0
        if start_km >= vehicle.end_km:
            return flanges, diameters
        diameter_mm -= run_km * (diameter_rate + plan.turning_cost * float(flange_rates.max()))
        action = "reprofiled"
        if diameter_mm < plan.min_diameter_mm + plan.margin_mm + _WORTH_TURNING_MM:
            action, diameter_mm = "replaced", plan.new_diameter_mm
        day = vehicle.day_at(start_km)
        if not visits_km:
            vehicle.arrive(day, "wheels", action)
        if random.uniform() < plan.announced_share:
            vehicle.send(day, "wheelset_event", axle=axle, action=action)


def _visits_ahead(vehicle: SyntheticVehicle, start_km: float, run_km: float) -> list[float]:
    return [km for km in vehicle.visits_km if start_km < km <= start_km + run_km]


def _measured(
    sizes: Floats, noise_mm: float, plan: WheelPlan, random: np.random.Generator
) -> Floats:
    noise = random.normal(0, noise_mm, sizes.shape)
    blunders = random.uniform(*_OUTLIER_MM, sizes.shape) * random.choice([-1, 1], sizes.shape)
    is_outlier = random.uniform(size=sizes.shape) < plan.outlier_share
    return np.asarray(sizes + noise + is_outlier * blunders).round(2)
