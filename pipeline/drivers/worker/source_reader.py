"""A company's topic, converted into the input topics in the transaction that stores its offsets.

One worker reads all of a source's partitions, since any of them may hold a vehicle's next record.
"""

import asyncio
import logging
import time
from collections import Counter

import msgspec
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors

from connectors.files.records import RecordReader
from connectors.kafka.consuming import open_consumer, read_past_open_transactions
from connectors.kafka.layout import source_writer_id, state_topic
from connectors.kafka.metadata import TopicInfo
from connectors.kafka.options import SourceOptions
from connectors.kafka.publishing import input_records
from connectors.kafka.sending import FencedWriter, Outgoing, take_over
from connectors.kafka.sources.merging import Converted, Rounds, in_vehicle_order
from connectors.kafka.sources.sampling import origin_of
from connectors.kafka.sources.unwrapping import Unwrapper
from connectors.messages.decoding import decode
from connectors.messages.rejected import Cause, Refused, Rejected
from pipeline.core.state_codec import StateCodec
from pipeline.drivers.worker.owner import hold_for_ever
from pipeline.drivers.worker.progress import Progress, confirm, resume
from pipeline.drivers.worker.task import Shared, StartOver

log = logging.getLogger(__name__)

_CODEC: StateCodec[dict[int, Progress]] = StateCodec(dict[int, Progress])
_LOOK_S = 2
_RECORDS_A_TURN = 16


class SourceReader:
    def __init__(self, shared: Shared, source: SourceOptions) -> None:
        self.topic = source.topic
        self.stored: dict[TopicPartition, int] = {}
        """How far its records are in the input topics."""
        self._shared = shared
        self._options = shared.settings.kafka
        self._zone = shared.settings.zone
        self._unwrapper = Unwrapper(self._options, source, patient=True)
        self._reader = RecordReader(source.as_table(), self._zone)
        self._metrics = shared.metrics.of_source(source.topic)
        self._progress: dict[int, Progress] = {}
        self._rejected: list[Rejected] = []

    async def run(self) -> None:
        await hold_for_ever(self.topic, self._hold)

    async def _hold(self) -> None:
        options, self._rejected = self._options, []
        topic = await self._await_topic()
        writer_id = source_writer_id(options, self.topic)
        async with (
            take_over(options, writer_id) as (writer,),
            open_consumer(options, on_gap="none") as consumer,
        ):
            stored = await self._restore()
            self._progress, offsets, losses = {}, {}, []
            for number in range(topic.partitions):
                partition = TopicPartition(self.topic, number)
                progress, loss = await resume(
                    stored.get(number), partition, topic, self._shared.inspector, is_own=False
                )
                self._progress[number], offsets[partition] = progress, progress.next_offset
                losses += [loss] if loss else []
            await self._commit(writer, [self._shared.rejection(e.listing) for e in losses], offsets)
            self._metrics.lost.inc(sum(loss.records for loss in losses))
            try:
                await self._copy(consumer, writer, topic)
            except errors.OffsetOutOfRangeError:
                raise StartOver("because its next offset is not in the topic") from None

    async def _copy(
        self, consumer: AIOKafkaConsumer, writer: FencedWriter, topic: TopicInfo
    ) -> None:
        rounds, look_at = Rounds(consumer, self.stored), 0.0
        while True:
            records, messages = await rounds.take(), []
            for count, record in enumerate(records, 1):
                messages += await self._convert(record)
                if count % _RECORDS_A_TURN == 0:
                    await asyncio.sleep(0)
            offsets = await rounds.offsets()
            moved = {tp: offset for tp, offset in offsets.items() if offset != self.stored[tp]}
            if moved or time.monotonic() > look_at:
                look_at = time.monotonic() + _LOOK_S
                if (await self._shared.inspector.topics([self.topic])).get(self.topic) != topic:
                    raise StartOver("because the topic or one of its leaders has changed")
            if moved:
                await self._store(writer, len(records), messages, moved)

    async def _store(
        self,
        writer: FencedWriter,
        taken: int,
        messages: list[Converted],
        offsets: dict[TopicPartition, int],
    ) -> None:
        shared, rejected, self._rejected = self._shared, self._rejected, []
        for partition, offset in offsets.items():
            await confirm(self._progress[partition.partition], partition, offset, shared.inspector)
        outgoing = [shared.rejection(each) for each in rejected]
        for _, message, payload in in_vehicle_order(messages):
            outgoing += input_records(message, payload, self._options, shared.topics)
        await self._commit(writer, outgoing, offsets)
        self._metrics.count(taken, rejected=Counter[Cause](each.cause for each in rejected))

    async def _commit(
        self, writer: FencedWriter, outgoing: list[Outgoing], offsets: dict[TopicPartition, int]
    ) -> None:
        for partition, offset in offsets.items():
            self._progress[partition.partition].next_offset = offset
        state = self._shared.record("sources.state", self.topic, _CODEC.encode(self._progress))
        await writer.commit(lambda: [*outgoing, state], offsets)
        self.stored = {
            TopicPartition(self.topic, n): each.next_offset for n, each in self._progress.items()
        }

    async def _convert(self, record: ConsumerRecord) -> list[Converted]:
        """What is refused is listed in the most readable form that it reached."""
        messages, payloads = [], []
        try:
            for each in await self._unwrapper.objects_in(record):
                converted = self._reader.read(each)
                payloads += converted.payloads
                if converted.refused:
                    self._reject(converted.refused, record, msgspec.json.encode(each))
        except Refused as refused:
            self._reject(refused, record, record.value)
        except Exception:
            log.exception("failed on %s[%d] offset %d", self.topic, record.partition, record.offset)
            failure = Refused("internal", "Railwatch failed on this record; see the worker's log")
            self._reject(failure, record, record.value)
        for payload in payloads:
            try:
                messages.append(Converted(record.partition, decode(payload, self._zone), payload))
            except Refused as refused:
                self._reject(refused, record, payload)
        return messages

    def _reject(self, refused: Refused, record: ConsumerRecord, shown: bytes | None) -> None:
        # A reason may quote text with half of a surrogate pair, which JSON cannot hold.
        reason = refused.reason.encode(errors="replace").decode()
        self._rejected.append(Rejected.of(Refused(refused.cause, reason), origin_of(record), shown))

    async def _await_topic(self) -> TopicInfo:
        """The watchdog says that it is missing."""
        while not (found := await self._shared.inspector.topics([self.topic])):
            self.stored = {}
            await asyncio.sleep(_LOOK_S)
        return found[self.topic]

    async def _restore(self) -> dict[int, Progress]:
        """Call after fencing the last reader."""
        partition = TopicPartition(state_topic(self._options, "sources"), 0)
        packed, key = None, self.topic.encode()
        async for records in read_past_open_transactions(self._options, partition):
            packed = next((r.value for r in reversed(records) if r.key == key), packed)
        return _CODEC.decode(packed, self.topic) if packed else {}
