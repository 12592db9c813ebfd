"""What kind of file this is, by its content, and the grids in it."""

import re
from collections.abc import Callable, Iterator
from typing import Literal, TypeVar

from connectors.errors import InputError
from connectors.files.formats.delimited import delimited_grid
from connectors.files.formats.encoding import declared_encoding
from connectors.files.formats.sources import Source
from connectors.files.grid import Grid, Unrecognised
from connectors.files.options import FileOptions

Form = Literal["json lines", "json", "workbook", "text"]
Found = TypeVar("Found")

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN_MARKS = {
    b"%PDF": "a PDF document",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"PAR1": "a Parquet file",
}
_ADVICE = "CSV, TSV, xlsx, xls, ods, JSON Lines or a JSON array is expected, plain or gzipped"
_DOCUMENT = re.compile(r"\[\s*[{\]]|\{[ \t]*[\r\n]")
_MESSAGE_LINE = re.compile(r'^[ \t]*\{\s*"', re.MULTILINE)
_MARKUP = re.compile(r"<(\?xml|!doctype|html|table)", re.IGNORECASE)
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


def form_of(source: Source) -> Form:
    head = source.head()
    if head.startswith(_WORKBOOK_MARKS):
        return "workbook"
    for mark, kind in _FOREIGN_MARKS.items():
        if head.startswith(mark):
            raise InputError(f"{source.name}: {kind}; {_ADVICE}")
    text = head.decode(declared_encoding(head) or "utf-8", "replace").lstrip()[:4096]
    if not text:
        raise InputError(f"{source.name}: the file is empty; {_ADVICE}")
    named_lines = source.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    if _DOCUMENT.match(text) and not (named_lines and '\n{"' in text):
        return "json"
    if named_lines or _MESSAGE_LINE.search(text):
        return "json lines"
    if _MARKUP.match(text):
        raise InputError(f"{source.name}: HTML or XML; open it in a spreadsheet and save as xlsx")
    if len(_BINARY.findall(text)) > len(text) // 50:
        raise InputError(f"{source.name}: neither text nor a workbook; {_ADVICE}")
    return "text"


def grids_in(
    source: Source,
    form: Form,
    options: FileOptions,
    is_header: Callable[[str], bool],
    note: Callable[[str, str], None],
) -> Iterator[Grid]:
    """Of a workbook or a text table. `note` is told a place and what was left out there."""
    if form == "workbook":
        from connectors.files.formats.workbooks import workbook_grids

        yield from workbook_grids(source, options.sheets, note)
    else:
        yield delimited_grid(source.whole(), source.name, options.encoding, is_header)


def recognised(
    grids: Iterator[Grid], read: Callable[[Grid], Found], note: Callable[[str, str], None]
) -> list[Found]:
    """What `read` makes of each grid. Sheets of other things are passed over, unless all are."""
    found, passed_over = [], []
    for grid in grids:
        try:
            found.append(read(grid))
        except Unrecognised as error:
            passed_over.append((grid.place(), str(error)))
    if not found:
        raise InputError("\n".join(f"{place}: {reason}" for place, reason in passed_over[:5]))
    for place, reason in passed_over:
        note(place, "not read: " + reason.partition(". ")[0])
    return found
