"""Other exports of the kinds that tests/cases/files stands for."""

import math
from datetime import UTC, datetime

import pytest

from connectors.errors import InputError
from tests.commands import run
from tests.connectors.files.forms import inputs, messages

DAYS = ("2025-01-15", "2025-03-17", "2025-05-19")


def table(text):
    return text.replace("|", "\n").encode()


def wearing(header="km", kms=(100_000, 120_000, 140_000), days=DAYS):
    rows = (
        f"W17;{day};1;L;{km};{31 - n}" for n, (day, km) in enumerate(zip(days, kms, strict=True))
    )
    return table(f"vehicle;date;axle;side;{header};Sd|" + "|".join(rows))


@pytest.mark.parametrize(
    "header",
    [
        "Tkm",
        "Mileage ('000 km)",
        "Пробег, т.км",
        "km x1000",
        "km·10³",
        "Mileage (000s)",
        "km [1e3]",
    ],
)
def test_thousands_in_a_header(tmp_path, header):
    assert messages(tmp_path, wearing(header, (100, 120, 140)))[0].odometer_km == 100_000


def test_units_and_other_spellings_in_cells(tmp_path):
    found = messages(tmp_path, wearing(kms=("100 Tkm", "１２００００", "140k")))
    assert [reading.odometer_km for reading in found] == [100_000, 120_000, 140_000]
    (frame,) = messages(tmp_path, table("vehicle;time;a;b|7;2025-01-15 10:00;3,5-;(2)"))
    assert frame.signals == {"a": -3.5, "b": -2}


def test_thousands_that_no_header_names_stop_until_scaled(tmp_path):
    content = wearing("Mileage", (100, 120, 140))
    with pytest.raises(InputError, match=r"'Mileage'.*2 mm in 40 km.*files\.scale"):
        inputs(tmp_path, content)
    assert messages(tmp_path, content, scale={"Mileage": 1000})[0].odometer_km == 100_000


@pytest.mark.parametrize(
    "written", ["202601150900", "20260115 090000", "2026011509", "2026年1月15日 09:00"]
)
def test_compact_times(tmp_path, written):
    (status,) = messages(tmp_path, table(f"vehicle,time,state|7,{written},idle"))
    assert status.time == datetime(2026, 1, 15, 9, tzinfo=UTC)


@pytest.mark.parametrize(
    "days", [("260115", "260317", "260519"), ("26.01.15", "26.03.17", "26.05.19")]
)
def test_a_short_year_that_may_come_first_needs_the_order(tmp_path, days):
    with pytest.raises(InputError, match="--date-order"):
        inputs(tmp_path, wearing(days=days))
    assert messages(tmp_path, wearing(days=days), date_order="ymd")[0].time.year == 2026


@pytest.mark.parametrize("days", [(20_000, 21_000, 22_000), (90_000, 91_000, 92_000)])
def test_dates_decades_away_are_a_misreading(tmp_path, days):
    with pytest.raises(InputError, match="'date' seems to be misread"):
        inputs(tmp_path, wearing(days=days))


@pytest.mark.parametrize(
    ("text", "wheels"),
    [
        ("Train,Car,Axle,Side,Sd|T1,1,1,L,30|T2,1,1,L,26", [("T1-1", 1), ("T2-1", 1)]),
        ("Train,Car,Axle,Side,Sd|T1,0101,1,L,30|T2,0101,2,L,26", [("0101", 1), ("0101", 2)]),
        ("Car,Truck,Axle,Side,Sd|W171,A,2,L,30|W171,B,2,L,26", [("W171", 2), ("W171", 4)]),
        ("Car,Bogie,Axle,Side,Sd|W171,1,2,L,30|W171,2,3,L,26", [("W171", 2), ("W171", 3)]),
        ("Car,Bogie,Axle,Side,Sd|W171,1,3,L,30|W171,2,1,L,26", [("W171", 3), ("W171", 4)]),
        ("Car,Bogie 1 axle 1 L Sd,Bogie 2 axle 1 L Sd|W171,30,26", [("W171", 1), ("W171", 3)]),
        ("Car,Wheel,Sd|W171,1L,30|W171,2R,26", [("W171", 1), ("W171", 2)]),
    ],
)
def test_what_names_a_wheel(tmp_path, text, wheels):
    found = messages(tmp_path, table(text), values={"time": "2025-01-15"})
    assert [(reading.vehicle, reading.axle) for reading in found] == wheels


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Car,Date,Wheel,Sd|W171,2025-01-15,1,30|W171,2025-01-15,3,26", "'Wheel'.*files.cells"),
        ("Car,Date,Axle,Side,Rim,Unit|W171,2025-01-15,1,L,5.5,cm", "'Unit'"),
        ("Datum;Fahrzeug;Kurztext;Dauer|06.01.2025;W17;Tür klemmt;2,5", "sensor log.*'Dauer'"),
        (
            "vehicle,time,tag,value|7,2025-01-01,a,1|7,2025-01-02,b,9|7,2025-01-03,a,1",
            "'tag'",
        ),
        ("vehicle,date,part,maintenance type|7,2025-01-15,door,Preventive", "planned work"),
        ("vehicle,date,Teil,action|7,2025-01-15,Kompressor,Tausch", "'Teil'"),
    ],
)
def test_a_reading_that_makes_no_sense_stops(tmp_path, text, named):
    with pytest.raises(InputError, match=named):
        inputs(tmp_path, table(text))


