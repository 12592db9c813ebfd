"""Many records to Kafka at once, plainly or as one transaction."""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition, errors

from connectors.kafka.consuming import with_open_transactions
from connectors.kafka.layout import all_topics
from connectors.kafka.metadata import TopicInfo
from connectors.kafka.options import KafkaOptions
from connectors.kafka.producing import open_producer, partition_of

Headers = list[tuple[str, bytes]]

_TRANSACTION_TIMEOUT_S = 45


class Outgoing(NamedTuple):
    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Headers | None = None


def keyed(
    topics: Mapping[str, TopicInfo],
    topic: str,
    key: str,
    value: bytes | None,
    headers: Headers | None = None,
) -> Outgoing:
    """A record for its key's partition."""
    partitions = topics[topic].partitions
    partition = partition_of(key, partitions) if partitions > 1 else 0
    return Outgoing(topic, partition, key.encode(), value, headers)


async def send_all(producer: AIOKafkaProducer, records: Iterable[Outgoing]) -> None:
    """Returns once the broker has stored every record. Order within a partition is kept."""
    batches: dict[tuple[str, int], list[Any]] = {}
    for topic, partition, key, value, headers in records:
        filling = batches.get((topic, partition))
        if not filling or not filling[-1].append(
            timestamp=None, key=key, value=value, headers=headers
        ):
            if filling:
                await asyncio.sleep(0)  # a long transaction lets the others' steps through
            batch = producer.create_batch()
            batch.append(timestamp=None, key=key, value=value, headers=headers)
            batches.setdefault((topic, partition), []).append(batch)

    async def send(topic: str, partition: int) -> None:
        for batch in batches[topic, partition]:
            await (await producer.send_batch(batch, topic, partition=partition))

    for result in await asyncio.gather(
        *(send(*place) for place in batches), return_exceptions=True
    ):
        if isinstance(result, BaseException):
            raise result


class FencedWriter:
    """Transactions under one transactional id. Its next user makes the broker refuse this one."""

    def __init__(self, producer: AIOKafkaProducer, group: str) -> None:
        self._producer = producer
        self._group = group
        self._turn = asyncio.Lock()
        self._failed = False

    async def mark(self, partitions: Collection[TopicPartition]) -> None:
        """Commit whatever this id has left open in these partitions."""

        def no_records() -> list[Outgoing]:
            for partition in partitions:
                self._producer._txn_manager.maybe_add_partition_to_txn(partition)
            return []

        await self.commit(no_records)

    async def commit(
        self,
        take_records: Callable[[], Iterable[Outgoing]],
        offsets: Mapping[TopicPartition, int] | None = None,
    ) -> None:
        """All or nothing. The records are taken when it is this transaction's turn."""
        async with self._turn, asyncio.timeout(_TRANSACTION_TIMEOUT_S):
            if self._failed:
                raise errors.KafkaError("an earlier transaction failed")
            self._failed = True
            try:
                await self._producer.begin_transaction()
                # aiokafka would commit over a failed send, so every delivery is awaited first.
                await send_all(self._producer, take_records())
                if offsets:
                    await self._producer.send_offsets_to_transaction(offsets, self._group)
                await self._producer.commit_transaction()
            except errors.IllegalOperation as error:
                # What aiokafka raises once it has learnt, in between, that it was fenced.
                raise errors.KafkaError("the broker has ended this transaction") from error
            self._failed = False


@asynccontextmanager
async def take_over(options: KafkaOptions, *writer_ids: str) -> AsyncIterator[list[FencedWriter]]:
    """Fence each id's last writer, and finish its last commit.

    Kafka 4.4 can acknowledge a commit and then not mark it in a partition that has no leader, as
    after a broker's crash. Readers stop at those records until the same id commits there again.
    """
    async with AsyncExitStack() as stack:
        writers = []
        for writer_id in writer_ids:
            opening = open_producer(options, transactional_id=writer_id)
            writers.append(FencedWriter(await stack.enter_async_context(opening), options.group))
        unfinished = await with_open_transactions(options, all_topics(options))
        for writer in writers:
            await writer.mark(unfinished)
        yield writers
