"""A vehicle's stored state as its record on the summaries topic."""

from typing import Any

from connectors.messages.decoding import from_epoch
from connectors.messages.inputs import Stream
from connectors.messages.summary import Summary
from pipeline.core.processor import Vehicle


def summarise(vehicle: Vehicle[Any], stream: Stream) -> Summary:
    return Summary(
        vehicle=vehicle.name,
        stream=stream,
        vehicle_class=vehicle.vehicle_class,
        depot=vehicle.depot,
        time=from_epoch(vehicle.latest_time_s),
        odometer_km=vehicle.usage.odometer_km,
    )
