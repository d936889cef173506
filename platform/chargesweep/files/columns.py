"""Decides which column holds what, from the header, the values and ``--columns``."""

import re
from dataclasses import dataclass

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.formats.cells import Mark, is_blank, is_number, number
from chargesweep.files.formats.headings import AXES, Heading, heading, role_named
from chargesweep.files.formats.tables import Table
from chargesweep.model.nodes import HARDWARE

FIELDS = (*AXES, "lat", "lon", "id", "role", *HARDWARE)
_PLACING = (*AXES, "lat", "lon")
_SKIP = ("", "-", "_", "skip", "ignore")
_MARKS: dict[str, Mark] = {"point": "point", "comma": "comma"}


@dataclass(frozen=True)
class Choice:
    """The content of ``--columns``."""

    items: tuple[str, ...] = ()
    source: str | None = None
    mark: Mark | None = None
    origin: tuple[float, float] | None = None


@dataclass(frozen=True)
class Column:
    index: int
    unit: str = ""


def parse_choice(text: str | None) -> Choice:
    items, settings = [], {}
    text = (text or "").strip()
    for item in text.split(",") if re.search("[,=]", text) else text.split():
        key, equals, value = (part.strip() for part in item.partition("="))
        if equals and key in ("from", "decimal", "origin"):
            settings[key] = value
        else:
            items.append(item.strip())
    mark = origin = None
    if "decimal" in settings:
        if settings["decimal"] not in _MARKS:
            raise unknown("decimal mark", settings["decimal"], _MARKS, "--columns")
        mark = _MARKS[settings["decimal"]]
    if "origin" in settings:
        lat, _, lon = (number(part) for part in settings["origin"].partition("/"))
        if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 360:
            raise InputError("origin is latitude/longitude, as in origin=45.2/5.8.", "--columns")
        origin = (lat, lon)
    return Choice(tuple(items), settings.get("from"), mark, origin)


def resolve_columns(table: Table, items: tuple[str, ...]) -> dict[str, Column]:
    """Each field's column. There is always x and y, or lat and lon."""
    selecting = all(_find(table, item) is not None for item in items) and _aligned(table)
    if any("=" in item for item in items):
        found = _assigned(table, items)
    elif items and (selecting or all(item.isdecimal() for item in items)):
        found = _selected(table, items)
    elif items:
        found = _in_order(table, items)
    else:
        found = _from_header(table, {}) if table.header else _from_values(table)
    if {"x", "y"} <= set(found):
        return {field: column for field, column in found.items() if field not in ("lat", "lon")}
    if {"lat", "lon"} <= set(found):
        return found
    names = ", ".join(quoted(name) for name in table.header[:12]) or "unnamed"
    raise InputError(
        f"cannot tell which columns are x and y; they are {names}. "
        "Say which, by name or number, as in --columns x=2,y=3."
    )


def _aligned(table: Table) -> bool:
    named = max((index + 1 for index, name in enumerate(table.header) if name), default=0)
    return table.width <= len(table.header) and len(table.rows[0].cells) >= named


def _from_header(table: Table, settled: dict[str, Column | None]) -> dict[str, Column]:
    """The settled fields, and any others that the header names."""
    if table.header and not _aligned(table):
        row = max(table.rows, key=lambda row: row.used)
        raise InputError(
            f"{row.place} has {row.used} values, but the header has {len(table.header)} names. "
            "Mend the header, or name every column in order, as in --columns id,x,y. "
            "Decimal commas need ; between the columns."
        )
    found = {field: column for field, column in settled.items() if column}
    taken = {column.index for column in found.values()}
    fits: dict[str, list[tuple[int, int]]] = {}
    for index, name in enumerate(table.header):
        meant = heading(name)
        is_free = meant.field not in settled and index not in taken
        if meant.field and is_free and _bears_out(table, index, meant):
            fits.setdefault(meant.field, []).append((meant.rank, index))
    for field, ranked in fits.items():
        (rank, index), *others = sorted(ranked)
        if others and others[0][0] == rank and field not in ("id", "unit"):
            raise InputError(
                f"both {table.label(index)} and {table.label(others[0][1])} may be {field}. "
                f"Choose by number, as in --columns {field}={index + 1}."
            )
        found[field] = _column(table, index)
    return found


def _bears_out(table: Table, index: int, meant: Heading) -> bool:
    """A vague name, such as type or height, counts only if the values agree."""
    if meant.field == "role" and meant.rank:
        return any(map(role_named, table.column(index)))
    if meant.field == "z" and meant.rank:
        is_size = "width" in map(str.lower, table.header)
        return not is_size and any(map(is_number, table.column(index)))
    return True


def _column(table: Table, index: int, unit: str = "") -> Column:
    is_named = index < len(table.header) and _aligned(table)
    stated = heading(table.header[index]).unit if is_named else ""
    return Column(index, unit or stated)


def _find(table: Table, name: str) -> int | None:
    for names in (list(table.header), [each.casefold() for each in table.header]):
        for wanted in (name, name.casefold()):
            if wanted and wanted in names:
                return names.index(wanted)
    return None


def _index(table: Table, name: str) -> int:
    width = max(table.width, len(table.header))
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= width:
        return int(name) - 1
    index = _find(table, name)
    if index is None:
        choices = [name for name in table.header if name] or map(str, range(1, width + 1))
        raise unknown("column", name, choices, "--columns")
    return index


