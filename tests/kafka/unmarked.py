"""A worker that dies after its first checkpoint of a wheelset, which Kafka never marks as done.

The coordinator is not told which partitions that checkpoint has written to.
"""

import os
import signal

from aiokafka import TopicPartition

from connectors.kafka.sending import FencedWriter


def tamper():
    commit = FencedWriter.commit

    async def commit_unmarked(writer, take_records, offsets=None):
        is_last = False

        def take_unannounced():
            nonlocal is_last
            records = list(take_records())
            if is_last := any(record.topic.endswith(".remaining-life") for record in records):
                places = (TopicPartition(record.topic, record.partition) for record in records)
                writer._producer._txn_manager._txn_partitions.update(places)
            return records

        await commit(writer, take_unannounced, offsets)
        if is_last:
            os.kill(os.getpid(), signal.SIGKILL)

    FencedWriter.commit = commit_unmarked
