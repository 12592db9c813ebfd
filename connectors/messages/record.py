"""The base of every output record."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Written as strict JSON: NaN and infinity become null. Readers ignore unknown fields."""

    model_config = ConfigDict(ser_json_inf_nan="null", use_attribute_docstrings=True)

    def encode(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)
