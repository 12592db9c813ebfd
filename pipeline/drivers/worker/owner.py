"""A partition's life in this worker: fence, restore, work, and start over after any trouble."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Mapping

from aiokafka import TopicPartition, errors

from connectors.errors import RailwatchError
from connectors.kafka.connecting import BROKER_TROUBLE, refusal_in
from connectors.kafka.layout import partition_writer_ids
from connectors.kafka.metadata import TopicInfo
from connectors.kafka.sending import take_over
from pipeline.drivers.worker.batching import Batch
from pipeline.drivers.worker.table import PartitionedTable
from pipeline.drivers.worker.task import Claim, Shared, StartOver, Task

log = logging.getLogger(__name__)

_RETRY_S = 0.5
_MOST_FAULTY_RECORDS = 100


class Owner:
    """Safety rests on fencing alone, so it does not matter when a rebalance is noticed.

    Opening the partition's transactional ids makes the broker refuse every earlier owner, even one
    that is frozen in the middle of a write. Only then is the state read.
    """

    def __init__(
        self,
        shared: Shared,
        table: PartitionedTable,
        source: TopicPartition,
        make_task: Callable[[Claim], Task],
    ) -> None:
        self.source = source
        self.task: Task | None = None
        """None until the partition is restored."""
        self.moved_at = time.monotonic()
        """When the work last made progress, or had none to make."""
        self._shared = shared
        self._table = table
        self._make_task = make_task
        self._faulty_offsets: set[int] = set()
        self._topics: Mapping[str, TopicInfo] = {}
        self._writing: asyncio.Task[None] | None = None
        self._interruption: BaseException | None = None

    def apply(self, batch: Batch) -> None:
        if self.task and batch.start == self.task.next_offset:
            try:
                self.task.apply(batch)
            except Exception as error:
                self.interrupt(error)

    def interrupt(self, reason: BaseException) -> None:
        """Nothing more is written from the present state."""
        if self.task and self._writing:
            self.task, self._interruption = None, reason
            self._writing.cancel()

    def note_progress(self) -> None:
        self.moved_at = time.monotonic()

    async def run(self) -> None:
        """Ends only by cancellation, or by an error that starting over cannot mend."""
        await hold_for_ever(str(self), self._hold)

    def check_leaders(self, topics: Mapping[str, TopicInfo]) -> None:
        """A new leader may lack records that this worker has read or written."""
        number = self.source.partition
        for name, was in self._topics.items():
            now = topics.get(name, was)
            if now.id == was.id and now.epochs[number] > was.epochs[number]:
                self.interrupt(StartOver("because its leader has changed"))

    async def _hold(self) -> None:
        if len(self._faulty_offsets) > _MOST_FAULTY_RECORDS:
            raise RailwatchError(f"{self}: the processor keeps failing; see the log above")
        started = time.monotonic()
        options = self._shared.settings.kafka
        names, partition = (self.source.topic, self._table.changelog_topic_name), self.source[1]
        async with take_over(options, *partition_writer_ids(*self.source)) as writers:
            self._topics = await self._shared.inspector.topics(names)
            if len(self._topics) < len(names):
                raise StartOver("because the topic is gone")
            topic = self._topics[self.source.topic]
            table = await self._table.restore(options, partition, self.note_progress)
            writer, alert_writer = writers
            claim = Claim(
                self.source,
                topic,
                table,
                writer,
                alert_writer,
                self.note_progress,
                self._faulty_offsets,
            )
            task = self._make_task(claim)
            await task.prepare()
            self._shared.metrics.recovery_duration.set(time.monotonic() - started)
            self.note_progress()
            self.task, self._interruption = task, None
            self._writing = asyncio.create_task(task.write_for_ever())
            try:
                await self._writing
            except asyncio.CancelledError:
                if self._interruption and not _is_cancelled():
                    raise self._interruption from None
                raise
            finally:
                self.task = None

    def __str__(self) -> str:
        return f"{self.source.topic}[{self.source.partition}]"


async def hold_for_ever(name: str, hold: Callable[[], Awaitable[None]]) -> None:
    """Starts `hold` over after any trouble that may pass."""
    while True:
        try:
            await hold()
        except* (StartOver, *BROKER_TROUBLE) as group:
            if refusal := refusal_in(group):
                raise refusal from None
            log.warning("%s: starting over %s", name, _why(group))
        if _is_cancelled():  # the error took the place of the cancellation
            return
        await asyncio.sleep(_RETRY_S)


def _is_cancelled() -> bool:
    current = asyncio.current_task()
    return bool(current and current.cancelling())


def _why(error: BaseException) -> str:
    if isinstance(error, BaseExceptionGroup):
        return _why(error.exceptions[0])
    if isinstance(error, StartOver):
        return str(error)
    if isinstance(error, errors.ProducerFenced):
        return "because another worker has claimed it"
    return f"after {error!r}"
