"""A Quix Streams application with raw bytes in and out, and its default commit interval of 5 s."""

from quixstreams import Application
from quixstreams.models import Topic

from benchmarks.stream.rivals.setting import FOLDER, KAFKA

app = Application(
    broker_address=KAFKA.broker,
    consumer_group=KAFKA.group,
    auto_offset_reset="earliest",
    state_dir=f"{FOLDER}/state",
    loglevel="WARNING",
    consumer_extra_config={"session.timeout.ms": 120_000},
    producer_extra_config={"linger.ms": 50},
)
# The application's own producer, so that each commit waits for these records.
produce = app._producer.produce


def topic(name: str) -> Topic:
    return app.topic(KAFKA.topic(name), value_deserializer="bytes", value_serializer="bytes")