def test_rows_are_chosen_and_joined_below_a_block_of_keys(tmp_path):
    content = table(
        "Werk;Nord|Datum;15.01.2026|Uhrzeit;09:30|Set;Place;Run;Achse;Seite;Sd|"
        "T1;2;final;1;L;30,1|T1;2;trial;1;L;20,0|T1;;final;1;L;29,0"
    )
    options = {"columns": {"Werk": "depot"}, "join": {"vehicle": "{Set}/{Place}"}}
    refused, reading = inputs(tmp_path, content, **options, keep_rows={"Run": ["fin*"]})
    assert "'Place': empty" in refused.refused.reason
    assert all(part in reading.payload for part in (b'"T1/2"', b"T09:30", b'"Nord"', b"30.1"))
    with pytest.raises(InputError, match="did you mean 'Run'"):
        inputs(tmp_path, content, **options, keep_rows={"Runs": ["final"]})


def test_a_log_of_repairs_alone_needs_the_state_between_them(tmp_path):
    content = table(
        "vehicle,start,end,state|7,2025-01-01 10:00,2025-01-01 16:00,overhaul|"
        "7,2025-01-11 10:00,2025-01-11 16:00,overhaul"
    )
    with pytest.raises(InputError, match=r"line 2.*state_after_end"):
        inputs(tmp_path, content)
    found = messages(tmp_path, content, state_after_end="working")
    assert [(m.time.hour, m.state) for m in found] == [(10, "overhaul"), (16, "working")] * 2
    (tmp_path / "c.toml").write_text('[files]\nstate_after_end = "working"')
    assert run("availability", tmp_path / "tablea").status == 2
    study = run("availability", tmp_path / "tablea", "--config", tmp_path / "c.toml", "--json")
    assert study.json["availability"] == pytest.approx(234 / 240)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Plzeň", "Győr", "Gdańsk", "Žilina", "Częstochowa", "Bucureşti"]),
        ("cp1252", ["Genève", "A Coruña", "Næstved", "Köln", "São Paulo", "20°C"]),
        *((page, ["Северное депо", "дверь", "ТО-3"]) for page in ("cp1251", "cp866", "koi8-r")),
        ("gbk", ["转向架 空调 受电弓"]),
        ("cp932", ["東京車両センター"]),
        ("cp949", ["서울 차량기지 출입문 제동장치"]),
    ],
)
def test_code_pages_are_told_apart_by_one_name(tmp_path, encoding, names):
    for name in names:
        content = f"vehicle,date,component\n7,2025-01-15,{name}".encode(encoding)
        assert messages(tmp_path, content)[0].component == name


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1253", "Θεσσαλονίκη όχημα"), ("cp1257", "Šiauliai Klaipėda"), ("cp949", "부산")],
)
def test_an_unclear_code_page_stops_until_it_is_given(tmp_path, encoding, name):
    content = f"vehicle,date,component\n7,2025-01-15,{name}".encode(encoding)
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        inputs(tmp_path, content)
    assert messages(tmp_path, content, encoding=encoding)[0].component == name


def study(folder, command, text, *flags):
    (folder / "study.csv").write_bytes(table(text))
    return run(command, folder / "study.csv", "--json", *flags)


def test_a_study_drops_a_row_only_when_told_to(tmp_path):
    text = "age,failed|soon,1|,1|10,1|20,1|30,1|40,1|50,1"
    stopped = study(tmp_path, "life", text)
    assert (
        stopped.status == 2 and "line 2" in stopped.stderr and "--skip-bad-rows" in stopped.stderr
    )
    assert study(tmp_path, "life", text, "--skip-bad-rows").json["failures"] == 5


