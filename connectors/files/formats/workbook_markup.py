"""What python-calamine does not tell about a zipped workbook.

It lays a sheet out as one block of memory, so a 5 KB file with a cell in each far corner would
ask for 500 GB: sizes are measured here first. It also drops number formats, by which 291 is shown
as 0291, and the merged cells of ods.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

Position = tuple[int, int]
"""Row and column, from 0."""

_BYTES_PER_CELL = 32
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)([0-9]+)["'][^<>]*(?<!/)>""")
_OPEN_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?<!/)>")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^<>]*?\sr\s*=\s*["']([0-9]+))?""")
_SHARED_TEXT = re.compile(rb"""\st\s*=\s*["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]+)""")
_SHARED_START = re.compile(rb"<(?:\w+:)?si[\s/>]")
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)" s="([0-9]+)"')
_ZERO_PADDED = re.compile(r"0[0-9]+")


@dataclass
class SheetMarkup:
    rows: int = 0
    columns: int = 0
    text_bytes: int = 0
    """Of text that is stored once and used many times."""
    digits: dict[Position, int] = field(default_factory=dict)
    """Of numbers shown with leading zeros."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)

    @property
    def size_bytes(self) -> int:
        return self.rows * self.columns * _BYTES_PER_CELL + self.text_bytes


def xlsx_markup(archive: ZipFile) -> dict[str, SheetMarkup]:
    paths = {path.lower(): path for path in archive.namelist()}

    def part(path: str) -> bytes:
        return archive.read(paths[path.lower()]) if path.lower() in paths else b"<none/>"

    links = ElementTree.fromstring(part("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    shared = [len(text) for text in _SHARED_START.split(part("xl/sharedStrings.xml"))[1:]]
    padded = _padded_styles(ElementTree.fromstring(part("xl/styles.xml")))
    markup = {}
    for sheet in ElementTree.fromstring(part("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        xml = part("xl/" + targets[link].lstrip("/").removeprefix("xl/"))
        markup[sheet.get("name", "")] = _xlsx_sheet(xml, shared, padded)
    return markup


def _padded_styles(styles: ElementTree.Element) -> dict[int, int]:
    digits = {
        style.get("numFmtId"): len(code)
        for style in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("0{2,32}", code := style.get("formatCode", ""))
    }
    formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {index: digits[number] for index, number in enumerate(formats) if number in digits}


def _xlsx_sheet(xml: bytes, shared: list[int], padded: dict[int, int]) -> SheetMarkup:
    sheet, letters, placed = SheetMarkup(), set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        sheet.rows = max(sheet.rows, int(cell[2]))
        placed += 1
    sheet.columns = max(map(_column_number, letters), default=0)
    if placed < xml.count(b"</c>") + xml.count(b":c>"):  # cells need not state their place
        _, *pieces = _ROW.split(xml)
        number = 0
        for stated, row in zip(pieces[::2], pieces[1::2], strict=True):
            number = int(stated) if stated else number + 1
            if _OPEN_CELL.search(row):
                sheet.rows = max(sheet.rows, number)
                sheet.columns = max(sheet.columns, len(re.findall(rb"<(?:\w+:)?c[\s/>]", row)))
    used = (int(found[1]) for found in _SHARED_TEXT.finditer(xml))
    sheet.text_bytes = sum(shared[index] for index in used if index < len(shared))
    for cell in _STYLED_CELL.finditer(xml) if padded else ():
        if digits := padded.get(int(cell[3])):
            sheet.digits[int(cell[2]) - 1, _column_number(cell[1]) - 1] = digits
    return sheet


def _column_number(letters: bytes) -> int:
    return sum((byte - 64) * 26**power for power, byte in enumerate(letters.upper()[:8][::-1]))


def ods_markup(archive: ZipFile) -> dict[str, SheetMarkup]:
    walker = _OdsWalker()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = walker.start
    parser.EndElementHandler = walker.end
    parser.CharacterDataHandler = walker.text.append
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return dict(walker.sheets)


class _OdsWalker:
    """Rows, cells and spaces each carry a count of how often they repeat."""

    _CELLS = ("table:table-cell", "table:covered-table-cell")

    def __init__(self) -> None:
        self.sheets: dict[str, SheetMarkup] = defaultdict(SheetMarkup)
        self.text: list[str] = []
        self._sheet = SheetMarkup()
        self._cell: dict[str, str] = {}
        self._row = self._column = self._rows_alike = self._spaces = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in self._CELLS:
            self._cell, self._spaces = attributes, 0
            self.text.clear()
        elif tag == "table:table-row":
            self._row += self._rows_alike
            self._column, self._rows_alike = 0, _count(attributes, "table:number-rows-repeated")
        elif tag == "table:table":
            self._sheet = self.sheets[attributes.get("table:name", "")]
            self._row = self._rows_alike = 0
        elif tag == "text:s":
            self._spaces += _count(attributes, "text:c")

    def end(self, tag: str) -> None:
        if tag not in self._CELLS:
            return
        sheet, cell, row, column = self._sheet, self._cell, self._row, self._column
        alike = _count(cell, "table:number-columns-repeated")
        self._column += alike
        if not any(name.startswith(("office:", "table:formula")) for name in cell):
            return
        sheet.rows = max(sheet.rows, row + self._rows_alike)
        sheet.columns = max(sheet.columns, self._column)
        shown = "".join(self.text).strip()
        length = len(shown) + len(cell.get("office:string-value", "")) + self._spaces
        sheet.text_bytes += length * alike * self._rows_alike
        if "office:value" in cell and _ZERO_PADDED.fullmatch(shown):
            sheet.digits[row, column] = len(shown)
        down = _count(cell, "table:number-rows-spanned") - 1
        across = _count(cell, "table:number-columns-spanned") - 1
        if down or across:
            sheet.merged.append(((row, column), (row + down, column + across)))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))
