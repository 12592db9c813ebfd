"""The wheels and events inputs from which a vehicle can be worked out again."""

import tempfile
from array import array
from functools import reduce
from hashlib import blake2b
from operator import xor
from typing import IO

from connectors.messages.decoding import decode_canonical
from connectors.messages.inputs import Message

_IN_MEMORY_BYTES = 1024 * 1024
_SIZE_BYTES = 4


class InputsNeeded(Exception):
    """The driver must load the kept inputs, and then give the same message again."""


def fingerprint_of(canonical: bytes) -> int:
    return int.from_bytes(blake2b(canonical, digest_size=8).digest(), signed=True)


class KeptInputs:
    """A working copy in a temporary file, which costs 16 bytes of memory an input.

    The lasting copy is the driver's: a Kafka topic, or the files of a replay.
    """

    def __init__(self, *, has_lost_some: bool = False) -> None:
        self.has_lost_some = has_lost_some
        """The lasting copy has had its oldest records deleted."""
        self._file: IO[bytes] | None = None
        self._written = 0
        self._unwritten = bytearray()
        self._places: dict[str, array[int]] = {}
        self._fingerprints: dict[str, array[int]] = {}

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def add(self, vehicle: str, canonical: bytes, fingerprint: int) -> None:
        if vehicle not in self._places:
            self._places[vehicle], self._fingerprints[vehicle] = array("q"), array("q")
        self._places[vehicle].append(self._written + len(self._unwritten))
        self._fingerprints[vehicle].append(fingerprint)
        self._unwritten += len(canonical).to_bytes(_SIZE_BYTES) + canonical
        if len(self._unwritten) > _IN_MEMORY_BYTES:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (see __del__)
            self._file.seek(self._written)
            self._written += self._file.write(self._unwritten)
            self._unwritten.clear()

    def has(self, vehicle: str, fingerprint: int) -> bool:
        return fingerprint in self._fingerprints.get(vehicle, ())

    def count(self, vehicle: str) -> int:
        return len(self._places.get(vehicle, ()))

    def checksum(self, vehicle: str) -> int:
        return reduce(xor, self._fingerprints.get(vehicle, ()), 0)

    def of(self, vehicle: str) -> list[Message]:
        """In their order of arrival."""
        return [self._read(place) for place in self._places.get(vehicle, ())]

    def drop_repeats(self) -> None:
        """After adding inputs without asking `has`, which would be slow for a whole topic."""
        for vehicle, fingerprints in self._fingerprints.items():
            first_places: dict[int, int] = {}
            for fingerprint, place in zip(fingerprints, self._places[vehicle], strict=True):
                first_places.setdefault(fingerprint, place)
            fingerprints[:] = array("q", first_places)
            self._places[vehicle] = array("q", first_places.values())

    def _read(self, place: int) -> Message:
        size = int.from_bytes(self._bytes(place, _SIZE_BYTES))
        return decode_canonical(self._bytes(place + _SIZE_BYTES, size))

    def _bytes(self, place: int, size: int) -> bytes:
        if self._file and place < self._written:
            self._file.seek(place)
            return self._file.read(size)
        start = place - self._written
        return bytes(self._unwritten[start : start + size])
