"""How far and how long a vehicle has run, as one input topic has seen it."""

from dataclasses import dataclass

from connectors.messages.inputs import VehicleMessage


@dataclass(slots=True)
class Usage:
    odometer_km: float | None = None

    def observe(self, message: VehicleMessage, time_s: float) -> None:
        """Called for every accepted message, after its processor."""
        if message.odometer_km is not None:
            self.odometer_km = message.odometer_km
