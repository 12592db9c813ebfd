"""The base of every output record."""

from functools import cache

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Written as strict JSON: NaN and infinity become null. Readers ignore unknown fields."""

    model_config = ConfigDict(ser_json_inf_nan="null", use_attribute_docstrings=True)

    def encode(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)

    def slim(self) -> None:
        """Forget which fields were given: that set is half of a small record's memory."""
        object.__setattr__(self, "__pydantic_fields_set__", _all_fields(type(self)))


@cache
def _all_fields(record_type: type[Record]) -> set[str]:
    return set(record_type.model_fields)
