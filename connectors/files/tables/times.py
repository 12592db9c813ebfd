"""Dates and times as people, spreadsheets and loggers write them."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property

from connectors.files.grid import Cell, is_blank, quoted, text_of
from connectors.files.tables.table import Table
from connectors.files.tables.vocabulary import MONTHS, key_of
from connectors.messages.decoding import EARLIEST_YEAR, LATEST_YEAR
from connectors.messages.rejected import Refused

_MAX_CHARACTERS = 64
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:|$)|(?:19|20)[0-9]{6}(?:T|$)")
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r"(?: ?uhr)? ?(?P<zone>z|utc|gmt)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
)
_CLOCK_ALONE = re.compile(_CLOCK)
_DAY_AND_CLOCK = re.compile(rf"(?P<day>.+?)(?: ?[гр]\.?| года)?(?:(?:,? |t){_CLOCK})?")
_FIGURES = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{1,2})\.?")
_DAY_THEN_NAME = re.compile(r"(\d{1,2})(?:st|nd|rd|th)?[ ./-]*([^\W\d]{3,})[ .,/-]*(\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"([^\W\d]{3,})[ .]*(\d{1,2})(?:st|nd|rd|th)?,? (\d{4})")
_COUNT = re.compile(r"\d+(?:[.,]\d+)?")
_MONTH_OF_NAME = {key_of(name): n for n, names in enumerate(MONTHS, 1) for name in names.split()}
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIALS = (18_264, 109_575)  # the years 1950 to 2200
_EPOCH_SECONDS = (1e8, 7.3e9)  # 1973 to 2200


def clock_of(cell: Cell) -> timedelta | None:
    """The time of day in a cell that holds nothing else."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, float) and 0 <= cell < 1:
        return timedelta(seconds=round(cell * 86_400, 3))
    if isinstance(cell, str | time):
        match = _CLOCK_ALONE.fullmatch(text_of(cell).lower())
        if match and not match["zone"] and not match["offset"]:
            return _clock(match)
    return None


def looks_like_date(cell: Cell) -> bool:
    """Bare numbers do not count."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    match = _DAY_AND_CLOCK.fullmatch(text_of(cell).lower()[:_MAX_CHARACTERS])
    figures = match and _FIGURES.fullmatch(match["day"])
    return bool(figures and (len(figures[1]) == 4 or len(figures[4]) > 1))


class TimeColumn:
    """Reads one column. Times without an offset are in `zone`, unless the header says UTC."""

    def __init__(self, table: Table, index: int, zone: tzinfo) -> None:
        self._table, self._index = table, index
        self._zone = UTC if re.search(r"(\b|_)utc\b", table.headers[index], re.I) else zone

    def read(self, cell: Cell) -> datetime | None:
        if is_blank(cell):
            return None
        try:
            moment = self._moment(cell)
        except (ValueError, OverflowError):
            raise Refused("invalid", f"{quoted(cell)} is not a date") from None
        if not EARLIEST_YEAR <= moment.year < LATEST_YEAR:
            raise Refused("implausible", f"{quoted(cell)}: the year {moment.year} is not plausible")
        return moment if moment.tzinfo else moment.replace(tzinfo=self._zone)

    def _moment(self, cell: Cell) -> datetime:
        if isinstance(cell, datetime):
            return cell
        if isinstance(cell, date):
            return datetime.combine(cell, time())
        text = text_of(cell).removeprefix("'")
        if len(text) > _MAX_CHARACTERS:
            raise ValueError
        if _ISO.match(text):
            try:
                return datetime.fromisoformat(text)
            except ValueError:
                pass  # perhaps with AM or UTC after it
        if _COUNT.fullmatch(count := text.replace(" ", "")):
            return self._counted(float(count.replace(",", ".")))
        match = _DAY_AND_CLOCK.fullmatch(text.lower())
        clock = match and (_clock(match) if match["hour"] else timedelta())
        if match is None or clock is None:
            raise ValueError
        return (self._day(match["day"]) + clock).replace(tzinfo=_zone(match))

    def _counted(self, count: float) -> datetime:
        """A spreadsheet's serial day, or seconds to nanoseconds since 1970."""
        if _SERIALS[0] <= count < _SERIALS[1]:
            if self._counts_from_zero:
                raise self._table.error(
                    f"column {self._table.label(self._index)} seems to count from the start of "
                    "the log; dates or seconds since 1970 are expected"
                )
            # Five decimals of a day, as spreadsheets print them, resolve no finer than a second.
            return _SERIAL_ZERO + timedelta(seconds=round(count * 86_400))
        for per_second in (1, 1e3, 1e6, 1e9):
            if _EPOCH_SECONDS[0] <= count / per_second < _EPOCH_SECONDS[1]:
                return datetime.fromtimestamp(count / per_second, UTC)
        raise ValueError

    @cached_property
    def _counts_from_zero(self) -> bool:
        texts = filter(_COUNT.fullmatch, map(text_of, self._table.sample(self._index)))
        counts = {float(text.replace(",", ".")) for text in texts}
        return sum(count < _SERIALS[0] for count in counts) > max(2, len(counts) // 10)

    def _day(self, text: str) -> datetime:
        if figures := _FIGURES.fullmatch(text):
            first, separator, second, third = figures.groups()
            order = "ymd" if len(first) == 4 else self._order(separator, text, len(third) == 4)
            parts = dict(zip(order, (first, second, third), strict=True))
            return datetime(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
        if named := _DAY_THEN_NAME.fullmatch(text):
            day, name, year = named.groups()
        elif named := _NAME_THEN_DAY.fullmatch(text):
            name, day, year = named.groups()
        else:
            raise ValueError
        return datetime(_year(year), _MONTH_OF_NAME.get(key_of(name)[:3], 0), int(day))

    def _order(self, separator: str, text: str, year_last: bool) -> str:
        given = self._table.options.date_order
        if given and not (given == "ymd" and year_last):
            return given
        if separator == ".":
            return "dmy"
        if not year_last and separator == "-":
            choices = "dmy, mdy or ymd"
        elif len(self._proven_orders) == 1:
            return min(self._proven_orders)
        elif (parts := text.split(separator))[0].zfill(2) == parts[1].zfill(2):
            return "dmy"
        elif min(int(parts[0]), int(parts[1])) > 12:
            raise ValueError
        else:
            choices = "dmy or --date-order mdy"
        raise self._table.error(
            f"column {self._table.label(self._index)}: nothing settles which part of "
            f"{quoted(text)} is the day; give --date-order {choices}"
        )

    @cached_property
    def _proven_orders(self) -> set[str]:
        orders = set()
        for cell in self._table.column(self._index):
            figures = _FIGURES.match(cell.strip()) if isinstance(cell, str) else None
            if figures and figures[2] != "." and len(figures[1]) <= 2:
                first, second = int(figures[1]), int(figures[3])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    orders.add("dmy" if first > second else "mdy")
        return orders


def _year(text: str) -> int:
    if len(text) == 4:
        return int(text)
    if len(text) != 2:
        raise ValueError
    return int(text) + (2000 if int(text) < 69 else 1900)


def _clock(match: re.Match[str]) -> timedelta | None:
    hour, minute = int(match["hour"]), int(match["minute"])
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock if minute < 60 and second < 61 and clock <= timedelta(days=1) else None


def _zone(match: re.Match[str]) -> tzinfo | None:
    if not (offset := match["offset"]):
        return UTC if match["zone"] else None
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    shift = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-shift if offset[0] == "-" else shift)
