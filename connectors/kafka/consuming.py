"""Reading topics from their beginning, outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import AbstractAsyncContextManager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from connectors.kafka.connecting import connected
from connectors.kafka.metadata import describe_topics
from connectors.kafka.options import KafkaOptions

_POLL_MS = 100
_RECORDS_A_POLL = 2000


def open_consumer(
    options: KafkaOptions, *, patient: bool = True, on_gap: str = "earliest"
) -> AbstractAsyncContextManager[AIOKafkaConsumer]:
    """Sees no record of an aborted transaction. With `on_gap="none"`, a gap is an error."""
    return connected(
        AIOKafkaConsumer,
        options,
        patient=patient,
        auto_offset_reset=on_gap,
        enable_auto_commit=False,
        isolation_level="read_committed",
        fetch_max_wait_ms=_POLL_MS * 2,
    )


async def partitions_of(
    consumer: AIOKafkaConsumer, topics: Collection[str]
) -> list[TopicPartition]:
    """Of those topics that exist."""
    found = await describe_topics(consumer._client, topics)
    return [
        TopicPartition(topic, partition)
        for topic in topics
        if topic in found
        for partition in range(found[topic].partitions)
    ]


async def read_to_end(consumer: AIOKafkaConsumer) -> AsyncIterator[list[ConsumerRecord]]:
    """The assigned partitions' records, at least up to where they end now."""
    ends: dict[TopicPartition, int] = await consumer.end_offsets(consumer.assignment())
    # Positions, not records, show the end: transaction markers take offsets too.
    while ends := {tp: end for tp, end in ends.items() if await consumer.position(tp) < end}:
        yield await poll(consumer)


async def read_past_open_transactions(
    options: KafkaOptions, partition: TopicPartition
) -> AsyncIterator[list[ConsumerRecord]]:
    """Where writers share a partition, one's open transaction hides what another has committed."""
    async with connected(AIOKafkaConsumer, options, patient=True) as uncommitted:
        end = (await uncommitted.end_offsets([partition]))[partition]
    async with open_consumer(options) as consumer:
        consumer.assign([partition])
        while await consumer.position(partition) < end:
            records = await poll(consumer)
            if not records:
                await consumer.end_offsets([partition])  # raises if the broker is gone
            yield records


async def with_open_transactions(
    options: KafkaOptions, topics: Collection[str]
) -> list[TopicPartition]:
    """The partitions in which some writer's records have been neither committed nor aborted."""
    async with connected(AIOKafkaConsumer, options, patient=True) as uncommitted:
        partitions = await partitions_of(uncommitted, topics)
        ends = await uncommitted.end_offsets(partitions)
    async with open_consumer(options) as consumer:
        stable_ends = await consumer.end_offsets(partitions)
    return [partition for partition in partitions if stable_ends[partition] < ends[partition]]


async def poll(consumer: AIOKafkaConsumer, *only: TopicPartition) -> list[ConsumerRecord]:
    fetched = await consumer.getmany(*only, timeout_ms=_POLL_MS, max_records=_RECORDS_A_POLL)
    # Buffered records come back without a pause, which would starve the rest of the loop.
    await asyncio.sleep(0)
    return [record for records in fetched.values() for record in records]