@pytest.mark.parametrize("command", ["life", "intensity"])
def test_an_unknown_word_stops_a_study(tmp_path, command):
    stopped = study(tmp_path, command, "unit,km,event|A,10,failure|A,20,Removed")
    assert stopped.status == 2 and "'Removed'" in stopped.stderr and "files.cells" in stopped.stderr


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper|,15|10,20|20,30|25,25|12,18|30,inf",
        "last inspection,age,failed|0,15,1|10,20,1|20,30,1|25,25,1|12,18,1|20,30,0",
        "lower,upper,event|15,15,Left|10,20,Interval|20,30,Failed|25,,Failed|12,18,F|30,30,Right",
    ],
)
def test_ways_to_write_inspections(tmp_path, text):
    found = study(tmp_path, "life", text).json
    assert [found[key] for key in ("failures", "found_at_inspection", "survivors")] == [5, 4, 1]
    assert found["mean"] == pytest.approx((7.5 + 15 + 25 + 25 + 15) / 5)


def test_the_remaining_life_of_a_part_of_some_age(tmp_path):
    fit = study(tmp_path, "life", "age|10|20|30|40|50", "--age", 25).json["fits"]["weibull"]
    median = fit["scale"] * ((25 / fit["scale"]) ** fit["shape"] + math.log(2)) ** (
        1 / fit["shape"]
    )
    assert fit["remaining_life"][0]["p50"] == pytest.approx(median - 25)


def test_a_unit_is_watched_from_its_start_row(tmp_path):
    text = "unit,km,event|A,100,start|A,150,repair|A,300,end|B,120,repair|B,200,end"
    assert study(tmp_path, "intensity", text).json["exposure"] == 400


def test_two_spellings_of_a_state_are_one(tmp_path):
    rows = (
        f"7,2025-01-0{n},{state}"
        for n, state in enumerate(["working", "TO-1", "working", "ТО1", "working"], 1)
    )
    found = study(tmp_path, "availability", "vehicle,time,state|" + "|".join(rows)).json
    assert list(found["steady_state"].values()) == pytest.approx([0.5, 0.5])


def test_a_cards_rows_of_mileage_and_averages_are_not_taken_for_unused_readings(tmp_path):
    content = table(
        "Date;;15.01.2025;17.03.2025|Mileage;;100000;120000|Sd;1L;31;30|;Mittelwert;31;30|;2L;29;28"
    )
    found = messages(tmp_path, content, vehicle="W17")
    flanges = [(m.odometer_km, m.axle, m.left["flange_thickness_mm"]) for m in found]
    assert flanges == [(100_000, 1, 31), (100_000, 2, 29), (120_000, 1, 30), (120_000, 2, 28)]
    shown = run("inspect", tmp_path / "tablea", "--vehicle", "W17")
    assert shown.status == 0 and "not used" not in " ".join(shown.stdout.split())


def test_a_title_gives_the_axle_of_wheel_readings_but_not_of_a_sensor_log(tmp_path):
    wheels = table("Axle: 2|vehicle;date;side;Sd|W17;2025-01-15;L;30")
    assert [reading.axle for reading in messages(tmp_path, wheels)] == [2]
    log = table("Axle: 2|vehicle;time;oil_c;ambient_c|W17;2025-01-15 10:00;70;12")
    assert [frame.signals for frame in messages(tmp_path, log)] == [{"oil_c": 70, "ambient_c": 12}]


def test_inspect_shows_the_columns_once_above_what_stops_it(tmp_path):
    path = tmp_path / "wheels.csv"
    unknown = table("vehicle;date;colour|W17;2025-01-15;red")
    for content in (unknown, wearing("Mileage", (100, 120, 140))):
        path.write_bytes(content)
        done = run("inspect", path)
        assert (done.status, done.stdout.count("Read as")) == (2, 1)


def test_texts_that_repeat_are_a_sensor_logs_modes_and_others_are_reports_of_work(tmp_path):
    def log(*texts):
        rows = (f"7;2025-01-15 10:0{n};{n}.5;{text}" for n, text in enumerate(texts))
        return table("vehicle;time;x1;info|" + "|".join(rows))

    found = messages(tmp_path, log("full load", "no load", "full load", "no load"))
    assert [frame.signals for frame in found] == [{"x1": n + 0.5} for n in range(4)]
    with pytest.raises(InputError, match="a list of work or events"):
        inputs(tmp_path, log("door stuck", "lamp out", "door stuck", "seat torn"))


def test_a_vehicle_from_the_title_is_noted_unless_it_is_the_one_given(tmp_path):
    path = tmp_path / "wheels.csv"
    path.write_bytes(table("Wagon 17|date;axle;side;Sd|2025-01-15;1;L;30"))
    note = "the vehicle is '17', from the title"
    for flags, is_noted in (((), True), (("--vehicle", 18), True), (("--vehicle", 17), False)):
        done = run("inspect", path, *flags)
        assert (done.status, note in " ".join(done.stdout.split())) == (0, is_noted)
