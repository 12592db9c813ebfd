"""One partition of an input topic.

Alerts leave at once. State, compacted records, rejections and the input offset leave together in
a checkpoint, one transaction. After a crash, the inputs since the last checkpoint are applied
again to the state of that checkpoint, and give the same alerts under the same ids. Working a
vehicle out again depends on when it is done, so around that, alerts leave only with a checkpoint.
"""

import asyncio
import logging
import time
from dataclasses import replace
from itertools import starmap
from typing import Any

from connectors.errors import RailwatchError
from connectors.kafka.checks import partitions_changed
from connectors.kafka.sending import Outgoing
from connectors.messages.inputs import Message, Stream
from pipeline.core.kept_inputs import InputsNeeded
from pipeline.drivers.worker.batching import Batch
from pipeline.drivers.worker.describing import described
from pipeline.drivers.worker.kept import read_kept
from pipeline.drivers.worker.pacing import is_checkpoint_due
from pipeline.drivers.worker.progress import (
    PROGRESS_CODEC,
    PROGRESS_KEY,
    Progress,
    confirm,
    digest_of,
    resume,
)
from pipeline.drivers.worker.routing import Router
from pipeline.drivers.worker.task import Claim, Shared, StartOver
from pipeline.processors.stage import Stage
from pipeline.processors.topology import StreamProcessor

log = logging.getLogger(__name__)

_TICK_S = 0.05
# A lone alert leaves at once. A transaction costs the broker too, so those behind it gather.
_ALERT_GATHERING_S = 0.15
# Far behind, a partition's alerts are late anyway, and catching up comes first.
_GATHERING_WHEN_FAR_BEHIND_S = 2.0
_MOST_WAITING_BYTES = 8 * 1024 * 1024
_MOST_WAITING_ALERTS = 20_000
_REVIEWS_A_CHECKPOINT = 500
_CACHE_SHARES = {"diagnostics": 5}
_OUTPUTS = ("alerts", "remaining-life", "summaries")


