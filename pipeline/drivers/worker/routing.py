"""One Kafka record to its fate: applied, a repeat, sent on to its partition, or rejected."""

from collections import Counter
from collections.abc import Callable, Sequence

from aiokafka import ConsumerRecord

from connectors.kafka import marks
from connectors.kafka.producing import partition_of
from connectors.kafka.sending import Outgoing
from connectors.kafka.unpacking import UNREADABLE_REASON
from connectors.messages.decoding import decode
from connectors.messages.inputs import Message, Stream, streams_of
from connectors.messages.rejected import Cause, Origin, Refused, Rejected, Repeat
from pipeline.drivers.worker.task import Claim, Shared


class Router:
    """What it sends waits for the checkpoint, so that it is sent exactly once."""

    def __init__(
        self,
        shared: Shared,
        claim: Claim,
        stream: Stream,
        apply: Callable[[Message], None],
        rebuild: Callable[[str], None],
    ) -> None:
        self._shared = shared
        self._stream = stream
        self._apply = apply
        self._rebuild = rebuild
        self._zone = shared.settings.zone
        self._partition = claim.source.partition
        self._partitions = claim.topic.partitions
        self._faulty_offsets = claim.faulty_offsets
        self._waiting: list[Outgoing] = []
        self.waiting_bytes = 0
        self.forwarding = False
        """Another partition is waiting for something here."""
        self.moved = self.repeats = 0
        self.rejected: Counter[Cause] = Counter()

    def read_ahead(self, records: Sequence[ConsumerRecord]) -> list[Message | None]:
        """One step for many records is quicker, as its code stays in the processor's cache."""
        messages: list[Message | None] = []
        for record in records:
            try:
                messages.append(decode(record.value, self._zone))
            except Exception:
                messages.append(None)  # `route` meets the error again, in the record's turn
        return messages

    def route(self, record: ConsumerRecord, read: Message | None) -> None:
        mark = marks.mark_of(record) if record.headers else None
        try:
            if mark == marks.REBUILD:
                self._rebuild((record.value or b"").decode(errors="replace"))
                return
            message = self._decode(record, mark, read)
            home, *others = streams_of(message)
            if not self._is_own(message, mark):
                self.moved += 1
                self._forward(home, message, record, marks.MOVED)
                return
            self._apply(message)
            if others and home == self._stream and mark != marks.COPIED:
                for stream in others:
                    self._forward(stream, message, record, marks.COPY)
        except Repeat:
            self.repeats += 1
        except Refused as refused:
            if mark != marks.COPY:  # its original is listed
                self._reject(record, refused)

    def own_message(self, record: ConsumerRecord) -> Message | None:
        """The message, if `route` would have applied it here."""
        mark = marks.mark_of(record)
        try:
            message = self._decode(record, mark)
        except Refused:
            return None
        return message if self._is_own(message, mark) else None

    def take_waiting(self) -> list[Outgoing]:
        waiting, self._waiting = self._waiting, []
        self.waiting_bytes = 0
        self.forwarding = False
        return waiting

    def _decode(
        self, record: ConsumerRecord, mark: bytes | None, read: Message | None = None
    ) -> Message:
        if mark == marks.UNREADABLE:
            raise Refused("oversize", UNREADABLE_REASON)
        if record.offset in self._faulty_offsets:
            raise Refused("internal", "Railwatch failed on this record; see the worker's log")
        return read or decode(record.value, self._zone)

    def _is_own(self, message: Message, mark: bytes | None) -> bool:
        """The key is not trusted: producers differ in their partitioners, or send none."""
        streams = streams_of(message)
        is_here = self._stream in (streams if mark == marks.COPY else streams[:1])
        return is_here and partition_of(message.vehicle, self._partitions) == self._partition

    def _forward(
        self, stream: Stream, message: Message, record: ConsumerRecord, mark: bytes
    ) -> None:
        self.forwarding = True
        self._hold(self._shared.record(stream, message.vehicle, record.value, marks.marked(mark)))

    def _reject(self, record: ConsumerRecord, refused: Refused) -> None:
        origin = Origin(topic=record.topic, partition=record.partition, offset=record.offset)
        self.rejected[refused.cause] += 1
        self._hold(self._shared.rejection(Rejected.of(refused, origin, record.value)))

    def _hold(self, record: Outgoing) -> None:
        self._waiting.append(record)
        self.waiting_bytes += len(record.value or b"")
