"""Faust with one event for each fetched batch, read from offsets that the tables' state gives.

Faust's cost is per event, and its offsets can run ahead of its state. Everything that depends on
its private parts is in this module.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors
from faust.app.base import BootStrategy as FaustBootStrategy
from faust.tables.manager import TableManager
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, ConsumerMessage

from connectors.kafka.connecting import REQUEST_TIMEOUT_MS, client_arguments
from pipeline.core.time_units import DAY_S
from pipeline.settings import Settings

# So many unread records in a partition are more than a passing burst.
_FAR_BEHIND = 10_000
_RECORDS_A_ROUND = 2000
_POLL_S = 0.1
# A round has a fixed cost, so the broker lets a trickle gather.
_WORTH_A_ROUND_BYTES, _GATHERING_MS = 256 * 1024, 50
_HANDOVER_S = 1
_DAY_MS = DAY_S * 1000

# Faust's services log their every step under the module of their class.
for _module in (__name__, "pipeline.drivers.worker.table"):
    logging.getLogger(_module).setLevel(logging.WARNING)


@dataclass(slots=True)
class Batch:
    """The records of one partition from `start` up to `end`; markers and gaps hold none."""

    partition: TopicPartition
    start: int
    end: int
    log_end: int
    records: list[ConsumerRecord]
    done: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def is_far_behind(self) -> bool:
        return self.log_end - self.end > _FAR_BEHIND

    def slices(self, records: int) -> Iterator["Batch"]:
        start = self.start
        for at in range(0, len(self.records) or 1, records):
            after = at + records
            end = self.records[after].offset if after < len(self.records) else self.end
            yield Batch(self.partition, start, end, self.log_end, self.records[at:after], self.done)
            start = end


class Demand(Protocol):
    def wanted_offsets(self) -> Mapping[TopicPartition, int]:
        """The partitions that can take a batch now, and where it must start."""

    def offset_is_gone(self, partition: TopicPartition) -> None: ...


class BatchingApp(faust.App):
    """Needs no producer, web server or folder: each partition's owner writes for itself."""

    class BootStrategy(FaustBootStrategy):
        enable_kafka_producer = False

    def __init__(self, settings: Settings, demand: Demand) -> None:
        super().__init__(
            settings.kafka.group,
            broker=[f"kafka://{address}" for address in settings.kafka.broker.split(",")],
            key_serializer="raw",
            value_serializer="raw",
            web_enabled=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_wait_empty=False,
            broker_session_timeout=settings.worker.session_timeout_s,
            TableManager=_SelfRestoringTables,
        )
        self.railwatch = settings
        self.demand = demand

    async def on_first_start(self) -> None:
        """Faust would make a data folder in the working directory."""

    def on_rebalance_return(self) -> None:
        """Faust would warn that the rebalance has ended already, as it has here."""

    def _new_transport(self) -> Any:
        return _Transport(self.conf.broker_consumer, self)

    async def until_crashed(self) -> BaseException | None:
        await self._crashed.wait()
        return self.crash_reason


class _SelfRestoringTables(TableManager):
    """Faust's recovery cannot fence the last writer first, and stalls on transaction markers."""

    async def on_start(self) -> None:
        await self._update_channels()

    async def on_rebalance(
        self, assigned: set[TP], revoked: set[TP], newly_assigned: set[TP], generation_id: int = 0
    ) -> None:
        for table in self.values():
            await table.on_rebalance(assigned, revoked, newly_assigned, generation_id)
        await self.recovery._resume_streams(generation_id)


class _Thread(driver.AIOKafkaConsumerThread):
    app: Any

    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        settings: Settings = self.app.railwatch
        session_ms = int(settings.worker.session_timeout_s * 1000)
        arguments = client_arguments(settings.kafka)
        arguments["request_timeout_ms"] = REQUEST_TIMEOUT_MS + session_ms
        return AIOKafkaConsumer(
            **arguments,
            group_id=settings.kafka.group,
            partition_assignment_strategy=[self.app.assignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            fetch_min_bytes=_WORTH_A_ROUND_BYTES,
            fetch_max_wait_ms=_GATHERING_MS,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            max_poll_interval_ms=_DAY_MS,  # the watchdog notices stalls
            metadata_max_age_ms=10_000,
        )

    async def fetch(self, wanted: Mapping[TopicPartition, int]) -> list[Batch] | TopicPartition:
        """Runs in the consumer's thread. Returns the batches, or a partition out of range."""
        consumer = self._ensure_consumer()
        subscription = consumer._subscription.subscription
        assignment = subscription and subscription.assignment
        if not assignment or not assignment.active:
            await asyncio.sleep(_POLL_S)
            return []
        states = {tp: assignment.state_value(tp) for tp in assignment.tps & wanted.keys()}
        consumer.pause(*(assignment.tps - states.keys()))
        consumer.resume(*states)
        for partition, state in states.items():
            if not state.has_valid_position or state.position != wanted[partition]:
                consumer.seek(partition, wanted[partition])
        if not states:
            await asyncio.sleep(_POLL_S / 5)
            return []
        try:
            fetched = await consumer.getmany(
                *states, timeout_ms=_POLL_S * 1000, max_records=_RECORDS_A_ROUND
            )
        except errors.NoOffsetForPartitionError:
            return []  # raised for the moment before the seek
        except errors.OffsetOutOfRangeError as error:
            return next(iter(error.args[0]))
        if not assignment.active:
            return []
        return [
            Batch(tp, wanted[tp], state.position, state.lso or 0, fetched.get(tp, []))
            for tp, state in states.items()
            if state.position > wanted[tp]
        ]


class _Consumer(driver.Consumer):
    app: Any
    _thread: _Thread

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def perform_seek(self) -> None:
        """The group's offsets are for monitoring only."""

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's check would report the commits that it does not make."""

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, ConsumerMessage]]:
        """One round. A batch that a rebalance drops is still wanted, and so is fetched again."""
        if not self.flow_active:
            await self.wait(self.can_resume_flow.wait())
        demand: Demand = self.app.demand
        batches = await self._thread.call_thread(self._thread.fetch, demand.wanted_offsets())
        if not isinstance(batches, list):
            demand.offset_is_gone(batches)
            return
        self._read_offset.clear()
        generation = self.app.consumer_generation_id
        for batch in batches:
            if not self.flow_active or generation != self.app.consumer_generation_id:
                return
            tp = TP(*batch.partition)
            yield tp, _as_message(tp, batch, generation)
            with suppress(TimeoutError):
                async with asyncio.timeout(_HANDOVER_S):
                    await batch.done.wait()


def _as_message(tp: TP, batch: Any, generation: int) -> ConsumerMessage:
    return ConsumerMessage(
        *tp, batch.end - 1, 0.0, 0, None, None, batch, None, 0, 0, tp, generation_id=generation
    )


class _Transport(driver.Transport):
    Consumer = _Consumer
