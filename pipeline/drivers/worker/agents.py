"""The Faust app: an agent and a changelogged table for each input topic, and for the summaries."""

import asyncio
import gc
import logging
import sys
from collections.abc import AsyncIterable, Callable
from contextlib import suppress
from functools import partial

from aiokafka import TopicPartition

from connectors.errors import RailwatchError
from connectors.kafka.connecting import BROKER_TROUBLE, refusal_in
from connectors.kafka.inspector import open_inspector
from connectors.kafka.layout import state_topic
from connectors.kafka.producing import partition_of
from connectors.kafka.topics import ensure_topics
from connectors.kafka.unpacking import bound_unpacking
from connectors.messages.inputs import STREAMS
from models.signals import compiled
from models.wear import estimator
from pipeline.core.processes import Child
from pipeline.drivers.service import exit_within
from pipeline.drivers.worker.batching import Batch, BatchingApp
from pipeline.drivers.worker.describing import Describer
from pipeline.drivers.worker.fleet_task import FleetTask
from pipeline.drivers.worker.health import Health, HealthServer
from pipeline.drivers.worker.metrics import WorkerMetrics
from pipeline.drivers.worker.owner import Owner
from pipeline.drivers.worker.source_reader import SourceReader
from pipeline.drivers.worker.table import PartitionedTable
from pipeline.drivers.worker.task import Claim, Shared, StartOver, Task
from pipeline.drivers.worker.vehicle_task import VehicleTask
from pipeline.drivers.worker.watchdog import Watchdog
from pipeline.processors.topology import make_processor
from pipeline.settings import Settings

log = logging.getLogger(__name__)

# An alert's transaction needs dozens of the event loop's turns, so each must be short,
# unless the alerts are late anyway.
_RECORDS_A_TURN = 32


async def run_worker(settings: Settings) -> None:
    health, metrics = Health(settings.worker.stall_timeout_s), WorkerMetrics()
    HealthServer(settings.worker, health, metrics.registry)
    bound_unpacking()
    # A worker that compiled while it held partitions would lose them.
    estimator.warm_up()
    compiled.warm_up()
    # Before any connection is open, which a forked process would keep open too.
    with Child(partial(Describer, settings)) as describer:
        metrics.watch_describer(describer.pid)
        topics = await ensure_topics(settings.kafka, patient=True)
        async with open_inspector(settings.kafka) as inspector:
            await Worker(Shared(settings, topics, inspector, metrics, describer), health).run()


class Worker:
    def __init__(self, shared: Shared, health: Health) -> None:
        self._shared = shared
        self._health = health
        self._app = BatchingApp(shared.settings, self)
        self._owners: dict[TopicPartition, Owner] = {}
        self._running: dict[TopicPartition, asyncio.Task[None]] = {}
        self._failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._joined = False
        self._sources = [SourceReader(shared, each) for each in shared.settings.kafka.sources]
        self._reading: dict[SourceReader, asyncio.Task[None]] = {}
        for stream in STREAMS:
            processor = make_processor(stream, shared.settings)
            self._add_agent(
                stream, partial(VehicleTask, shared, stream=stream, processor=processor)
            )
        self._add_agent("summaries", partial(FleetTask, shared))

    def wanted_offsets(self) -> dict[TopicPartition, int]:
        return {
            source: owner.task.next_offset
            for source, owner in self._owners.items()
            if owner.task and owner.task.wants_input
        }

    def offset_is_gone(self, partition: TopicPartition) -> None:
        if owner := self._owners.get(partition):
            owner.interrupt(StartOver("because its next offset is not in the topic"))

    async def run(self) -> None:
        _tune_interpreter()
        watchdog = Watchdog(
            self._shared,
            self._health,
            self._owners.values,
            self._reading.keys,
            lambda: self._app.rebalancing or not self._joined,
        )
        background = [asyncio.create_task(work) for work in (watchdog.run(), self._run_faust())]
        for task in background:
            task.add_done_callback(self._on_task_end)
        try:
            await self._failure
        except asyncio.CancelledError:
            await self._last_checkpoint()
            raise
        finally:
            exit_within(self._shared.settings.worker.shutdown_timeout_s, sys.exception())
            self._health.not_ready, self._health.oldest_work = "stopping", None
            tasks = [*self._running.values(), *self._reading.values(), *background]
            self._owners.clear()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self._app.stop()

    def _add_agent(self, name: str, make_task: Callable[[Claim], Task]) -> None:
        app, options = self._app, self._shared.settings.kafka
        changelog = app.topic(state_topic(options, name), acks=False)
        table = PartitionedTable(app, name=name, changelog_topic=changelog)
        table.on_assignment = partial(self._assign, options.topic(name), table, make_task)
        app.tables.add(table)

        async def agent(batches: AsyncIterable[Batch]) -> None:
            async for batch in batches:
                for part in batch.slices(_RECORDS_A_TURN * (8 if batch.is_far_behind else 1)):
                    if owner := self._owners.get(batch.partition):
                        owner.apply(part)
                    await asyncio.sleep(0)
                batch.done.set()

        app.agent(app.topic(options.topic(name), acks=False), name=name)(agent)

    def _assign(
        self,
        topic: str,
        table: PartitionedTable,
        make_task: Callable[[Claim], Task],
        partitions: set[int],
    ) -> None:
        self._joined = True
        if self._failure.done():
            return
        assigned = {TopicPartition(topic, partition) for partition in partitions}
        for source in [tp for tp in self._owners if tp.topic == topic and tp not in assigned]:
            del self._owners[source]
            self._running.pop(source).cancel()
            table.forget(source.partition)
        for source in assigned - self._owners.keys():
            owner = self._owners[source] = Owner(self._shared, table, source, make_task)
            self._running[source] = asyncio.create_task(owner.run())
            self._running[source].add_done_callback(self._on_task_end)
        if topic == self._shared.settings.kafka.topic("wheels"):
            self._assign_sources(partitions, self._shared.topics[topic].partitions)

    def _assign_sources(self, partitions: set[int], count: int) -> None:
        """Each goes with one partition of the wheels topic, so the group shares them out too."""
        for reader in self._sources:
            is_ours = partition_of(reader.topic, count) in partitions
            if is_ours and reader not in self._reading:
                self._reading[reader] = asyncio.create_task(reader.run())
                self._reading[reader].add_done_callback(self._on_task_end)
            elif not is_ours and reader in self._reading:
                self._reading.pop(reader).cancel()

    async def _run_faust(self) -> None:
        await self._app.start()
        reason = await self._app.until_crashed()
        raise refusal_in(reason) or RailwatchError(f"the Faust app stopped: {reason!r}")

    def _on_task_end(self, task: asyncio.Task[None]) -> None:
        error = None if task.cancelled() else task.exception()
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if error and not self._failure.done():
            self._failure.set_exception(refusal_in(error) or error)

    async def _last_checkpoint(self) -> None:
        """Spares the next owner from repeating alerts; it is safe to fail."""
        tasks = [owner.task for owner in self._owners.values() if owner.task]
        self._owners.clear()
        unsaved = [task.checkpoint() for task in tasks if task.next_offset != task.stored_offset]
        with suppress(*BROKER_TROUBLE):
            async with asyncio.timeout(self._shared.settings.worker.shutdown_timeout_s / 2):
                await asyncio.gather(*unsaved, return_exceptions=True)


def _tune_interpreter() -> None:
    # The consumer's thread needs many short turns while the agents keep the interpreter busy.
    sys.setswitchinterval(0.001)
    gc.freeze()
