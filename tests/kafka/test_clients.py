import asyncio
from types import SimpleNamespace

import pytest
import uvloop
from aiokafka import TopicPartition
from aiokafka.cluster import ClusterMetadata
from aiokafka.errors import ProducerFenced
from aiokafka.producer.message_accumulator import MessageAccumulator
from aiokafka.protocol.metadata import MetadataRequest

from connectors.kafka.connecting import BROKER_TROUBLE
from connectors.kafka.consuming import open_consumer
from connectors.kafka.layout import state_topic
from connectors.kafka.metadata import describe_topics
from connectors.kafka.producing import open_producer
from connectors.kafka.sending import FencedWriter, Outgoing, keyed, send_all
from connectors.kafka.topics import ensure_topics
from pipeline.core.state_codec import StateCodec
from pipeline.drivers.worker.table import PartitionedTable


async def test_closing_a_consumer_whose_fetch_is_backing_off_does_not_cancel_its_user(kafka):
    """That would silently end `serve`'s and `forecast`'s reading when a broker restarts."""

    async def use():
        async with open_consumer(kafka) as consumer:
            await asyncio.sleep(0.1)  # the fetcher clears its tasks when it starts
            consumer._fetcher._pending_tasks.add(asyncio.create_task(asyncio.sleep(60)))

    user = asyncio.create_task(use())
    await asyncio.wait([user])
    assert not user.cancelled() and user.exception() is None


@pytest.mark.parametrize("turns", range(3))
def test_a_connection_that_has_just_closed_is_the_brokers_trouble(kafka, turns):
    """uvloop raises RuntimeError until aiokafka's reader has noticed, which ended a worker."""

    async def use():
        async with open_consumer(kafka) as consumer:
            await describe_topics(consumer._client, ["any"])
            connection = next(iter(consumer._client._conns.values()))
            connection._writer.transport.abort()
            for _ in range(turns):
                await asyncio.sleep(0)
            with pytest.raises(BROKER_TROUBLE):
                await connection.send(MetadataRequest([]))

    uvloop.run(use())


async def test_a_close_that_is_cancelled_within_does_not_cancel_its_user(kafka):
    """That left a partition restoring for ever, on a cluster that was choosing its leaders."""

    async def use():
        async with open_consumer(kafka) as consumer:
            close = consumer._client.close

            async def close_and_let_it_escape():
                await close()
                raise asyncio.CancelledError

            consumer._client.close = close_and_let_it_escape

    (task,), _ = await asyncio.wait([asyncio.create_task(use())])
    assert not task.cancelled()


async def test_a_writer_that_learns_of_its_fencing_mid_transaction_has_the_brokers_trouble(kafka):
    topics = await ensure_topics(kafka, patient=False)
    async with open_producer(kafka, transactional_id=kafka.topic("fenced")) as producer:

        def records():
            producer._txn_manager.fatal_error(ProducerFenced())
            return [keyed(topics, kafka.topic("alerts"), "key", b"{}")]

        with pytest.raises(BROKER_TROUBLE):
            await FencedWriter(producer, kafka.group).commit(records)


async def test_a_client_that_is_told_of_no_live_broker_tries_again(kafka, monkeypatch):
    """A broker answers so when it wakes from a long pause, which ended a worker."""
    update, answers = ClusterMetadata.update_metadata, []

    def first_without_brokers(cluster, answer):
        if not answers:
            answer.brokers = []
        answers.append(answer)
        return update(cluster, answer)

    monkeypatch.setattr(ClusterMetadata, "update_metadata", first_without_brokers)
    async with open_producer(kafka, transactional_id=kafka.topic("woken")) as producer:
        assert producer.client.cluster.brokers()


async def test_state_is_restored_only_once_a_pending_transaction_on_it_has_ended(kafka):
    """Reading up to it would miss the commit, and the checkpoint would be done twice."""
    await ensure_topics(kafka, patient=False)
    changelog, state = state_topic(kafka, "wheels"), StateCodec(str).encode("committed late")
    table = SimpleNamespace(changelog_topic_name=changelog, data={})
    async with open_producer(kafka, transactional_id=kafka.topic("slow")) as producer:
        async with producer.transaction():
            await send_all(producer, [Outgoing(changelog, 0, b"0291", state)])
            restoring = asyncio.create_task(PartitionedTable.restore(table, kafka, 0, lambda: None))
            await asyncio.wait([restoring], timeout=2)
        assert dict(await restoring) == {"0291": state}


async def test_a_batch_is_retried_unless_its_producer_was_fenced_meanwhile(kafka):
    await ensure_topics(kafka, patient=True)
    partition = TopicPartition(kafka.topic("alerts"), 0)
    async with open_producer(kafka) as producer:
        await producer.partitions_for(partition.topic)
        waiting = MessageAccumulator(producer.client.cluster, 1000, 0, 30)
        delivery = await waiting.add_message(partition, None, b"alert", 1)

        def take_batches():
            by_broker, _ = waiting.drain_by_nodes(ignore_nodes=[])
            return [batch for own in by_broker.values() for batch in own.values()]

        (batch,) = take_batches()
        waiting.reenqueue(batch)
        assert take_batches() == [batch]
        waiting.fail_all(ProducerFenced())
        with pytest.raises(ProducerFenced):
            await delivery
        waiting.reenqueue(batch)
        assert take_batches() == []
