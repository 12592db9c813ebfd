"""Bounds on what fetched batches may expand to. A megabyte of zstd can hold 30 GB.

aiokafka has no setting for this, so `bound_unpacking` replaces two of its private parts.
"""

import gzip
import io
import mmap
from collections.abc import Callable, Iterator
from typing import Any

import cramjam
from aiokafka import ConsumerRecord
from aiokafka.consumer import fetcher
from aiokafka.record._crecords import default_records

from connectors.kafka.marks import UNREADABLE, marked

MAX_BATCH_BYTES = 32 * 1024 * 1024
_BYTES_A_FETCH = 8 * 1024 * 1024

UNREADABLE_REASON = f"a compressed batch that expands past {MAX_BATCH_BYTES // 2**20} MB"


class _TooLarge(Exception):
    pass


def bound_unpacking() -> None:
    """Snappy needs no bound: it expands 22 times at most."""
    fetcher.PartitionRecords = _BoundedRecords
    default_records.gzip_decode = _gunzip
    default_records.lz4_decode = _bounded(cramjam.lz4.decompress_into)
    default_records.zstd_decode = _bounded(cramjam.zstd.decompress_into)


def _gunzip(payload: bytes) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(payload)) as file:
        unpacked = b"".join(file.read(2**20) for _ in range(MAX_BATCH_BYTES // 2**20))
        if file.read(1):
            raise _TooLarge
    return unpacked


def _bounded(decompress_into: Callable[[Any, Any], int]) -> Callable[[bytes], bytes]:
    def decompress(payload: bytes) -> bytes:
        # Mapped memory costs nothing until it is written.
        with mmap.mmap(-1, MAX_BATCH_BYTES) as room:
            try:
                return room[: decompress_into(payload, room)]
            except cramjam.DecompressionError:
                raise _TooLarge from None

    return decompress


class _Batches:
    """Remembers the batch being read."""

    def __init__(self, records: Any) -> None:
        self._records = records
        self.has_next = records.has_next
        self.current: Any = None

    def next_batch(self) -> Any:
        self.current = self._records.next_batch()
        return self.current


class _BoundedRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    _records: Any

    def _unpack_records(self) -> Iterator[ConsumerRecord]:
        batches = self._records = _Batches(self._records)
        room = _BYTES_A_FETCH
        while True:
            try:
                for record in super()._unpack_records():
                    yield record
                    room -= record.serialized_value_size + record.serialized_key_size
                    if record.headers:
                        room -= sum(len(name) + len(value or b"") for name, value in record.headers)
                    if room < 0:
                        return  # the rest is fetched again
                return
            except _TooLarge:
                self.next_fetch_offset = batches.current.next_offset
                yield self._stand_in(batches.current)

    def _stand_in(self, batch: Any) -> ConsumerRecord:
        return ConsumerRecord(
            *self._tp,
            offset=batch.base_offset,
            timestamp=batch.max_timestamp,
            timestamp_type=0,
            key=None,
            value=None,
            checksum=None,
            serialized_key_size=-1,
            serialized_value_size=-1,
            headers=marked(UNREADABLE),
        )
