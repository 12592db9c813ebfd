"""`railwatch replay` as a user runs it."""

import json

from pipeline.outputs.results import load_results
from tests.messages import event, frame, wheel
from tests.support import ROOT, railwatch, read_jsonl, write_jsonl


def strict(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def test_every_output_is_written_and_a_refused_line_stops_nothing(tmp_path):
    messages = [
        *(wheel(day=day, flange_mm=30 - day / 20) for day in range(0, 100, 10)),
        wheel(day=100, flange_mm=299),
        frame(rise_k=141),
        event("failure", day=50, component="door drive", category="C"),
    ]
    out = tmp_path / "out"
    said = railwatch("replay", write_jsonl(tmp_path / "in.jsonl", messages), "--out", out).stdout

    assert "in.jsonl, line 11: left.flange_thickness_mm: 299" in said
    (rejected,) = read_jsonl(out / "rejected.jsonl")
    assert (rejected["origin"]["line"], json.loads(rejected["input"])) == (11, messages[10])
    (life,) = read_jsonl(out / "remaining_life.jsonl")
    assert life["limiting"] == {"parameter": "flange_thickness_mm", "side": "left"}
    assert life["remaining_km"]["p05"] <= life["remaining_km"]["p50"]
    assert "critical" in {alert["severity"] for alert in read_jsonl(out / "alerts.jsonl")}
    assert "door drive" in json.dumps(strict((out / "fleet.json").read_text()))
    assert len(strict((out / "forecast.json").read_text())["depots"]) == 1
    assert "0291" in (out / "report.html").read_text()
    assert json.loads(load_results(out).wheelsets["0291"][1].detail().encode()) == life


def test_a_failed_replay_leaves_earlier_results(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    earlier = write_jsonl(out / "remaining_life.jsonl", [{"earlier": True}])
    source = write_jsonl(tmp_path / "in.jsonl", [wheel(axle=0)])
    assert "no usable message" in railwatch("replay", source, "--out", out, status=2).stderr
    assert "missing.csv" in railwatch("replay", "missing.csv", "--out", out, status=2).stderr
    assert read_jsonl(earlier) == [{"earlier": True}]
    assert sorted(path.name for path in out.iterdir()) == [earlier.name]


def test_a_small_replay_waits_for_no_compiler(tmp_path):
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    imports = railwatch("replay", ROOT / "examples/wheels.csv", "--out", tmp_path, env=env).stderr
    assert "models.wear.estimator" in imports and " numba" not in imports
