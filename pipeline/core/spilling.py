"""Bytes that are seldom read, kept in a temporary file instead of memory."""

import os
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator, MutableMapping
from typing import IO, TypeVar

from connectors.messages.record import LeanRecord
from pipeline.core.sharing import shared

Kind = TypeVar("Kind", bound=LeanRecord)

_SLOT_BYTES = 256


class SpillFile:
    """The place of what nobody holds any more is used again, so the file does not keep growing."""

    def __init__(self) -> None:
        self.size = 0
        self._file: IO[bytes] | None = None
        self._turn = threading.Lock()
        self._free: dict[int, list[int]] = defaultdict(list)

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def keep(self, content: bytes) -> "Spilled | bytes":
        """`bytes` of the result is the content. It stays in memory if the disk is full."""
        with self._turn:
            free = self._free[_room_for(len(content))]
            place = free.pop() if free else self.size
            try:
                self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                self._file.seek(place)
                if self._file.write(content) < len(content):
                    return content
            except OSError:
                return content
            self.size = max(self.size, place + _room_for(len(content)))
        return Spilled(self, place, shared(len(content)))

    def read(self, place: int, size: int) -> bytes:
        assert self._file
        if sys.platform != "win32":  # a forked process shares the file's position
            return os.pread(self._file.fileno(), size, place)
        with self._turn:
            self._file.seek(place)
            return self._file.read(size)

    def release(self, place: int, size: int) -> None:
        """Takes no turn, as the garbage collector may call it in the middle of one."""
        self._free[_room_for(size)].append(place)


class Spilled:
    __slots__ = ("_file", "_place", "_size")

    def __init__(self, file: SpillFile, place: int, size: int) -> None:
        self._file, self._place, self._size = file, place, size

    def __del__(self) -> None:
        self._file.release(self._place, self._size)

    def __bytes__(self) -> bytes:
        return self._file.read(self._place, self._size)


class SpilledRecords(MutableMapping[str, Kind]):
    """A record is decoded each time that it is asked for."""

    def __init__(self, kind: type[Kind], file: SpillFile) -> None:
        self._kind, self._file = kind, file
        self._kept: dict[str, Spilled | bytes] = {}

    def __getitem__(self, key: str) -> Kind:
        return self._kind.decode(bytes(self._kept[key]))

    def __setitem__(self, key: str, record: Kind) -> None:
        self._kept[key] = self._file.keep(record.encode())

    def __delitem__(self, key: str) -> None:
        del self._kept[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._kept)

    def __len__(self) -> int:
        return len(self._kept)

    def copy(self) -> "SpilledRecords[Kind]":
        other = SpilledRecords(self._kind, self._file)
        other._kept = self._kept.copy()
        return other


def _room_for(size: int) -> int:
    return -(-size // _SLOT_BYTES) * _SLOT_BYTES
