"""docs/settings.md and docs/scenarios.md"""

from collections.abc import Iterator
from typing import Any

import tomlkit
from pydantic.json_schema import GenerateJsonSchema, NoDefault

from docs.generate.markdown import anchor, codes, page, table
from docs.generate.wording import Schema, describe, mapped
from pipeline.analysis.depot_scenarios.scenarios import ScenarioFile
from pipeline.settings import Settings

_INTRODUCTION = """
# Settings

Every command takes `--config FILE.toml`. Flags override `RAILWATCH_*` variables, which override the
file. A misspelt key is an error that names it. Settings are read at start.

```toml
timezone = "Europe/Sofia"

[wheels]
window = 12
```

A variable joins the table and the key with two underscores, as in `RAILWATCH_WHEELS__WINDOW=12`;
lists and tables are written as JSON. `RAILWATCH_CONFIG` and `RAILWATCH_BROKER` stand for `--config`
and `--broker`. `NAME` in a heading below is a name of your own, and `[[…]]` may be repeated.
"""


class _WithAllDefaults(GenerateJsonSchema):
    def get_default_value(self, schema: Any) -> Any:
        factory = schema.get("default_factory")
        return factory() if factory else schema.get("default", NoDefault)


def settings_page() -> str:
    root = Settings.model_json_schema(schema_generator=_WithAllDefaults)
    tables = [name for name, field in root["properties"].items() if "$ref" in field]
    contents = " · ".join(f"[`{name}`](#{name})" for name in tables)
    return page([_INTRODUCTION, contents, *_Sections(root["$defs"]).of(root, "", "Top level")])


def scenarios_page() -> str:
    root = ScenarioFile.model_json_schema(schema_generator=_WithAllDefaults)
    introduction = (
        "# Scenario files\n\nThe TOML file of a [depot study](depot.md#studies). It needs a "
        "timetable, or a mileage and a number of trains."
    )
    return page([introduction, *_Sections(root["$defs"]).of(root, "", "Top level")])


class _Sections:
    """A key that two tables share is explained under the first only."""

    def __init__(self, definitions: dict[str, Schema]) -> None:
        self._definitions = definitions
        self._explained: dict[tuple[str, ...], str] = {}

    def of(self, model: Schema, path: str, heading: str) -> Iterator[str]:
        rows, inner_tables = [], []
        shared: dict[str, list[str]] = {}
        for key, field in model["properties"].items():
            inner = self._table_in(field, f"{path}.{key}".lstrip("."))
            if inner:
                inner_tables.append(inner)
            if inner and "$ref" in field and "description" not in field:
                continue
            row = (
                f"`{key}`",
                _link(inner[2]) if inner else describe(field, lambda _: "table", nulls=False),
                "required" if key in model.get("required", ()) else _default(field),
                field.get("description", ""),
            )
            first = self._explained.setdefault(row, heading)
            if first == heading:
                rows.append(row)
            else:
                shared.setdefault(first, []).append(key)
        yield f"{'###' if '.' in path else '##'} {heading}"
        yield model.get("description", "") if path else ""
        yield table(("Key", "Type", "Default", "Meaning"), rows)
        for first, keys in shared.items():
            yield f"As in {_link(first)}: {codes(keys)}."
        for inner in inner_tables:
            yield from self.of(*inner)

    def _table_in(self, field: Schema, path: str) -> tuple[Schema, str, str] | None:
        """The table that a field holds, alone or among others; its path; and its heading."""
        if "$ref" in field:
            return self._definitions[field["$ref"].rpartition("/")[2]], path, f"`[{path}]`"
        if found := "items" in field and self._table_in(field["items"], path):
            return found[0], path, f"`[[{path}]]`"
        if value := mapped(field):
            return self._table_in(value, f"{path}.NAME")
        return next(filter(None, (self._table_in(c, path) for c in field.get("anyOf", ()))), None)


def _link(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"


def _default(field: Schema) -> str:
    value = field.get("default")
    return "" if value in (None, "", [], {}) or "$ref" in field else f"`{_toml(value)}`"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = [f"{key} = {_toml(item)}" for key, item in value.items() if item is not None]
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(tomlkit.item(value).as_string())
