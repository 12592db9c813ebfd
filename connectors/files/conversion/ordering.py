"""Tables' messages in time order, in bounded memory."""

import heapq
import marshal
import math
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import msgspec

from connectors.files.grid import FileInput
from connectors.messages.rejected import Origin, Refused

_Entry = tuple[float, str, float, int, int, int, int, bytes, Any]
"""Time, vehicle, odometer, axle and arrival, which order it; then table, line, payload and either
a refusal's cause and reason or whether it may be merged."""

_ENTRIES_IN_MEMORY = 250_000
_ENTRIES_PER_CHUNK = 2_000
_MERGED_TYPES = ("wheel_measurement", "diagnostic")
_encode = msgspec.json.Encoder().encode


class TimeOrder:
    """Refused rows come first. Parts of one reading, such as an axle's two sides, become one."""

    def __init__(self) -> None:
        self.count = 0
        self._origins: list[Origin] = []
        self._entries: list[_Entry] = []
        self._spilled: list[IO[bytes]] = []

    def begin_table(self, origin: Origin) -> None:
        self._origins.append(origin)

    def add(self, line: int, message: dict[str, Any]) -> None:
        key = (
            message["time"].timestamp(),
            message["vehicle"],
            message.get("odometer_km", -1.0),
            message.get("axle", 0),
        )
        self._append(key, line, _encode(message), message["type"] in _MERGED_TYPES)

    def refuse(self, line: int, text: bytes, refused: Refused) -> None:
        self._append((-math.inf, "", 0.0, 0), line, text, (refused.cause, refused.reason))

    def inputs(self) -> Iterator[tuple[float, int, FileInput]]:
        """Each with its time in seconds, and the count of entries that went into it."""
        self._entries.sort()
        held: _Entry | None = None
        parts = 0
        for entry in heapq.merge(*map(_read_back, self._spilled), self._entries):
            is_same = held and held[8] is entry[8] is True and held[:4] == entry[:4]
            if held and is_same and (payload := _merged(held[7], entry[7])):
                held, parts = (*held[:7], payload, True), parts + 1
                continue
            if held:
                yield held[0], parts, self._input(held)
            held, parts = entry, 1
        if held:
            yield held[0], parts, self._input(held)

    def _append(
        self, key: tuple[float, str, float, int], line: int, payload: bytes, tag: Any
    ) -> None:
        self._entries.append((*key, self.count, len(self._origins) - 1, line, payload, tag))
        self.count += 1
        if len(self._entries) == _ENTRIES_IN_MEMORY:
            self._entries.sort()
            file = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is read back)
            for start in range(0, _ENTRIES_IN_MEMORY, _ENTRIES_PER_CHUNK):
                chunk = marshal.dumps(self._entries[start : start + _ENTRIES_PER_CHUNK])
                file.write(len(chunk).to_bytes(8) + chunk)
            self._spilled.append(file)
            self._entries = []

    def _input(self, entry: _Entry) -> FileInput:
        table, line, payload, tag = entry[5:]
        origin = self._origins[table].copy()
        origin["line"] = line
        return FileInput(origin, payload, Refused(*tag) if isinstance(tag, tuple) else None)


def _read_back(file: IO[bytes]) -> Iterator[_Entry]:
    with file:
        file.seek(0)
        while size := int.from_bytes(file.read(8)):
            yield from marshal.loads(file.read(size))


def _merged(first: bytes, second: bytes) -> bytes | None:
    """None if they disagree: the second is then a correction, or another gauge's reading."""
    message = msgspec.json.decode(first)
    return _encode(message) if _absorb(message, msgspec.json.decode(second)) else None


def _absorb(into: dict[str, Any], other: dict[str, Any]) -> bool:
    for key, value in other.items():
        present = into.setdefault(key, value)
        if present != value and not (isinstance(value, dict) and _absorb(present, value)):
            return False
    return True
