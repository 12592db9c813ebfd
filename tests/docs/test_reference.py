"""The generated pages and schemas are current, and true of real records."""

import gzip
import json
from datetime import UTC

import pytest
from jsonschema import Draft202012Validator

from connectors.messages.decoding import decode
from connectors.messages.rejected import Refused
from docs.generate.__main__ import DOCS, generated_files
from docs.generate.messages import OUTPUTS
from tests.docs.manual import blocks, name_of
from tests.support import railwatch, read_jsonl, write_jsonl

STATUS = {"type": "status", "vehicle": "0291", "time": "2024-03-01T08:00:00Z", "state": "working"}
WHEEL = STATUS | {"type": "wheel_measurement", "axle": 1, "left": {"flange_thickness_mm": 30}}


def validator(name):
    schema = json.loads((DOCS / "schemas" / f"{name}.json").read_bytes())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_generated_files_are_current():
    files = generated_files()
    stale = [name_of(p) for p, text in files.items() if p.read_text(encoding="utf-8") != text]
    assert stale == [], "run `python -m docs.generate`"
    assert set((DOCS / "schemas").iterdir()) <= set(files)


def test_every_setting_and_flag_is_explained():
    files = generated_files()
    lines = (files[DOCS / "settings.md"] + files[DOCS / "commands.md"]).splitlines()
    assert [line for line in lines if line.endswith("|  |")] == []


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    railwatch("demo", "--no-serve", "--out", folder)
    return folder


def sample(records):
    """About a hundred, from all over."""
    assert records
    return records[:: len(records) // 100 + 1]


@pytest.mark.parametrize("topic", sorted(OUTPUTS.keys() - {"rejected"}))
def test_the_demos_outputs_fit_their_schemas(demo, topic):
    records = read_jsonl(demo / OUTPUTS[topic][2])
    schema = validator(topic)
    for record in sample(records[0]["depots"] if topic == "forecasts" else records):
        schema.validate(record)
        assert record.keys() == schema.schema["properties"].keys()


def test_rejected_records_fit_their_schema(tmp_path):
    recording = write_jsonl(tmp_path / "in.jsonl", [STATUS, WHEEL | {"axle": 0}])
    railwatch("replay", recording, "--out", tmp_path)
    (rejected,) = read_jsonl(tmp_path / OUTPUTS["rejected"][2])
    validator("rejected").validate(rejected)


def test_the_demos_inputs_and_the_pages_examples_fit_the_input_schema(demo):
    lines = sample(gzip.decompress((demo / "demo.jsonl.gz").read_bytes()).splitlines())
    lines += blocks(DOCS / "messages.md", "json")[0][1].encode().splitlines()
    schema = validator("input")
    for line in lines:
        schema.validate(json.loads(line))
        decode(line, UTC)


@pytest.mark.parametrize(
    "message",
    [
        STATUS | {"vehicle": 291},
        STATUS | {"time": "01.03.2024"},
        STATUS | {"type": "weather"},
        STATUS | {"odometer_km": -1},
        WHEEL | {"axle": 0},
        WHEEL | {"left": {"flange_thickness_mm": 300}},
    ],
)
def test_the_input_schema_refuses_what_railwatch_does(message):
    assert not validator("input").is_valid(message)
    with pytest.raises(Refused):
        decode(json.dumps(message).encode(), UTC)
