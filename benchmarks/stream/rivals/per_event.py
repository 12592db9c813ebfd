"""A rival's work on one message: the same decoder, stage and processor as Railwatch's.

A rival is spared what it can be: vehicles stay decoded between messages, only the measured
wheelset's record is built, no summary is written, and delivery is at least once.
"""

import math
from collections.abc import Iterable
from datetime import UTC
from typing import Any

from benchmarks.stream.rivals.setting import SETTINGS, STREAM
from connectors.messages.alerts import Alert
from connectors.messages.decoding import decode
from models.wear import estimator
from pipeline.core.processor import Update, Vehicle
from pipeline.processors.signals.processor import SignalProcessor
from pipeline.processors.stage import Stage
from pipeline.processors.topology import StreamProcessor
from pipeline.processors.wheels.processor import WheelProcessor


class _OneWheelset(WheelProcessor):
    def process(self, vehicle: Vehicle[Any], message: Any) -> Iterable[Alert]:
        self.axle = message.axle
        return super().process(vehicle, message)

    def snapshot(self, vehicle: Vehicle[Any]) -> Iterable[Update]:
        record = self.remaining_life(vehicle, self.axle)
        return [Update("remaining-life", f"{vehicle.name}/{self.axle}", record)]


estimator.warm_up()
_processor = (_OneWheelset if STREAM == "wheels" else SignalProcessor)(SETTINGS)


class _WithoutSummary(StreamProcessor[Any]):
    def snapshot(self, vehicle: Vehicle[Any]) -> Iterable[Update]:
        return _processor.snapshot(vehicle)


_stage = Stage(_WithoutSummary(_processor, STREAM, SETTINGS), {}, SETTINGS.max_ahead_days)


def handle(payload: bytes) -> tuple[str, bytes, list[tuple[str, str, bytes]]]:
    """The vehicle, its state to store, and the topic, key and value of each record to send."""
    message = decode(payload, UTC)
    alerts = _stage.apply(message, math.inf) + _stage.settle()
    records = [("alerts", alert.id, alert.encode()) for alert in alerts]
    vehicle, packed, updates = _stage.take_change(message.vehicle)
    records += [(topic, key, record.encode()) for topic, key, record in updates if record]
    return vehicle, packed, records
