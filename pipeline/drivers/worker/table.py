"""A Faust table whose changelog is written in its owner's transactions."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import faust
from aiokafka import TopicPartition
from faust.stores.memory import Store
from faust.types import TP

from connectors.kafka.consuming import read_past_open_transactions
from connectors.kafka.options import KafkaOptions
from connectors.kafka.sending import Outgoing
from pipeline.core.state_codec import check_format


class TablePartition(Mapping[str, bytes]):
    """The packed values of one partition."""

    def __init__(self, changelog: TopicPartition, values: dict[str, bytes]) -> None:
        self._changelog = changelog
        self._values = values

    def __getitem__(self, key: str) -> bytes:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def write(self, key: str, packed: bytes | None) -> Outgoing:
        """Store or remove a value, and return the changelog record for the caller to commit."""
        if packed is None:
            self._values.pop(key, None)
        else:
            self._values[key] = packed
        return Outgoing(self._changelog.topic, self._changelog.partition, key.encode(), packed)


class PartitionedTable(faust.Table):  # type: ignore[type-arg]
    """Maps each partition number held here to its values, so a lost partition goes whole."""

    on_assignment: Callable[[set[int]], None]

    def _new_store(self) -> Any:
        return Store("memory://", self.app, self, table_name=self.name)

    async def on_rebalance(
        self, assigned: set[TP], revoked: set[TP], newly_assigned: set[TP], generation_id: int = 0
    ) -> None:
        changelog = self.changelog_topic_name
        self.on_assignment({tp.partition for tp in assigned if tp.topic == changelog})

    async def restore(
        self, options: KafkaOptions, partition: int, on_progress: Callable[[], None]
    ) -> TablePartition:
        """Call after fencing the partition's last writer, so that nothing can follow the end."""
        changelog = TopicPartition(self.changelog_topic_name, partition)
        values: dict[str, bytes] = {}
        # A commit is marked in each of its partitions only after it has been acknowledged.
        async for records in read_past_open_transactions(options, changelog):
            for record in records:
                if record.value is None:
                    values.pop(record.key.decode(), None)
                else:
                    values[record.key.decode()] = record.value
            if records:
                on_progress()
        for key, packed in values.items():
            check_format(packed, key)
        restored = self.data[partition] = TablePartition(changelog, values)
        return restored

    def forget(self, partition: int) -> None:
        self.data.pop(partition, None)
