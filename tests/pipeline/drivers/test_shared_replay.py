"""A replay that is shared among processes writes just what one process does."""

import json
import random
import sys

import pytest

from connectors.files.reading import read_inputs
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import BearingPlan, FleetPlan
from pipeline.core import view
from pipeline.drivers import replay, replay_folder
from pipeline.settings import Settings

SETTINGS = Settings.model_validate({"forecast": {"replications": 20}})


def untidy_stream():
    """With late, repeated, refused and oddly spelled messages."""
    chance = random.Random(1)
    lines = generate(FleetPlan(2, 9, days=300, bearings=BearingPlan(days=0.2))).payloads
    for place in chance.sample(range(len(lines)), 30):
        message = json.loads(lines[place])
        lines[place] = json.dumps(message | {"vehicle": f" {message['vehicle']} "}).encode()
    for _ in range(10):
        lines.append(lines.pop(chance.randrange(len(lines))))
    return [*lines, *lines[:5], b'{"vehicle": 7}', b"\xff", b"[" * 5000]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_three_processes_write_the_same_files_as_one(tmp_path, monkeypatch):
    source = tmp_path / "in.jsonl"
    source.write_bytes(b"\n".join(untidy_stream()))
    monkeypatch.setattr(replay, "INPUTS_A_ROUND", 100)
    monkeypatch.setattr(view, "_MOST_IN_MEMORY", 2)  # two processes then read one file
    written = []
    for count in (1, 3):
        monkeypatch.setattr(replay_folder, "shards_for", lambda _, count=count: count)
        inputs = read_inputs([source], SETTINGS.files, SETTINGS.zone)
        replay_folder.replay_into(inputs, SETTINGS, folder := tmp_path / str(count))
        written.append({file.name: file.read_bytes() for file in folder.iterdir()})
    alone, shared = written
    fates = json.loads(alone["inputs.json"])
    assert fates["repeats"] and fates["rejected"] and alone["alerts.jsonl"]
    assert [name for name in alone if alone[name] != shared.get(name)] == []
