"""Rows of every message type, and rows that share a time."""

from datetime import UTC, date, datetime

from connectors.files.reading import read_inputs
from connectors.messages.decoding import decode
from pipeline.settings.loading import load_settings
from tests.connectors.files.forms import inputs, messages
from tests.support import Feed, reference_data

WHEELS = b"vehicle,date,odometer_km,axle,side,Sd,source\n"


def test_work_on_unnamed_wheelsets_reads_under_the_wheel_tables_config():
    folder = reference_data("freight_wagons")
    options = load_settings(folder / "config.toml").files
    first = next(read_inputs([folder / "thin_flange_removals.csv"], options, UTC))
    work = decode(first.payload, UTC)
    assert (work.type, work.axle, work.action) == ("wheelset_event", None, "replaced")
    assert (work.earliest.day, work.time.day) == (1, 31)


def test_bookings_and_withdrawals_are_rows_with_a_type(tmp_path):
    booked, cancelled, withdrawn, failure = messages(
        tmp_path,
        b"type,vehicle,time,date,axles,level,of,at,component,by,note\n"
        b"booking,7,2026-03-01 09:00,12.03.2026,1;3,M1,,,,planner,with the exam\n"
        b"booking,7,2026-03-02 09:00,,,,,,,,\n"
        b"withdrawal,7,2026-03-03 09:00,,,,failure,2026-02-01 10:00,door,,\n"
        b"failure,7,2026-03-04 09:00,,,,,,door,fitter,stuck\n",
    )
    assert (booked.date, booked.axles, booked.level) == (date(2026, 3, 12), [1, 3], "M1")
    assert (booked.by, booked.note, cancelled.date) == ("planner", "with the exam", None)
    assert (withdrawn.of, withdrawn.component) == ("failure", "door")
    assert withdrawn.at == datetime(2026, 2, 1, 10, tzinfo=UTC)
    assert (failure.type, failure.by, failure.note) == ("failure", "fitter", "stuck")


def test_a_missing_date_column_cancels_no_booking(tmp_path):
    table = b"type,vehicle,time,state\nbooking,7,2026-03-01,\nstatus,7,2026-03-01,idle"
    assert inputs(tmp_path, table)[0].refused.reason == "no column for date"


def test_a_later_file_comes_last_even_if_it_lowers_the_odometer(tmp_path):
    wrong, right = b"7,2026-03-01,2000000,1,L,21,", b"7,2026-03-01,200000,1,L,31,"
    for rows, flanges in (((wrong, right), [21, 31]), ((right, wrong), [31, 21])):
        found = messages(tmp_path, *(WHEELS + row for row in rows))
        assert [reading.left["flange_thickness_mm"] for reading in found] == flanges


def test_each_gauge_gives_a_reading_of_its_own(tmp_path):
    rows = [f"7,2026-03-01,9,1,{side},30,{gauge}\n" for side in "LR" for gauge in ("A", "B", "")]
    found = messages(tmp_path, WHEELS + "".join(rows).encode())
    assert [(m.source, bool(m.left and m.right)) for m in found] == [
        ("A", True),
        ("B", True),
        (None, True),
    ]


def test_a_hot_reading_is_judged_when_rows_share_a_time(tmp_path):
    table = b"vehicle,time,axlebox_c\n7,2026-03-01 10:00,40\n7,2026-03-01 10:00,110"
    frames, feed = messages(tmp_path, table), Feed("diagnostics")
    assert messages(tmp_path, table, table) == [frames[0]] * 2 + [frames[1]] * 2
    assert frames[0].time < frames[1].time
    for frame in frames:
        feed.send(frame.model_dump(mode="json"))
    assert [alert.severity for alert in feed.alerts] == ["warning"]


def test_a_misspelt_type_costs_only_its_own_row(tmp_path):
    table = b"type,vehicle,time,component\nfailure,7,2026-03-01,door\nfailrue,7,2026-03-02,door"
    found = inputs(tmp_path, table)
    (refused,) = (each for each in found if each.refused)
    assert "'failrue' is not a known message type" in refused.refused.reason
    assert (refused.origin["line"], len(found)) == (3, 2)
