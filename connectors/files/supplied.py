"""Fields that a table has no column for: from its title, its name, the settings, or by default."""

import re
from pathlib import PurePath

from connectors.files.grid import Cell, is_blank, quoted, text_of
from connectors.files.headers import MAPPED, Headers, Heading
from connectors.files.table import Table

_VEHICLE_IN_TEXT = re.compile(
    r"(?<![^\W_])(?:car|wagon|vehicle|coach|вагон[ау]?|локомотива?|wagen|fahrzeug)[ _:-]*"
    r"(?:(?:№|#|no\.?|nr\.?|number|номер)[ :]*)?([0-9]+(?:-[0-9]+)*)(?![^\W_]|\.[0-9])",
    re.IGNORECASE,
)


def supply_fields(
    table: Table, columns: dict[int, Heading], known: Headers, *, of_wheels: bool
) -> dict[int, Heading]:
    """Adds constant columns to `table`. Each assumption is noted."""
    fields = {heading.field: index for index, heading in columns.items()}
    stated = _stated_above(table, known)
    supplied: dict[str, tuple[str, Cell]] = {}
    if "vehicle" not in fields:
        supplied["vehicle"] = "vehicle", _vehicle(table, stated)
    # Over several visits, a date in the title is the day of printing.
    one_visit = "odometer_km" not in fields or len(set(table.sample(fields["odometer_km"]))) == 1
    if of_wheels and "time" not in fields and one_visit:
        for field in stated.keys() & {"time", "odometer_km"} - fields.keys():
            supplied[field] = stated[field]
            table.notes.append(f"{field} is {quoted(stated[field][1])}, from above the header")
    if of_wheels:
        supplied |= _only_wheel(table, columns)
    return {table.add_constant(*cell): Heading(field, MAPPED) for field, cell in supplied.items()}


def _stated_above(table: Table, known: Headers) -> dict[str, tuple[str, Cell]]:
    """Lines such as "Date: 14.03.2023", in one cell or two."""
    stated: dict[str, tuple[str, Cell]] = {}
    for _, row in table.titles:
        cells = list(dict.fromkeys(cell for cell in row if not is_blank(cell)))
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            label, _, value = text_of(cell).partition(":")
            if (heading := known.meaning(label)) and (value or following != ""):
                stated.setdefault(heading.field, (label, value.strip() or following))
    return stated


def _vehicle(table: Table, stated: dict[str, tuple[str, Cell]]) -> Cell:
    """What the table says of itself outranks --vehicle, which may be meant for another file."""
    grid, options = table.grid, table.options
    stem = PurePath(grid.file).name.partition(".")[0]
    given = str(options.values.get("vehicle", options.vehicle or ""))
    named = given.replace("{file}", stem).replace("{sheet}", grid.sheet or stem)
    if "vehicle" in options.values or named != given:
        return named
    titles = " ".join(text_of(cell) for _, cells in table.titles for cell in cells)
    for vehicle, where in (
        (stated["vehicle"][1] if "vehicle" in stated else _vehicle_in(titles), "the title"),
        (_vehicle_in(grid.sheet or ""), "the sheet's name"),
        (given, None),
        (_vehicle_in(stem), "the file's name"),
    ):
        if vehicle:
            if where and text_of(vehicle) != given:
                table.notes.append(f"the vehicle is {quoted(vehicle)}, from {where}")
            return vehicle
    advice = ", or --vehicle '{sheet}' if sheets are named after vehicles" if grid.sheet else ""
    raise table.error(
        f"no column names the vehicle ({table.found()}); map one under [files.columns], "
        f"or give --vehicle NAME{advice}"
    )


def _vehicle_in(text: str) -> str | None:
    vehicles = set(_VEHICLE_IN_TEXT.findall(text))
    return vehicles.pop() if len(vehicles) == 1 else None


def _only_wheel(table: Table, columns: dict[int, Heading]) -> dict[str, tuple[str, Cell]]:
    """One wheel's history needs no axle or side, but several wheels must not pass for one."""
    fields = {heading.field for heading in columns.values()}
    values = [h for h in columns.values() if h.field.endswith("_mm") or h.field == "value"]
    values = values or [h for h in columns.values() if h.doubt == MAPPED][-1:]
    assumed: dict[str, tuple[str, Cell]] = {}
    if "axle" not in fields and not all(heading.axle for heading in values):
        assumed["axle"] = "axle", "1"
    if "side" not in fields and any(not h.side and h.field != "back_to_back_mm" for h in values):
        assumed["side"] = "side", "left"
    if not assumed:
        return assumed
    identity = ("vehicle", "time", "clock", "odometer_km", "axle", "side", "parameter", "source")
    keys = [index for index, heading in columns.items() if heading.field in identity]
    readings = [index for index, heading in columns.items() if heading in values]
    seen: dict[tuple[Cell, ...], list[Cell]] = {}
    rows = repeats = 0
    for _, cells in table.rows():
        reading = [cells[index] for index in readings]
        rows += 1
        repeats += seen.setdefault(tuple(cells[index] for index in keys), reading) != reading
    missing = " or ".join(assumed)
    if 4 * repeats > rows:
        raise table.error(
            f"no column for {missing}, yet the rows are of several wheels ({table.found()}); "
            "map one under [files.columns]"
        )
    taken_as = ", ".join(f"{field} {cell}" for field, (_, cell) in assumed.items())
    table.notes.append(f"no column for {missing}: the readings are filed under {taken_as}")
    return assumed
