"""Quix Streams with raw bytes in and out, its default store and its default commit interval."""

from quixstreams import Application, State
from quixstreams.models import Topic

from benchmarks.stream.rivals.per_event import FOLDER, KAFKA, STREAM, handle


def main() -> None:
    app = Application(
        broker_address=KAFKA.broker,
        consumer_group=KAFKA.group,
        auto_offset_reset="earliest",
        state_dir=f"{FOLDER}/state",
        loglevel="WARNING",
        consumer_extra_config={"session.timeout.ms": 120_000},
        producer_extra_config={"linger.ms": 50},
    )

    def topic(name: str) -> Topic:
        return app.topic(KAFKA.topic(name), value_deserializer="bytes", value_serializer="bytes")

    # The application's own producer, so that each commit waits for these records.
    produce = app._producer.produce
    outputs = {name: topic(name).name for name in ("alerts", "remaining-life")}

    def step(payload: bytes, state: State) -> None:
        _, packed, records = handle(payload)
        state.set_bytes("vehicle", packed)
        for name, key, value in records:
            produce(outputs[name], value, key)

    app.dataframe(topic(STREAM)).update(step, stateful=True)
    app.run()


if __name__ == "__main__":
    main()
