"""The work on one partition, for as long as this worker holds it unchallenged."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from aiokafka import TopicPartition

from connectors.kafka.inspector import Inspector
from connectors.kafka.metadata import TopicInfo
from connectors.kafka.sending import FencedWriter, Headers, Outgoing, keyed
from connectors.messages.alerts import Alert
from connectors.messages.rejected import Rejected
from pipeline.core.processes import Child
from pipeline.drivers.worker.batching import Batch
from pipeline.drivers.worker.describing import Describer
from pipeline.drivers.worker.metrics import WorkerMetrics
from pipeline.drivers.worker.table import TablePartition
from pipeline.settings import Settings


class StartOver(Exception):
    """Drop the work since the last checkpoint, and restore the partition from there."""


class Task(Protocol):
    next_offset: int
    """Where the next batch must start."""
    stored_offset: int
    """How far the work is safe in Kafka."""

    @property
    def wants_input(self) -> bool: ...

    @property
    def vehicles(self) -> int: ...

    async def prepare(self) -> None:
        """Find where to resume."""

    def apply(self, batch: Batch) -> None: ...

    async def write_for_ever(self) -> None: ...

    async def checkpoint(self) -> None:
        """Store all work so far."""


@dataclass
class Shared:
    """What all of a worker's tasks share."""

    settings: Settings
    topics: dict[str, TopicInfo]
    inspector: Inspector
    metrics: WorkerMetrics
    describer: Child[Describer]
    describing_turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    """A checkpoint is packed only when its records can be made, so that they are fresh."""
    input_at: float = 0.0

    def record(
        self, name: str, key: str, value: bytes | None, headers: Headers | None = None
    ) -> Outgoing:
        return keyed(self.topics, self.settings.kafka.topic(name), key, value, headers)

    def alert(self, alert: Alert) -> Outgoing:
        return self.record("alerts", alert.id, alert.encode())

    def rejection(self, rejected: Rejected) -> Outgoing:
        key = f"{rejected.origin['topic']}/{rejected.origin['partition']}"
        return self.record("rejected", key, rejected.encode())

    def id_of(self, *names: str) -> str:
        """Changes when one of these topics is made anew."""
        return "/".join(self.topics[self.settings.kafka.topic(name)].id for name in names)


@dataclass
class Claim:
    """A partition whose earlier writers are fenced and whose table is restored."""

    source: TopicPartition
    topic: TopicInfo
    table: TablePartition
    writer: FencedWriter
    alert_writer: FencedWriter
    """A writer has one transaction at a time, and a checkpoint's can be long."""
    on_progress: Callable[[], None]
    """Tells the watchdog that long work is moving."""
    faulty_offsets: set[int]
    """Records that made a processor raise. This outlives the claim."""
