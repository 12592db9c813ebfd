"""A seeded synthetic fleet: its input messages in time order, and the truth behind them."""

import json
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import Any

from connectors.synthetic.bearings import run_bearings
from connectors.synthetic.events import run_failures, run_shop_status, run_status, run_visits
from connectors.synthetic.plan import FleetPlan, ShopStatusPlan
from connectors.synthetic.truth import Truth
from connectors.synthetic.vehicle import SyntheticVehicle
from connectors.synthetic.wheels import run_wheels


@dataclass(frozen=True)
class SyntheticFleet:
    plan: FleetPlan
    truth: Truth
    times: list[datetime]
    payloads: list[bytes]
    """One JSON message for each of `times`, marked `"synthetic": true`."""

    def until(self, time: datetime) -> list[bytes]:
        """The payloads sent up to and at `time`."""
        return self.payloads[: bisect_right(self.times, time)]

    def messages(self) -> Iterator[dict[str, Any]]:
        return map(json.loads, self.payloads)


def generate(plan: FleetPlan) -> SyntheticFleet:
    truth = Truth()
    sent: list[tuple[datetime, bytes]] = []
    for index in range(plan.vehicles):
        vehicle = SyntheticVehicle(plan, index, truth)
        if plan.visits:
            run_visits(vehicle, plan.visits)
        if plan.failures:
            run_failures(vehicle, plan.failures)
        if plan.wheels:
            run_wheels(vehicle, plan.wheels)
        if plan.bearings:
            run_bearings(vehicle, plan.bearings)
        if isinstance(plan.status, ShopStatusPlan):
            run_shop_status(vehicle, plan.status)
        elif plan.status:
            run_status(vehicle, plan.status)
        sent += vehicle.sent
        truth.arrivals += [arrival for _, arrival in vehicle.arrivals]
    sent.sort(key=itemgetter(0))
    truth.arrivals.sort()
    return SyntheticFleet(plan, truth, [time for time, _ in sent], [payload for _, payload in sent])
