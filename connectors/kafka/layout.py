"""Railwatch's topics and transactional ids, and the rights that each use of them needs."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Literal, NamedTuple

from connectors.kafka.metadata import TopicInfo
from connectors.kafka.options import KafkaOptions
from connectors.messages.inputs import STREAMS

AGENT_TOPICS = (*STREAMS, "summaries")
KEPT_STREAMS = ("wheels", "events")
"""A vehicle is worked out again from these, so Kafka must never delete from them."""
MAX_MESSAGE_BYTES = 8 * 1024 * 1024
"""The most that hosted clusters allow."""

Use = Literal["work", "publish", "forecast"]

_DAY_MS = 86_400_000
_APPENDED = {"cleanup.policy": "delete"}
_FOR_EVER = _APPENDED | {"retention.ms": "-1", "retention.bytes": "-1"}
_LARGE_RECORDS = {"max.message.bytes": str(MAX_MESSAGE_BYTES)}
# Only closed segments are compacted, and whatever is not compacted is read at every start.
TUNING = {
    "segment.ms": str(3_600_000),
    "segment.bytes": str(64 * 1024 * 1024),
    "min.cleanable.dirty.ratio": "0.3",
}
_COMPACTED = {"cleanup.policy": "compact"} | _LARGE_RECORDS | TUNING
_OUTPUTS = {
    "remaining-life": _COMPACTED,
    "summaries": _COMPACTED,
    "fleet": _COMPACTED,
    "forecasts": _COMPACTED,
    # Keyed by episode: every change stays for 90 days, and each episode's last for ever.
    "alerts": _COMPACTED
    | {"min.compaction.lag.ms": str(90 * _DAY_MS), "segment.ms": str(7 * _DAY_MS)},
    "rejected": _APPENDED | _LARGE_RECORDS | {"retention.ms": str(90 * _DAY_MS)},
}


class Right(IntEnum):
    """Named as `kafka-acls` names them, and numbered as the protocol does."""

    Read = 3
    Write = 4
    Describe = 8
    DescribeConfigs = 10


class Shape(NamedTuple):
    partitions: int
    config: dict[str, str]


def state_topic(options: KafkaOptions, name: str) -> str:
    """The changelog of the table that the topic `name` feeds."""
    return options.topic(f"{name}.state")


def input_topics(options: KafkaOptions) -> list[str]:
    return [options.topic(stream) for stream in STREAMS]


def shapes(options: KafkaOptions, existing: Mapping[str, TopicInfo]) -> dict[str, Shape]:
    """Of all its own topics. A state topic follows its input topic, which someone may have made."""
    inputs, states = {}, {state_topic(options, "summaries"): Shape(1, _COMPACTED)}
    for stream, name in zip(STREAMS, input_topics(options), strict=True):
        partitions = existing[name].partitions if name in existing else options.partitions
        inputs[name] = Shape(partitions, _FOR_EVER if stream in KEPT_STREAMS else _APPENDED)
        states[state_topic(options, stream)] = Shape(partitions, _COMPACTED)
    if options.sources:
        states[state_topic(options, "sources")] = Shape(1, _COMPACTED)
    outputs = {options.topic(name): Shape(1, config) for name, config in _OUTPUTS.items()}
    return inputs | outputs | states


def all_topics(options: KafkaOptions) -> list[str]:
    return list(shapes(options, {}))


def needed_rights(options: KafkaOptions, use: Use) -> dict[str, tuple[Right, ...]]:
    """By topic. `Read` and `Write` each bring `Describe` with them."""
    if use == "publish":
        return dict.fromkeys(input_topics(options), (Right.Write,))
    if use == "forecast":
        return dict.fromkeys(map(options.topic, ("forecasts", "alerts")), (Right.Write,))
    own = dict.fromkeys(all_topics(options), (Right.Read, Right.Write, Right.DescribeConfigs))
    return own | {source.topic: (Right.Read,) for source in options.sources}


def partition_writer_ids(topic: str, partition: int) -> tuple[str, str]:
    """For its checkpoints, and for its alerts."""
    return f"{topic}.{partition}", f"{topic}.{partition}.alerts"


def source_writer_id(options: KafkaOptions, topic: str) -> str:
    return options.topic(f"source.{topic}")


def writer_ids(options: KafkaOptions, existing: Mapping[str, TopicInfo]) -> list[str]:
    """The workers' transactional ids."""
    shape_of = shapes(options, existing)
    return [
        writer_id
        for topic in map(options.topic, AGENT_TOPICS)
        for partition in range(shape_of[topic].partitions)
        for writer_id in partition_writer_ids(topic, partition)
    ] + [source_writer_id(options, source.topic) for source in options.sources]


def replicas_for(options: KafkaOptions, brokers: int) -> int:
    return options.replication_factor or min(3, brokers)


def durability(replicas: int) -> dict[str, str]:
    return {"min.insync.replicas": "2"} if replicas >= 3 else {}
