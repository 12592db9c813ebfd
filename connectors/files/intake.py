"""Several files, checked first and then read as one stream."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, tzinfo
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import msgspec

from connectors.errors import InputError
from connectors.files.cards import find_card
from connectors.files.grid import FileInput, Grid
from connectors.files.headers import Headers
from connectors.files.layout import Layout, lay_out
from connectors.files.merged_cells import filled_rows
from connectors.files.opening import form_of, grids_in, recognised
from connectors.files.options import FileOptions
from connectors.files.ordering import TimeOrder
from connectors.files.recordings import json_document, json_lines
from connectors.files.row_messages import RowMessages
from connectors.files.sources import Source
from connectors.files.table import find_table
from connectors.messages.decoding import decode
from connectors.messages.rejected import Refused

_LINES_TRIED = 100_000
_REPORT_EVERY = 4096


class ColumnUse(NamedTuple):
    header: str
    field: str | None
    axle: int | None = None
    side: str | None = None
    factor: float = 1.0


class Understanding(NamedTuple):
    """How one recording, file or sheet was read."""

    place: str
    form: str
    columns: Sequence[ColumnUse] = ()


class Intake:
    """Making one reads all tables, and recordings as far as their first usable line."""

    def __init__(
        self,
        paths: Sequence[Path],
        options: FileOptions,
        zone: tzinfo,
        note: Callable[[str, str], None],
        progress: Callable[[float, float | None], None] | None = None,
    ) -> None:
        self._options, self._zone, self._note = options, zone, note
        self._progress = progress or (lambda done, total: None)
        self._order = TimeOrder()
        self._recordings: list[Iterable[FileInput]] = []
        self.understood: list[Understanding] = []
        if [str(path) for path in paths].count("-") > 1:
            raise InputError("standard input can be read only once")
        sources = [Source(path, options.max_size_mb) for path in paths]
        sizes = [source.size for source in sources if source.size is not None]
        self._total = sum(sizes) if len(sizes) == len(sources) else None
        self._done: Counter[str] = Counter()
        self._table_bytes = 0
        for source in sources:
            self._take(source)

    def inputs(self) -> Iterator[FileInput]:
        recorded = chain.from_iterable(self._recordings)
        if not self._order.count:
            return recorded
        return self._interleaved(recorded)

    def _take(self, source: Source) -> None:
        form, encoding = form_of(source), self._options.encoding
        if form == "json lines":
            source.check_archive()
            self._check_usable(source, json_lines(source, encoding))
            self._recordings.append(
                json_lines(source, encoding, partial(self._advance, source.name))
            )
            self.understood.append(Understanding(source.name, "a recording in JSON Lines"))
            return
        if form != "json":
            known = Headers(self._options.for_table(source.name, None))
            grids = grids_in(source, form, self._options, known.knows, self._note)
        elif isinstance(document := json_document(source, encoding), Grid):
            grids = iter([document])
        else:
            self._check_usable(source, iter(document))
            self._recordings.append(self._reported(source, document))
            self.understood.append(Understanding(source.name, "a recording in JSON"))
            return
        usable = recognised(grids, self._take_table, self._note)
        if all(usable):
            raise InputError("\n".join(usable[:5]))
        self._table_bytes += source.size or 0

    def _take_table(self, grid: Grid) -> str:
        """Returns why no row is usable, or nothing if one is."""
        options = self._options.for_table(grid.file, grid.sheet)
        known = Headers(options)
        table = find_card(grid, options, known) or find_table(grid, options, known)
        layout = lay_out(table, known)
        rows = RowMessages(layout, known, self._zone)
        order, first_refusal, usable = self._order, "", False
        order.begin_table(grid.origin())
        for line, cells in filled_rows(layout):
            messages, refused = rows.convert(line, cells)
            for message in messages:
                order.add(line, message)
            if refused:
                order.refuse(line, table.row_text(cells), refused)
            if not usable:
                encoded = [msgspec.json.encode(message) for message in messages]
                refusals = [self._refusal(payload) for payload in encoded]
                usable = None in refusals
                if not first_refusal and (why := refused or next(iter(refusals), None)):
                    first_refusal = f" (line {line}: {why})"
        for text in table.notes:
            self._note(grid.place(), text)
        uses = _column_uses(layout, rows.readers.factors)
        self.understood.append(Understanding(grid.place(), table.grid.form, uses))
        expected = ", ".join(dict.fromkeys(use.field for use in uses if use.field))
        if usable:
            return ""
        return f"{grid.place()}: no usable row{first_refusal}; expected rows of {expected}"

    def _check_usable(self, source: Source, inputs: Iterator[FileInput]) -> None:
        first, tried = "", 0
        for origin, payload, refused in islice(inputs, _LINES_TRIED):
            tried += 1
            if (refused := refused or self._refusal(payload)) is None:
                return
            first = first or f" (line {origin['line']}: {refused})"
        among = f" among the first {tried:,}" if tried == _LINES_TRIED else ""
        raise InputError(
            f"{source.name}: no usable message{among}{first}; expected JSON objects with "
            '"type", "vehicle" and "time", such as {"type":"status","vehicle":"0291",'
            '"time":"2024-03-01T08:00:00Z","state":"working"}'
        )

    def _refusal(self, payload: bytes) -> Refused | None:
        try:
            decode(payload, self._zone)
        except Refused as refused:
            return refused
        return None

    def _interleaved(self, recorded: Iterator[FileInput]) -> Iterator[FileInput]:
        """Each row goes before the first recorded message that is later than it."""
        waiting = next(recorded, None)
        waiting_s = self._time_s(waiting)
        done = 0
        for count, (time_s, entries, row) in enumerate(self._order.inputs()):
            while waiting and waiting_s <= time_s:
                yield waiting
                waiting = next(recorded, None)
                waiting_s = self._time_s(waiting)
            yield row
            done += entries
            if count % _REPORT_EVERY == 0 or done == self._order.count:
                self._advance("", self._table_bytes * done // self._order.count)
        if waiting:
            yield waiting
            yield from recorded

    def _time_s(self, recorded: FileInput | None) -> float:
        try:
            time: datetime = decode(recorded and recorded.payload, self._zone).time
        except Refused:
            return -math.inf
        return time.timestamp()

    def _reported(self, source: Source, inputs: list[FileInput]) -> Iterator[FileInput]:
        for start in range(0, len(inputs), _REPORT_EVERY):
            yield from inputs[start : start + _REPORT_EVERY]
            share = min(1, (start + _REPORT_EVERY) / len(inputs))
            self._advance(source.name, round(share * (source.size or 0)))

    def _advance(self, part: str, done_bytes: int) -> None:
        self._done[part] = done_bytes
        self._progress(self._done.total(), self._total)


def _column_uses(layout: Layout, factors: dict[int, float]) -> list[ColumnUse]:
    uses = []
    for index, header in enumerate(layout.table.headers):
        if index >= layout.table.width:
            header = f"(always {layout.table.sample(index)[0]})"
        if heading := layout.columns.get(index):
            factor = factors.get(index, 1.0)
            uses.append(ColumnUse(header, heading.field, heading.axle, heading.side, factor))
        elif header:
            uses.append(ColumnUse(header, None))
    return uses
