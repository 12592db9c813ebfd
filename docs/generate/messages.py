"""docs/messages.md and docs/schemas/"""

import inspect
import json
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from connectors.messages.alerts import Alert
from connectors.messages.decoding import MAX_MESSAGE_BYTES
from connectors.messages.fleet import FleetReport
from connectors.messages.forecast import DepotForecast
from connectors.messages.inputs import Message, VehicleMessage, streams_of
from connectors.messages.rejected import Rejected
from connectors.messages.remaining_life import RemainingLife
from connectors.messages.summary import Summary
from docs.generate.markdown import anchor, page, table
from docs.generate.wording import Schema, describe

# Topic: its record, its key, and its file among the results of `replay`.
OUTPUTS: dict[str, tuple[type, str, str]] = {
    "remaining-life": (RemainingLife, "`VEHICLE/AXLE`", "remaining_life.jsonl"),
    "alerts": (Alert, "the alert's `id`", "alerts.jsonl"),
    "rejected": (Rejected, "where the input came from", "rejected.jsonl"),
    "fleet": (FleetReport, "`fleet`", "fleet.json"),
    "forecasts": (DepotForecast, "the depot", "forecast.json"),
    "summaries": (Summary, "`VEHICLE/STREAM`", "summaries.jsonl"),
}
# The parts of the other records are many, and are left to their schemas.
_WITH_PARTS = ("remaining-life", "alerts", "rejected")

_INPUTS = f"""
# Messages

Topic names begin with `kafka.topic_prefix`, by default `railwatch`. Each kind of record has a JSON
Schema (draft 2020-12) in [schemas/](schemas). Later releases may add fields: ignore those you do
not know.

## Inputs

An input is one JSON object of at most {MAX_MESSAGE_BYTES // 1024} KiB: a Kafka record keyed by its
vehicle, or a line of a recording (`.jsonl`, `.jsonl.gz`). Unknown fields are not used. The ranges
below say what is physically possible; service limits are [settings](settings.md#wheels). What
cannot be used goes to [`rejected`](#railwatchrejected), and the rest goes on.
Schema: [input.json](schemas/input.json).

```json
{{"type":"wheel_measurement","vehicle":"0291","axle":1,"time":"2024-03-01T08:00:00Z",\
"odometer_km":720000,"left":{{"flange_thickness_mm":29.9}},"right":{{"flange_thickness_mm":30.4}}}}
{{"type":"diagnostic","vehicle":"0291","time":"2024-03-01T08:00:10Z",\
"signals":{{"axlebox_1l_c":41.2,"ambient_c":12.0}}}}
{{"type":"failure","vehicle":"0291","time":"2024-03-02","component":"door drive","category":"C"}}
```

Every input has `type` and these:
"""
_OUTPUTS = """
## Outputs

Outputs are strict JSON: `null`, never NaN or Infinity. Read them with
`isolation.level=read_committed`. All but `rejected` are compacted, so the latest record of a key is
the present state, and a record without a value removes its key. `forecast.json` holds its records
as `{"depots": [...]}`.

The kinds of alert have [a page of their own](alerts.md).
"""


class _Published(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def dataclass_schema(self, schema: Any) -> Schema:
        """pydantic leaves out a dataclass's docstring."""
        return super().dataclass_schema(schema) | {"description": inspect.getdoc(schema["cls"])}

    def datetime_schema(self, schema: Any) -> Schema:
        """The format "date-time" demands an offset, which inputs may leave out."""
        if self.mode == "validation":
            return {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d"}
        return super().datetime_schema(schema)


def _schemas() -> dict[str, Schema]:
    inputs = TypeAdapter[Message](Message).json_schema(schema_generator=_Published)
    return {"input": inputs} | {
        topic: TypeAdapter(record).json_schema(schema_generator=_Published, mode="serialization")
        for topic, (record, _, _) in OUTPUTS.items()
    }


def schema_files() -> dict[str, str]:
    dialect = {"$schema": _Published.schema_dialect}
    return {f"{name}.json": _json(dialect | s) + "\n" for name, s in _schemas().items()}


def _json(value: Any, indent: str = "", one_line: bool = False) -> str:
    """One line a field, which keeps the files short and their changes legible."""
    if one_line or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    fields = all(isinstance(item, dict) and "properties" not in item for item in value.values())
    lines = [f'{indent}  "{k}": {_json(v, indent + "  ", fields)}' for k, v in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def messages_page() -> str:
    schemas = _schemas()
    return page([*_input_sections(schemas.pop("input")["$defs"]), *_output_sections(schemas)])


def _input_sections(definitions: dict[str, Schema]) -> Iterator[str]:
    common = VehicleMessage.model_json_schema()
    yield _INPUTS
    yield _input_table(common)
    for model in get_args(Message):
        schema = definitions.pop(model.__name__)
        name = schema["properties"]["type"]["const"]
        yield f"### `{name}`"
        topic = "the topic of the input that it withdraws"
        if name != "withdrawal":
            topic = f"`railwatch.{streams_of(model.model_construct(type=name))[0]}`"
        yield f"On {topic}. {schema['description']}"
        yield _input_table(schema, without=("type", *common["properties"]))
    for name, schema in definitions.items():
        yield from (f"#### {name}", schema.get("description", ""), _input_table(schema))


def _input_table(schema: Schema, without: tuple[str, ...] = ()) -> str:
    rows = [
        (
            f"`{name}`",
            describe(field, _link, nulls=False),
            "yes" if name in schema.get("required", ()) else "",
            field.get("description", ""),
        )
        for name, field in schema["properties"].items()
        if name not in without
    ]
    return table(("Field", "Type", "Required", "Meaning"), rows)


def _output_sections(schemas: dict[str, Schema]) -> Iterator[str]:
    yield _OUTPUTS
    yield table(
        ("Topic", "Key", "File in `--out`", "Schema"),
        [
            (_link(f"`railwatch.{name}`"), key, f"`{file}`", f"[{name}.json](schemas/{name}.json)")
            for name, (_, key, file) in OUTPUTS.items()
        ],
    )
    for topic, schema in schemas.items():
        parts = schema.get("$defs", {}) if topic in _WITH_PARTS else {}
        for heading, model in {f"`railwatch.{topic}`": schema, **parts}.items():
            yield f"{'###' if model is schema else '####'} {heading}"
            yield model.get("description", "")
            rows = [
                (
                    f"`{name}`",
                    describe(field, _link if parts else str, nulls=True),
                    field.get("description", ""),
                )
                for name, field in model["properties"].items()
            ]
            yield table(("Field", "Type", "Meaning"), rows)


def _link(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"
