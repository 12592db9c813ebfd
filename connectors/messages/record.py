"""The bases of the output records."""

from functools import cache
from typing import Any, Self

import msgspec
from pydantic import BaseModel, ConfigDict

_CONFIG = ConfigDict(ser_json_inf_nan="null", use_attribute_docstrings=True)
_encode = msgspec.json.Encoder().encode


class Record(BaseModel):
    """Written as strict JSON: NaN and infinity become null. Readers ignore unknown fields."""

    model_config = _CONFIG

    def encode(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)


class LeanRecord:
    """The same for dataclasses, where a fleet has too many records for pydantic's time and memory.

    Only `decode` checks the fields, so a field that is a float must be given one.
    """

    __slots__ = ()
    __pydantic_config__ = _CONFIG

    def encode(self) -> bytes:
        return _encode(self)

    @classmethod
    def decode(cls, json: bytes) -> Self:
        """Raises ValueError."""
        record: Self = _decoder_of(cls).decode(json)
        return record


@cache
def _decoder_of(record_type: type) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(record_type)
