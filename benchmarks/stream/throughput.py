"""Messages a second of one contender on Kafka."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.stream.rig import Rig, processor_s

_WARM_UP = 2000


class Pace(NamedTuple):
    per_second: float
    stored_every_s: float
    """The mean time between two writes of a partition's state and records."""
    per_processor_s: float
    """Messages for each second of processor time, over the whole stream."""


def on_kafka(rig: Rig, contender: str, payloads: Sequence[bytes]) -> Pace:
    """At the best commit of the stream's second half, so none is charged for idling at the end."""
    worker = rig.start(contender)
    rig.fill(payloads[:_WARM_UP])
    rig.drain(worker)
    before_s = processor_s(worker)
    rises = rig.race(worker, payloads[_WARM_UP:])
    per_processor_s = rises[-1].messages / (processor_s(worker) - before_s)
    return max(
        Pace(messages / after_s, after_s / stores * rig.kafka.partitions, per_processor_s)
        for after_s, messages, stores in rises
        if messages > rises[-1].messages / 2
    )
