"""Quix Streams doing what Railwatch does: alerts at once, state and records at each commit.

It is spared transactions, the fleet stage, metrics and a local store, and keeps every vehicle
decoded.
"""

import math
from datetime import UTC
from typing import Any

from quixstreams.sinks import BaseSink

from benchmarks.stream.rivals.quix_app import app, produce, topic
from benchmarks.stream.rivals.setting import SETTINGS, STREAM
from connectors.messages.decoding import decode
from models.wear import estimator
from pipeline.processors.stage import Stage
from pipeline.processors.topology import make_processor

_STATE = f"{STREAM}.state"
_OUTPUTS = {name: topic(name).name for name in ("alerts", "remaining-life", "summaries", _STATE)}


class Deferring(BaseSink):
    def __init__(self) -> None:
        super().__init__()
        processor = make_processor(STREAM, SETTINGS)
        self._stage = Stage(processor, {}, SETTINGS.max_ahead_days)
        self._stage.kept = None  # as in a worker whose inputs all come in time order

    def add(self, value: bytes, *_: Any, **__: Any) -> None:
        for alert in self._stage.apply(decode(value, UTC), math.inf):
            produce(_OUTPUTS["alerts"], alert.encode(), alert.id)

    def flush(self) -> None:
        for name in list(self._stage.changed):
            _, packed, updates = self._stage.take_change(name)
            produce(_OUTPUTS[_STATE], packed, name)
            for output, key, record in updates:
                produce(_OUTPUTS[output], record and record.encode(), key)


if __name__ == "__main__":
    estimator.warm_up()
    app.dataframe(topic(STREAM)).sink(Deferring())
    app.run()
