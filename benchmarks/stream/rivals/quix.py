"""Quix Streams with its default store, writing state and a record for each message."""

from quixstreams import State

from benchmarks.stream.rivals.per_event import handle
from benchmarks.stream.rivals.quix_app import app, produce, topic
from benchmarks.stream.rivals.setting import STREAM

_OUTPUTS = {name: topic(name).name for name in ("alerts", "remaining-life")}


def step(payload: bytes, state: State) -> None:
    _, packed, records = handle(payload)
    state.set_bytes("vehicle", packed)
    for name, key, value in records:
        produce(_OUTPUTS[name], value, key)


if __name__ == "__main__":
    app.dataframe(topic(STREAM)).update(step, stateful=True)
    app.run()