class VehicleTask:
    def __init__(
        self, shared: Shared, claim: Claim, stream: Stream, processor: StreamProcessor[Any]
    ) -> None:
        self._shared = shared
        self._claim = claim
        self._stream: Stream = stream
        self._metrics = shared.metrics.of(stream)
        self._stage = Stage(processor, claim.table, shared.settings.max_ahead_days)
        self._stage.kept = None
        self._needs_kept = self._settling = False
        self._router = Router(shared, claim, stream, self._apply_message, self._stage.rebuild)
        cached = shared.settings.worker.cached_vehicles * _CACHE_SHARES.get(stream, 1)
        self._most_decoded = max(1, cached // claim.topic.partitions)
        self._progress: Progress
        self.next_offset = self.stored_offset = 0

        self._alerts: list[Outgoing] = []
        self._packed_alerts = 0
        """So many of those belong to the state that is packed."""
        self._losses: list[Outgoing] = []
        self._alerts_waiting = asyncio.Event()
        self._alerts_produced_s: list[float] = []
        self._now_s = 0.0

        self._checkpointing = asyncio.Lock()
        self._half_stored = False
        self._packing_s = 0.0
        self._packed_at = time.monotonic()
        self._is_behind = self._is_far_behind = False

    @property
    def wants_input(self) -> bool:
        is_busy = self._needs_kept or self._settling
        return not is_busy and not self._is_full() and len(self._alerts) < _MOST_WAITING_ALERTS

    @property
    def vehicles(self) -> int:
        return len(self._claim.table) - (PROGRESS_KEY in self._claim.table)

    async def prepare(self) -> None:
        claim, inspector = self._claim, self._shared.inspector
        packed = claim.table.get(PROGRESS_KEY)
        stored = PROGRESS_CODEC.decode(packed, f"{claim.source.topic} progress") if packed else None
        if stored and stored.partitions != claim.topic.partitions:
            counts = claim.topic.partitions, stored.partitions
            raise RailwatchError(partitions_changed(claim.source.topic, *counts))
        progress, loss = await resume(stored, claim.source, claim.topic, inspector, is_own=True)
        self._progress = progress
        self.next_offset = self.stored_offset = progress.next_offset
        self._losses = [self._shared.rejection(loss.listing)] if loss else []
        digest, outputs_id = digest_of(self._shared.settings), self._shared.id_of(*_OUTPUTS)
        lost_outputs = progress.outputs_id not in ("", outputs_id)
        if progress.settings_digest != digest or lost_outputs:
            await self._review_vehicles(announce=lost_outputs)
        progress.settings_digest, progress.outputs_id = digest, outputs_id
        # The fleet stage waits on the group's offsets, and Kafka lets those expire.
        is_known = (await inspector.checkpointed()).get(claim.source) == self.next_offset
        if packed != PROGRESS_CODEC.encode(progress) or not is_known:
            await self.checkpoint()
        self._metrics.lost.inc(loss.records if loss else 0)

    def apply(self, batch: Batch) -> None:
        if self._needs_kept or self._settling:
            return  # it is fetched again
        self._now_s = time.time()
        alerts_before = len(self._alerts)
        route, messages = self._router.route, self._router.read_ahead(batch.records)
        for done, record in enumerate(batch.records):
            try:
                route(record, messages[done])
            except InputsNeeded:
                self._needs_kept = True
                batch = replace(batch, end=record.offset, records=batch.records[:done])
                break
            except RailwatchError:
                raise
            except Exception:
                # The state may be half changed, so the record is left out of a fresh attempt.
                log.exception("failed on %s[%d] offset %d", *batch.partition, record.offset)
                self._claim.faulty_offsets.add(record.offset)
                raise StartOver("to reject a record that the processor failed on") from None
        self.next_offset = batch.end
        self._shared.input_at = time.monotonic()
        self._is_behind, self._is_far_behind = batch.end < batch.log_end, batch.is_far_behind
        if not batch.records:
            return
        self._count(batch, len(self._alerts) - alerts_before)
        produced_s = batch.records[0].timestamp / 1000
        if len(self._alerts) > alerts_before:
            self._alerts_produced_s.append(produced_s)
            self._alerts_waiting.set()
        else:
            self._metrics.observe_latency(produced_s)

    async def write_for_ever(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._send_alerts())
            while True:
                await asyncio.sleep(_TICK_S)
                if self._needs_kept:
                    self._stage.kept = await read_kept(
                        self._shared, self._claim, self._router, self.next_offset
                    )
                    self._needs_kept = False
                if self._checkpoint_is_due():
                    await self.checkpoint()

    async def checkpoint(self) -> None:
        async with self._checkpointing:
            if self._half_stored:
                raise StartOver("because a checkpoint failed")
            self._half_stored = True
            started = time.monotonic()
            offset, records = await self._pack()
            source, inspector, was = self._claim.source, self._shared.inspector, self._claim.topic
            topic = (await inspector.topics([source.topic])).get(source.topic)
            if not topic or (topic.id, topic.partitions) != (was.id, was.partitions):
                raise StartOver("because the topic has changed")
            if topic.epochs[source.partition] > was.epochs[source.partition]:
                raise StartOver("because its leader has changed")
            await confirm(self._progress, source, offset, inspector)
            # An alert in the long transaction would hide every partition's until it ends.
            await self._claim.alert_writer.commit(self._take_alerts_unless_held)
            await self._claim.writer.commit(lambda: self._take_packed() + records, {source: offset})
            self.stored_offset, self._half_stored, self._settling = offset, False, False
            self._stage.trim(self._most_decoded)
            self._metrics.checkpoint_duration.observe(time.monotonic() - started)

    def _apply_message(self, message: Message) -> None:
        for alert in self._stage.apply(message, self._now_s):
            self._alerts.append(self._shared.alert(alert))

    async def _pack(self) -> tuple[int, list[Outgoing]]:
        """All as of one offset. Inputs go on while the costly records are made from the states."""
        shared = self._shared
        async with shared.describing_turn:
            await self._settle()
            table, offset, started = self._claim.table, self.next_offset, time.monotonic()
            self._progress.next_offset = offset
            records, self._losses = self._losses + self._router.take_waiting(), []
            self._packed_alerts = len(self._alerts)
            changes = [self._stage.take_packed(name) for name in [*self._stage.changed]]
            records += [table.write(name, packed) for name, packed, _ in changes]
            records.append(table.write(PROGRESS_KEY, PROGRESS_CODEC.encode(self._progress)))
            async for part in described(shared.describer, self._stream, changes):
                records += starmap(shared.record, part)
            self._packed_at, self._packing_s = started, time.monotonic() - started
        return offset, records

    async def _settle(self) -> None:
        while self._stage.unsettled:
            self._settling = True
            alerts = self._stage.settle(most_vehicles=1)
            self._alerts += map(self._shared.alert, alerts)
            self._metrics.count(0, alerts=len(alerts))
            self._claim.on_progress()
            await asyncio.sleep(0)

    def _is_full(self) -> bool:
        return (
            len(self._stage.changed) > self._most_decoded
            or self._router.waiting_bytes > _MOST_WAITING_BYTES
        )

    def _checkpoint_is_due(self) -> bool:
        if self.next_offset == self.stored_offset:
            return False
        now = time.monotonic()
        return self._is_full() or is_checkpoint_due(
            since_packing_s=now - self._packed_at,
            since_input_s=now - self._shared.input_at,
            packing_s=self._packing_s,
            least_s=self._shared.settings.worker.checkpoint_interval_s,
            is_awaited=self._router.forwarding or bool(self._stage.unsettled),
            is_behind=self._is_behind,
        )

    async def _send_alerts(self) -> None:
        while True:
            await self._alerts_waiting.wait()
            self._alerts_waiting.clear()
            gathering_s = (
                _GATHERING_WHEN_FAR_BEHIND_S if self._is_far_behind else _ALERT_GATHERING_S
            )
            next_at = time.monotonic() + gathering_s
            produced, self._alerts_produced_s = self._alerts_produced_s, []
            await self._claim.alert_writer.commit(self._take_alerts_unless_held)
            for produced_s in produced:
                self._metrics.observe_latency(produced_s)
            await asyncio.sleep(next_at - time.monotonic())

    def _take_alerts_unless_held(self) -> list[Outgoing]:
        is_held = self._settling or self._stage.unsettled
        return [] if is_held else self._take_alerts(len(self._alerts))

    def _take_packed(self) -> list[Outgoing]:
        return self._take_alerts(self._packed_alerts)

    def _take_alerts(self, count: int) -> list[Outgoing]:
        alerts, self._alerts = self._alerts[:count], self._alerts[count:]
        self._packed_alerts = 0
        return alerts

    async def _review_vehicles(self, *, announce: bool) -> None:
        names = [name for name in self._claim.table if name != PROGRESS_KEY]
        if names:
            work = "filling new output topics for" if announce else "applying new settings to"
            log.info("%s[%d]: %s %d vehicles", *self._claim.source, work, len(names))
        for count, name in enumerate(names, 1):
            if announce:
                self._alerts += map(self._shared.alert, self._stage.announce(name))
            self._alerts += map(self._shared.alert, self._stage.review(name))
            self._settling = True  # these alerts leave only with the state that gave them
            if count % _REVIEWS_A_CHECKPOINT == 0:
                await self.checkpoint()
                self._claim.on_progress()
        if names:
            await self.checkpoint()

    def _count(self, batch: Batch, alerts: int) -> None:
        router = self._router
        self._metrics.count(
            len(batch.records), router.moved, router.rejected, alerts, router.repeats
        )
        self._metrics.saw_event(self._stage.latest_time_s)
        router.moved = router.repeats = 0
        router.rejected.clear()
