"""Axle-box temperatures: weather, running heat, sensor noise, and bearings that fail."""

import math

import numpy as np

from connectors.synthetic.plan import BearingPlan
from connectors.synthetic.truth import HotBearing
from connectors.synthetic.vehicle import DAY_S, SyntheticVehicle

_TOP_SPEED_KMH = 120
_SERVICE_HOURS = (5.5, 23)
_WARMEST_HOUR = 15
_THERMAL_LAG_S = 1800
_BOX_SPREAD = 0.06
_HOTTEST_RISE_K = 160


def run_bearings(vehicle: SyntheticVehicle, plan: BearingPlan) -> None:
    if plan.vehicles is not None and vehicle.index >= plan.vehicles:
        return
    random = vehicle.random("bearings")
    fleet = vehicle.plan
    frames = int(min(plan.days, fleet.days) * DAY_S / plan.interval_s)
    days = fleet.days - np.arange(frames)[::-1] * plan.interval_s / DAY_S
    hours = (days * 24 + fleet.start.hour) % 24

    ambient_c = plan.mean_ambient_c + plan.daily_swing_k * np.cos(
        (hours - _WARMEST_HOUR) * math.tau / 24
    )
    weather_phase = random.uniform(0, math.tau)
    ambient_c += plan.daily_swing_k / 2 * np.sin(days * math.tau / 5.3 + weather_phase)
    own_hours = hours + random.uniform(-0.5, 0.5)
    in_service = (own_hours > _SERVICE_HOURS[0]) & (own_hours < _SERVICE_HOURS[1])
    speed_kmh = in_service * random.uniform(0.5, 1, frames) * _TOP_SPEED_KMH

    rise_k = plan.running_rise_k * speed_kmh / _TOP_SPEED_KMH
    kept = math.exp(-plan.interval_s / _THERMAL_LAG_S)
    for frame in range(1, frames):
        rise_k[frame] += kept * (rise_k[frame - 1] - rise_k[frame])

    names = [f"axlebox_{axle}{side}_c" for axle in range(1, fleet.axles + 1) for side in "lr"]
    boxes_c = ambient_c[:, None] + rise_k[:, None] * random.normal(1, _BOX_SPREAD, len(names))
    for fault in plan.faults:
        if fault.vehicle == vehicle.index:
            name = f"axlebox_{fault.axle}{fault.side[0]}_c"
            first_day = fleet.days - fault.hours_before_end / 24
            failing_h = (days - first_day) * 24
            heat_k = (fault.rise_k_per_h * failing_h).clip(0, _HOTTEST_RISE_K)
            boxes_c[:, names.index(name)] += heat_k * (failing_h <= fault.lasts_h)
            since = vehicle.time_at(first_day)
            vehicle.truth.hot_bearings.append(HotBearing(vehicle.name, name, since))

    readings = np.column_stack([boxes_c, ambient_c])
    readings += random.normal(0, plan.noise_k, readings.shape)
    rows = np.column_stack([readings, speed_kmh]).round(1).tolist()
    names += ["ambient_c", "speed_kmh"]
    for day, row in zip(days.tolist(), rows, strict=True):
        vehicle.send(day, "diagnostic", signals=dict(zip(names, row, strict=True)))
