import gzip
import io
import zipfile

import pytest

from connectors.errors import InputError
from tests.connectors.files.forms import CLEAN, as_gzip, as_text, as_xlsx, inputs, messages

HEADER = b"vehicle;axle;side;Date;Mileage;Sd\n"


def test_ambiguous_dates_stop_until_a_flag_settles_them(tmp_path):
    content = HEADER + b"1;1;L;03/04/2023;100;30\n1;1;L;05/06/2023;200;30"
    with pytest.raises(InputError, match=r"Date.*--date-order"):
        inputs(tmp_path, content)
    assert messages(tmp_path, content, date_order="mdy")[0].time.month == 3


def test_ambiguous_numbers_stop_until_a_flag_settles_them(tmp_path):
    content = HEADER + b"1;1;L;2023-03-14;1,234;30"
    with pytest.raises(InputError, match=r"Mileage.*--decimal"):
        inputs(tmp_path, content)
    assert messages(tmp_path, content, decimal="point")[0].odometer_km == 1234


def test_a_refused_row_has_its_file_sheet_row_and_cause(tmp_path):
    found = inputs(tmp_path, as_xlsx([*CLEAN[:3], [*CLEAN[3][:5], "thin"], *CLEAN[4:]]))
    (refused,) = (each for each in found if each.refused)
    assert refused.origin == {"file": str(tmp_path / "tablea"), "sheet": "Sheet", "line": 4}
    assert "'thin' is not a number" in refused.refused.reason and len(found) == 7


def ballooning_workbook():
    saved = io.BytesIO(as_xlsx(CLEAN))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 3_000_000)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(b"", "empty", id="empty"),
        pytest.param(b"%PDF-1.7 ...", "a PDF document", id="pdf"),
        pytest.param(b"colour,shape\nred,round", "Expected vehicle, time", id="foreign"),
        pytest.param(HEADER + b"1;1;L;never;1;30", "no usable row.*expected", id="useless"),
        pytest.param(as_gzip(CLEAN)[:-12], "cut short", id="cut archive"),
        pytest.param(as_xlsx(CLEAN)[:900], "tablea", id="cut workbook"),
        pytest.param(gzip.compress(as_text(CLEAN) * 5000), "limit of 1 MB", id="large archive"),
        pytest.param(ballooning_workbook(), "limit of 1 MB", id="large workbook"),
    ],
)
def test_an_unusable_file_is_explained(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        inputs(tmp_path, content, max_size_mb=1)
