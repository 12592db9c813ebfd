"""A `FleetView` kept current from the output topics."""

import asyncio
import itertools
import logging
from collections.abc import Callable, Iterable

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors

from connectors.kafka.connecting import BROKER_TROUBLE
from connectors.kafka.consuming import open_consumer, poll, read_to_end
from connectors.kafka.epochs import end_of_epoch
from connectors.kafka.metadata import TopicInfo, describe_topics
from connectors.kafka.options import KafkaOptions
from pipeline.core.view import FleetView, OutputTopic

log = logging.getLogger(__name__)

_RETRY_S = 0.5
_BROKER_CHECK_S = 1
_ANSWER_TIMEOUT_S = 5
_ATTEMPTS_BEFORE_MISSING = 4


class Follower:
    """`caught_up` is set while the view holds all that the topics did a moment ago."""

    def __init__(
        self,
        options: KafkaOptions,
        topics: Iterable[OutputTopic],
        new_view: Callable[[], FleetView] = FleetView,
    ) -> None:
        self._new_view = new_view
        self.view = self._filling = new_view()
        self.has_view = False
        """The view was once whole, and none of its topics has been deleted since."""
        self.caught_up = asyncio.Event()
        self._options = options
        self._topics = {options.topic(topic): topic for topic in topics}
        self._positions: dict[TopicPartition, int] = {}
        self._followed: dict[str, TopicInfo] = {}

    async def run(self) -> None:
        """Outlasts the absence of the broker and of the topics."""
        while True:
            try:
                async with open_consumer(self._options, on_gap="none") as consumer:
                    try:
                        await self._follow(consumer)
                    finally:
                        self.caught_up.clear()
            except errors.OffsetOutOfRangeError:
                self._read_again("its next record is not in the topic")
            except BROKER_TROUBLE as error:
                log.warning("lost Kafka at %s (%r); reconnecting", self._options.broker, error)
            await asyncio.sleep(_RETRY_S)

    async def _follow(self, consumer: AIOKafkaConsumer) -> None:
        """Returns when a topic or one of its leaders has changed."""
        topics = await self._await_topics(consumer)
        if recreated := [name for name, was in self._followed.items() if was.id != topics[name].id]:
            self._forget(f"{', '.join(recreated)} was recreated")
        elif await self._may_have_lost_records(consumer):
            self._read_again("a new leader may lack records")
        self._followed = topics
        partitions = [TopicPartition(t, n) for t in topics for n in range(topics[t].partitions)]
        consumer.assign(partitions)
        for partition, beginning in (await consumer.beginning_offsets(partitions)).items():
            consumer.seek(partition, self._positions.get(partition, beginning))
        async for records in read_to_end(consumer):
            self._apply(records)
        self.view, self.has_view = self._filling, True
        self.caught_up.set()
        clock = asyncio.get_running_loop().time
        # Polling hides a dead broker behind silence; asking for metadata does not.
        while await self._describe(consumer) == topics:
            next_check = clock() + _BROKER_CHECK_S
            while clock() < next_check:
                self._apply(await poll(consumer))

    async def _describe(self, consumer: AIOKafkaConsumer) -> dict[str, TopicInfo]:
        async with asyncio.timeout(_ANSWER_TIMEOUT_S):
            return await describe_topics(consumer._client, self._topics)

    async def _await_topics(self, consumer: AIOKafkaConsumer) -> dict[str, TopicInfo]:
        for attempt in itertools.count(1):
            topics = await self._describe(consumer)
            if not (missing := ", ".join(sorted(self._topics.keys() - topics.keys()))):
                break
            # A broker that has just started can lack a topic for a moment.
            if attempt == _ATTEMPTS_BEFORE_MISSING:
                if self._followed:
                    self._forget(f"Kafka no longer has {missing}")
                log.info("waiting for a worker to create %s", missing)
            await asyncio.sleep(_RETRY_S)
        return topics

    async def _may_have_lost_records(self, consumer: AIOKafkaConsumer) -> bool:
        """Also if records of the new leader were read already, which looks the same."""
        for partition, position in self._positions.items():
            epoch = self._followed[partition.topic].epochs[partition.partition]
            end = await end_of_epoch(consumer._client, partition, epoch)
            if end is not None and end < position:
                return True
        return False

    def _read_again(self, why: str) -> None:
        """The last view is shown until the new one is whole."""
        log.warning("%s; reading the fleet again", why)
        self._filling, self._positions, self._followed = self._new_view(), {}, {}

    def _forget(self, why: str) -> None:
        self._read_again(why)
        self.view, self.has_view = self._filling, False

    def _apply(self, records: list[ConsumerRecord]) -> None:
        for record in records:
            self._positions[TopicPartition(record.topic, record.partition)] = record.offset + 1
            key = (record.key or b"").decode(errors="replace")
            try:
                self._filling.apply(self._topics[record.topic], key, record.value)
            except ValueError:
                log.warning(
                    "skipped %s[%d] offset %d: not a record of that topic",
                    record.topic,
                    record.partition,
                    record.offset,
                )
