"""Every form gives exactly the clean file's result."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.connectors.files.forms import (
    CLEAN,
    HEADERS,
    ROWS,
    as_gzip,
    as_json,
    as_ods,
    as_text,
    as_xls,
    as_xlsx,
    messages,
    readings,
    rewritten,
)

SIDE, TIME, KM, FLANGE = 2, 3, 4, 5
SPELLINGS = {
    "L and R": (SIDE, lambda side: side[0].upper()),
    "1 and 2": (SIDE, {"left": 1, "right": 2}.get),
    "левое": (SIDE, {"left": "левое", "right": "Правое "}.get),
    "dotted dates": (TIME, lambda day: f"{day:%d.%m.%Y}"),
    "serials": (TIME, lambda day: (day - date(1899, 12, 30)).days),
    "epoch seconds": (TIME, lambda day: (day - date(1970, 1, 1)).days * 86_400),
    "epoch milliseconds": (TIME, lambda day: (day - date(1970, 1, 1)).days * 86_400_000),
    "spaced thousands": (KM, lambda km: f"{km:,}".replace(",", " ")),
    "non-breaking thousands": (KM, lambda km: f"{km:,}".replace(",", "\u00a0")),
    "decimal commas": (FLANGE, lambda mm: f"{mm}".replace(".", ",")),
    "units": (FLANGE, lambda mm: f" {mm} mm"),
}
LAYOUTS = {
    "plain": lambda rows: rows,
    "title": lambda rows: [["Wheel measurements, spring"], [], *rows],
    "empty rows and columns": lambda rows: [
        r for row in rows for r in (["", *row[:2], "", *row[2:]], [])
    ],
    "total": lambda rows: [*rows, ["Итого", "", "", "", "", 123]],
    "reversed": lambda rows: [rows[0], *rows[:0:-1]],
    "dashes": lambda rows: [
        [*row, ("–", "n/a")[n % 2] if n else "qR"] for n, row in enumerate(rows)
    ],
    "remarks": lambda rows: [[*row, "ok" if n else "Remark"] for n, row in enumerate(rows)],
}
FORMATS = {
    "csv": as_text,
    "tsv": lambda rows: as_text(rows, "\t"),
    "marked": lambda rows: as_text(rows, ";", "utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "utf-16"),
    "gzip": as_gzip,
    "xlsx": as_xlsx,
    "xls": as_xls,
    "ods": as_ods,
}
WIDE = [["Car", "Axle", "Date", "km", "Sd left", "Sd right"]] + [
    [*left[:2], *left[3:], right[FLANGE]] for left, right in zip(ROWS[::2], ROWS[1::2], strict=True)
]
FILES = {
    **{name: [as_text([header, *ROWS])] for name, header in HEADERS.items()},
    **{name: [as_text([CLEAN[0], *rewritten(ROWS, *how)], ";")] for name, how in SPELLINGS.items()},
    **{name: [as_text(lay_out(CLEAN))] for name, lay_out in LAYOUTS.items()},
    **{name: [save(CLEAN)] for name, save in FORMATS.items()},
    "windows-1251": [as_text([HEADERS["Russian"], *ROWS], ";", "cp1251")],
    "windows-1252": [as_text([[*HEADERS["German"][:5], "Spurkranzstärke"], *ROWS], ";", "cp1252")],
    "json array": [as_json(CLEAN)],
    "wide": [as_text(WIDE)],
    "merged cells": [as_xlsx(CLEAN, merged=["A2:A13", "B2:B3", "D2:D5", "E2:E5"])],
    "two sheets": [as_xlsx([CLEAN[0], *ROWS[5:]], CLEAN[:6])],
    "two files": [as_xls([CLEAN[0], *ROWS[5:]]), as_text(CLEAN[:6])],
    "two mileages": [
        as_text(
            [["Пробег", *HEADERS["Russian"][:4], "Наработка", "Гребень"]] + [[7, *r] for r in ROWS]
        )
    ],
}


@pytest.mark.parametrize("form", FILES)
def test_a_form_gives_the_clean_files_messages(tmp_path, form):
    assert readings(tmp_path, *FILES[form]) == sorted(ROWS)
    assert messages(tmp_path, *FILES[form]) == messages(tmp_path, as_text(CLEAN))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.dictionaries(
        st.tuples(
            st.from_regex(r"\A0[0-9]{3}\Z"),
            st.integers(1, 8),
            st.dates(date(2005, 1, 1), date(2025, 1, 1)),
        ),
        st.tuples(st.integers(0, 9_999_999), st.integers(2000, 3400), st.integers(2000, 3400)),
        min_size=1,
        max_size=12,
    ),
    *map(st.sampled_from, map(list, (HEADERS, LAYOUTS, FORMATS))),
    st.lists(st.sampled_from(list(SPELLINGS)), unique_by=lambda name: SPELLINGS[name][0]),
)
def test_random_tables_in_random_forms(tmp_path_factory, passes, language, layout, form, spellings):
    written = rows = [
        [vehicle, axle, side, day, km, hundredths / 100]
        for (vehicle, axle, day), (km, *flanges) in passes.items()
        for side, hundredths in zip(("left", "right"), flanges, strict=True)
    ]
    for name in spellings:
        written = rewritten(written, *SPELLINGS[name])
    content = FORMATS[form](LAYOUTS[layout]([HEADERS[language], *written]))
    assert readings(tmp_path_factory.mktemp("form"), content) == sorted(rows)


def test_miles_and_inches_are_converted(tmp_path):
    (row,) = readings(
        tmp_path, b"car,axle,side,date,Odometer (miles),Sd (in)\n7,1,L,2023-03-14,1000,1.25"
    )
    assert row[KM:] == pytest.approx([1609.344, 31.75])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Вагон;Дата;Узел;Категория\n07;14.03.2023;дверь;C",
            {"type": "failure", "component": "дверь"},
        ),
        ("Fahrzeug;Datum;Wartungsstufe\n07;14.03.2023;M1", {"type": "maintenance", "level": "M1"}),
        ("vehicle,time,state\n07,2023-03-14,idle", {"type": "status", "state": "idle"}),
        ("vehicle,time,axle,action\n07,2023-03-14,2,обточка", {"action": "reprofiled", "axle": 2}),
        ("vehicle,time,oil,anomaly\n07,2023-03-14,61.5,1", {"signals": {"oil": 61.5}}),
    ],
)
def test_other_kinds_of_table(tmp_path, text, expected):
    (message,) = messages(tmp_path, text.encode())
    assert message.model_dump().items() >= ({"vehicle": "07"} | expected).items()
