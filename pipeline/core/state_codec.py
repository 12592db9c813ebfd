"""Stored state as bytes: one byte of format version, then MessagePack."""

from typing import Any, Generic, TypeVar

import msgspec

from connectors.errors import RailwatchError

FORMAT = 1

Stored = TypeVar("Stored")


class UnreadableState(RailwatchError):
    """Going on would overwrite state that this release does not understand."""


class StateCodec(Generic[Stored]):
    """A field added with a default needs no new format; any other change does."""

    def __init__(self, stored_type: Any) -> None:
        self._encoder = msgspec.msgpack.Encoder()
        self._decoder: msgspec.msgpack.Decoder[Stored] = msgspec.msgpack.Decoder(stored_type)

    def encode(self, value: Stored) -> bytes:
        return bytes([FORMAT]) + self._encoder.encode(value)

    def decode(self, packed: bytes, key: str) -> Stored:
        check_format(packed, key)
        try:
            return self._decoder.decode(memoryview(packed)[1:])
        except msgspec.DecodeError as error:
            raise UnreadableState(f"the stored state of {key!r} is damaged: {error}") from None


def check_format(packed: bytes, key: str) -> None:
    if packed[0] > FORMAT:
        raise UnreadableState(
            f"the stored state of {key!r} has format {packed[0]}, and this release reads up to "
            f"{FORMAT}: a newer Railwatch wrote it. Run that release or a later one."
        )
