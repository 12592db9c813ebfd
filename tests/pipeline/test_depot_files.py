"""Real files through the commands, and results that spreadsheets open."""

import csv
import json

import openpyxl
import pytest

from connectors.errors import InputError
from pipeline.settings.loading import load_settings
from tests.messages import wheel
from tests.support import ROOT, railwatch, read_jsonl, reference_data, write_jsonl

CARD = ROOT / "examples/published/wheel_card_0883.csv"


def test_the_wheel_card_gives_lives_in_km_and_no_dates(tmp_path):
    railwatch("replay", CARD, "--out", tmp_path)
    lives = read_jsonl(tmp_path / "remaining_life.jsonl")
    assert [(life["vehicle"], life["axle"]) for life in lives] == [("0883", n) for n in range(1, 7)]
    assert [t["parameter"] for life in lives for t in life["trends"]] == ["diameter_mm"] * 12
    assert all(life["remaining_km"]["p05"] for life in lives)
    assert {life["time"] for life in lives} == {life["due"]["p05"] for life in lives} == {None}


def test_inspect_says_how_a_file_is_read():
    shown = railwatch("inspect", CARD).stdout
    assert all(words in shown for words in ("1251", "odometer_km", "diameter_mm", "0883"))


def test_a_skab_log_replays_as_it_is(tmp_path):
    railwatch("replay", reference_data("skab/valve1/3.csv"), "--vehicle", "rig", "--out", tmp_path)
    assert read_jsonl(tmp_path / "rejected.jsonl") == []
    assert read_jsonl(tmp_path / "alerts.jsonl")[0]["kind"] == "signal_departure"


def test_the_metro_compressors_air_leak_is_alerted_and_its_quiet_days_are_quiet():
    def scored(name):
        log, known = (reference_data(f"metro_compressor/{n}.csv") for n in (name, "failures"))
        done = railwatch("backtest", log, "--vehicle", "1", "--failures", known, "--json")
        return json.loads(done.stdout)

    assert scored("raw_2020-06-05_failure3")["detected"] == 1
    quiet = scored("raw_2020-08-29_no_failure")
    assert quiet["false_alarms"] <= 1 and quiet["vehicle_days"] > 1.5


def test_text_like_a_formula_stays_text(tmp_path):
    name = '=HYPERLINK("x")'
    railwatch("replay", write_jsonl(tmp_path / "in.jsonl", [wheel(name)]), "--out", tmp_path)
    cell = openpyxl.load_workbook(tmp_path / "results.xlsx")["Remaining life"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    with (tmp_path / "remaining_life.csv").open(encoding="utf-8-sig") as lines:
        assert next(csv.DictReader(lines))["vehicle"] == f"'{name}"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_config_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "c.toml").write_text('[depot]\nname = "Северное депо"\n', encoding, newline="\r\n")
    assert load_settings(tmp_path / "c.toml").depot.name == "Северное депо"


def test_a_config_of_unclear_encoding_names_the_line(tmp_path):
    (tmp_path / "c.toml").write_bytes(b'[depot]\nname = "\xc4\xe5\xef\xee M\xfcnchen"\n')
    with pytest.raises(InputError, match=r"c\.toml, line 2: unclear encoding"):
        load_settings(tmp_path / "c.toml")
