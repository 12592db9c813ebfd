"""The bases of the output records."""

from functools import cache
from typing import Self

import msgspec
from pydantic import BaseModel, ConfigDict

_CONFIG = ConfigDict(ser_json_inf_nan="null", use_attribute_docstrings=True)
_EMPTY: dict[type, object] = {list: [], dict: {}}
# numpy's numbers are not of the types that msgspec knows.
_encode = msgspec.json.Encoder(enc_hook=lambda number: number.item()).encode


class Record(BaseModel):
    """Written as strict JSON: NaN and infinity become null. Readers ignore unknown fields."""

    model_config = _CONFIG

    def encode(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)

    def slim(self) -> None:
        """For a record that will not change: it shares its set of given fields, and empty lists."""
        object.__setattr__(self, "__pydantic_fields_set__", _all_fields(type(self)))
        for name, value in self.__dict__.items():
            if not value and type(value) in _EMPTY:
                self.__dict__[name] = _EMPTY[type(value)]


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
        return msgspec.json.decode(json, type=cls)


@cache
def _all_fields(record_type: type[Record]) -> set[str]:
    return set(record_type.model_fields)
