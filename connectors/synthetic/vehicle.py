"""One synthetic vehicle: its mileage over time, and the messages it sends."""

import math
from datetime import datetime, timedelta
from typing import Any, Literal
from zlib import crc32

import msgspec
import numpy as np

from connectors.synthetic.plan import FleetPlan
from connectors.synthetic.truth import Arrival, Truth

DAY_S = 86_400


class SyntheticVehicle:
    """Times are days from the plan's start."""

    def __init__(self, plan: FleetPlan, index: int, truth: Truth) -> None:
        self.plan = plan
        self.index = index
        self.truth = truth
        self.name = f"SYN-{index + 1:03}"
        self.depot = plan.depots[index % len(plan.depots)]
        self.sent: list[tuple[datetime, bytes]] = []
        self.arrivals: list[tuple[float, Arrival]] = []
        self.visits_km: list[float] = []
        """Odometers of the planned visits, up to the first after the history."""
        self._class = plan.vehicle_classes[index * len(plan.vehicle_classes) // plan.vehicles]

        random = self.random("mileage")
        start_km = random.uniform(*plan.start_odometer_km)
        mean_km = plan.daily_km * max(0.1, random.normal(1, plan.vehicle_km_spread))
        day_shares = random.normal(1, plan.day_km_spread, math.ceil(plan.days)).clip(0.01)
        self._odometer_km = start_km + np.concatenate(([0], np.cumsum(mean_km * day_shares)))
        self._days = np.arange(len(self._odometer_km), dtype=float)
        self.start_km, self.end_km = start_km, self.km_at(plan.days)
        truth.distance_km[self.name] = self.end_km - start_km

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that one's draws never shift another's."""
        return np.random.default_rng([self.plan.seed, self.index, crc32(purpose.encode())])

    def km_at(self, day: float) -> float:
        return float(np.interp(day, self._days, self._odometer_km))

    def day_at(self, odometer_km: float) -> float:
        return float(np.interp(odometer_km, self._odometer_km, self._days))

    def time_at(self, day: float) -> datetime:
        return self.plan.start + timedelta(seconds=round(day * DAY_S))

    def send(self, day: float, message_type: str, **fields: Any) -> None:
        time = self.time_at(day)
        message = {
            "type": message_type,
            "vehicle": self.name,
            "time": time,
            "vehicle_class": self._class,
            "depot": self.depot,
            "odometer_km": round(self.km_at(day), 1),
            **fields,
            "synthetic": True,
        }
        self.sent.append((time, msgspec.json.encode(message)))

    def arrive(self, day: float, cause: Literal["planned", "wheels", "failure"], why: str) -> None:
        self.arrivals.append((day, Arrival(self.time_at(day), self.name, self.depot, cause, why)))
