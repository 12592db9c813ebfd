"""The synthetic recordings that every contender is given."""

from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import BearingFault, BearingPlan, FleetPlan, WheelPlan

AXLES = 4
_NOTHING = {"wheels": None, "bearings": None, "failures": None, "visits": None, "status": None}


def wheel_stream(vehicles: int, messages: int) -> list[bytes]:
    """Flange and diameter of both wheels, weekly, with outliers and reprofilings."""
    wheels = WheelPlan(interval_days=7)
    days = (messages / (vehicles * AXLES) + 1) * wheels.interval_days
    plan = FleetPlan(1, vehicles, AXLES, days, **_NOTHING | {"wheels": wheels})
    return generate(plan).payloads[:messages]


def diagnostic_stream(vehicles: int, messages: int) -> list[bytes]:
    """Frames of ten signals a minute; one bearing in a hundred vehicles fails."""
    days = (messages / vehicles + 1) / (24 * 60)
    faults = tuple(BearingFault(vehicle) for vehicle in range(0, vehicles, 100))
    bearings = BearingPlan(days=days, interval_s=60, faults=faults)
    plan = FleetPlan(1, vehicles, AXLES, 30, **_NOTHING | {"bearings": bearings})
    return generate(plan).payloads[:messages]
