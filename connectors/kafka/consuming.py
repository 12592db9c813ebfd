"""Reading topics from their beginning, outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import AbstractAsyncContextManager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from connectors.kafka.connecting import connected
from connectors.kafka.options import KafkaOptions

_POLL_MS = 100
_RECORDS_A_POLL = 2000


def open_consumer(
    options: KafkaOptions, *, patient: bool = True
) -> AbstractAsyncContextManager[AIOKafkaConsumer]:
    """Sees no record of an aborted transaction."""
    return connected(
        AIOKafkaConsumer,
        options,
        patient=patient,
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        isolation_level="read_committed",
        fetch_max_wait_ms=_POLL_MS * 2,
    )


async def partitions_of(
    consumer: AIOKafkaConsumer, topics: Collection[str]
) -> list[TopicPartition]:
    """Of those topics that exist."""
    cluster = await consumer._client.fetch_all_metadata()
    return [
        TopicPartition(topic, partition)
        for topic in topics
        for partition in sorted(cluster.partitions_for_topic(topic) or ())
    ]


async def read_to_end(consumer: AIOKafkaConsumer) -> AsyncIterator[list[ConsumerRecord]]:
    """The assigned partitions' records, at least up to where they end now."""
    ends: dict[TopicPartition, int] = await consumer.end_offsets(consumer.assignment())
    # Positions, not records, show the end: transaction markers take offsets too.
    while ends := {tp: end for tp, end in ends.items() if await consumer.position(tp) < end}:
        yield await poll(consumer)


async def poll(consumer: AIOKafkaConsumer, *only: TopicPartition) -> list[ConsumerRecord]:
    fetched = await consumer.getmany(*only, timeout_ms=_POLL_MS, max_records=_RECORDS_A_POLL)
    # Buffered records come back without a pause, which would starve the rest of the loop.
    await asyncio.sleep(0)
    return [record for records in fetched.values() for record in records]
