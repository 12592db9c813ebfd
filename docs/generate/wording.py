"""A JSON Schema's types in words."""

from collections.abc import Callable
from typing import Any

from docs.generate.markdown import codes

Schema = dict[str, Any]

_NAMES = {
    "boolean": "true or false",
    "date": "date",
    "date-time": "time",
    "password": "secret",
    "path": "path",
    "string": "text",
}


def describe(schema: Schema, refer: Callable[[str], str], *, nulls: bool) -> str:
    """`refer` words a named type. TOML has no null, and an optional input needs none."""
    if "$ref" in schema:
        return refer(schema["$ref"].rpartition("/")[2])
    if choices := schema.get("anyOf"):
        shown = [choice for choice in choices if nulls or choice.get("type") != "null"]
        return " or ".join(dict.fromkeys(describe(c, refer, nulls=nulls) for c in shown))
    if "enum" in schema or "const" in schema:
        return codes(schema.get("enum") or [schema["const"]])
    if parts := schema.get("prefixItems"):
        return "[" + ", ".join(describe(part, refer, nulls=nulls) for part in parts) + "]"
    if item := schema.get("items"):
        return f"list of {describe(item, refer, nulls=nulls)}"
    if value := mapped(schema):
        return f"name → {describe(value, refer, nulls=nulls)}"
    kind = schema.get("type", "any")
    return f"{_NAMES.get(schema.get('format', kind), kind)}{_range(schema)}"


def mapped(schema: Schema) -> Schema | None:
    """The type of the values, if the keys are the user's own."""
    value = schema.get("additionalProperties")
    candidates = [*schema.get("patternProperties", {}).values(), value]
    return next((candidate for candidate in candidates if isinstance(candidate, dict)), None)


def _range(schema: Schema) -> str:
    signs = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    bounds = {sign: f"{schema[key]:,.16g}" for key, sign in signs.items() if key in schema}
    if bounds.keys() == {"≥", "≤"}:
        return f" {bounds['≥']} to {bounds['≤']}"
    return ",".join(f" {sign} {bound}" for sign, bound in bounds.items())