def _field(item: str) -> str:
    if heading(item).field not in FIELDS:
        raise unknown("field", item, FIELDS, "--columns")
    return heading(item).field


def _distinct(pairs: list[tuple[str, Column | None]]) -> dict[str, Column | None]:
    indices = [column.index for _, column in pairs if column]
    if len(dict(pairs)) < len(pairs) or len(set(indices)) < len(indices):
        raise InputError("names a field or a column twice.", "--columns")
    return dict(pairs)


def _assigned(table: Table, items: tuple[str, ...]) -> dict[str, Column]:
    """``x=east,y=3,z=-``."""
    pairs: list[tuple[str, Column | None]] = []
    for item in items:
        name, equals, source = (part.strip() for part in item.partition("="))
        source = source if equals else name
        skipped = source in _SKIP
        column = None if skipped else _column(table, _index(table, source), heading(name).unit)
        pairs.append((_field(name), column))
    settled = _distinct(pairs)
    if settled.get("lat"):
        settled = {"x": None, "y": None} | settled
    return _from_header(table, settled)


def _selected(table: Table, items: tuple[str, ...]) -> dict[str, Column]:
    """``east,north`` or ``2,3``: these are the coordinates, and no other column is."""
    fields = ["" if item.isdecimal() else heading(item).field for item in items]
    spare = iter(axis for axis in AXES if axis not in fields)
    pairs: list[tuple[str, Column | None]] = []
    for item, field in zip(items, fields, strict=True):
        index = _index(table, item)
        is_name = not field and not any(map(is_number, table.column(index)))
        pairs.append((field or ("id" if is_name else next(spare, "x")), _column(table, index)))
    settled = _distinct(pairs)
    x, y = settled.get("x"), settled.get("y")
    if x and y and x.index < y.index and list(settled).index("y") < list(settled).index("x"):
        raise InputError("lists y before x. To swap them, write x=y,y=x.", "--columns")
    return _from_header(table, dict.fromkeys(_PLACING) | settled)


def _in_order(table: Table, items: tuple[str, ...]) -> dict[str, Column]:
    """``id,x,y,-``."""
    pairs: list[tuple[str, Column | None]] = [
        (_field(item), _column(table, index, heading(item).unit))
        for index, item in enumerate(items)
        if item.lower() not in _SKIP
    ]
    if not table.width <= len(items) <= max(table.width, len(table.rows[0].cells)):
        raise InputError(
            f"names {len(items)} columns, but {table.rows[0].place} has {table.width}. "
            "Name each in order, with - for one to skip, or write x=2,y=3.",
            "--columns",
        )
    return {field: column for field, column in _distinct(pairs).items() if column}


def _from_values(table: Table) -> dict[str, Column]:
    """Without a header, only what the values leave no doubt about."""
    found: dict[str, Column] = {}
    numeric = []
    for index in range(table.width):
        cells = [cell for cell in table.column(index) if not is_blank(cell)]
        if any(map(is_number, cells)):
            numeric.append(index)
        elif cells and _holds_roles(cells):
            found.setdefault("role", Column(index))
        elif cells:
            found.setdefault("id", Column(index))
    if len(numeric) == 2 or (len(numeric) == 3 and not _may_hold_ids(table, numeric, found)):
        return found | {axis: Column(index) for axis, index in zip(AXES, numeric, strict=False)}

    def option(*fields: str) -> str:
        known = {column.index: field for field, column in found.items() if field not in fields}
        known |= dict(zip(numeric, fields, strict=False))
        return "--columns " + ",".join(known.get(index, "-") for index in range(table.width))

    row = table.rows[0]
    if len(numeric) < 2:
        raise InputError(f"{row.place} ({quoted(row.text)}) does not hold an x and a y.")
    if len(numeric) == 3:
        raise InputError(
            f"{row.place} has three unnamed numbers ({quoted(row.text)}), which may be id, x, y or "
            f"x, y, z. Add a header, or pass {option('id', 'x', 'y')} or {option(*AXES)}."
        )
    raise InputError(
        f"{row.place} has {len(numeric)} unnamed numbers ({quoted(row.text)}). Add a header, or "
        f"name the columns, as in {option('id', *AXES)}. Decimal commas need ; between columns."
    )


def _holds_roles(cells: list[object]) -> bool:
    """A lone letter may be a name, unless the other role is there too."""
    roles = {role_named(cell) for cell in cells}
    return {"chargers", "sensors"} <= roles or (None not in roles and len(str(cells[0])) > 1)


def _may_hold_ids(table: Table, numeric: list[int], found: dict[str, Column]) -> bool:
    first, last = ([number(cell) for cell in table.column(numeric[at])] for at in (0, -1))
    for values in (first, last):
        if len(values) > 2 and values[0] in (0, 1) and _counts(values):
            return True
    # A list that is of points by its syntax, or that has names already, needs more to doubt it.
    if table.bracketed or "id" in found:
        return len(first) > 1 and _counts(first)
    whole = all(value is not None and value >= 0 and value.is_integer() for value in first)
    return whole and len(set(first)) > 0.7 * len(first)


def _counts(values: list[float | None]) -> bool:
    start = values[0]
    return start is not None and values == [start // 1 + step for step in range(len(values))]
