"""Decides which column holds what, from the header, the values and ``--columns``."""

from dataclasses import dataclass, replace

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files import guesses
from chargesweep.files.choice import Choice as Choice
from chargesweep.files.choice import column_index, find_column
from chargesweep.files.choice import parse_choice as parse_choice
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import is_blank, is_number
from chargesweep.files.formats.headings import AXES, Heading, heading, role_named
from chargesweep.files.formats.tables import Table
from chargesweep.files.formats.text import notices
from chargesweep.model.nodes import ANTENNA_COLUMNS, COLUMNS

FIELDS = (*AXES, "lat", "lon", "id", "role", *COLUMNS)
_PLACING = (*AXES, "lat", "lon")
_SKIP = ("", "-", "_", "skip", "ignore")


@dataclass(frozen=True)
class Column:
    index: int
    unit: str = ""


def resolve_columns(table: Table, items: tuple[str, ...]) -> dict[str, Column]:
    """Each field's column. There is always x and y, or lat and lon."""
    selecting = all(find_column(table, item) is not None for item in items) and _aligned(table)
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
        f"cannot tell which columns are x and y; they are {names}. {guesses.advice_for(table, {})}"
    )


def _aligned(table: Table) -> bool:
    """Whether each name surely stands over its column. Those at the end may have no cells."""
    cells = len(table.rows[0].cells)
    if table.width > len(table.header) or not any(table.header[cells:]):
        return table.width <= len(table.header)
    placing = [at for at, name in enumerate(table.header) if heading(name).field in _PLACING]
    last = max(placing, default=cells)
    return last < cells and not (table.spaced and last > len(placing))


def _from_header(table: Table, settled: dict[str, Column | None]) -> dict[str, Column]:
    """The settled fields, and any others that the header names."""
    if table.header and not _aligned(table):
        # Under too few names, whole numbers may be the halves of numbers with decimal commas.
        dotted = any("." in str(cell) for row in table.rows for cell in row.cells)
        halves = table.usual_mark == "point" and table.width > len(table.header) and not dotted
        if not halves and (settled.get("x") or settled.get("lat")):
            return {field: column for field, column in settled.items() if column}
        row = max(table.rows, key=lambda row: row.used)
        cause = f"{row.place} has {row.used} values, but the header has {len(table.header)} names."
        if halves:
            raise InputError(
                f"{cause} Decimal commas need ; between the columns. If there are none, mend the "
                "header, or name every column in order."
            )
        raise InputError(f"{cause} {guesses.advice_for(replace(table, header=()), {})}")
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
        if others and others[0][0] == rank and field in ANTENNA_COLUMNS:
            notices.warning("Several columns may be %s, and none was read.", field)
            continue
        if others and others[0][0] == rank and field not in ("id", "unit"):
            raise InputError(
                f"both {table.label(index)} and {table.label(others[0][1])} may be {field}. "
                f"Choose by number, as in {advice.columns(f'{field}={index + 1}')}."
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
    return Column(index, unit or stated or table.units.get(index, ""))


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
        column = (
            None if skipped else _column(table, column_index(table, source), heading(name).unit)
        )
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
        index = column_index(table, item)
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
            f"Name each in order, with - for one to skip. {guesses.advice_for(table, {})}",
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
    row = table.rows[0]
    if len(numeric) < 2:
        raise InputError(f"{row.place} ({quoted(row.text)}) does not hold an x and a y.")
    if len(numeric) == 2 or (len(numeric) == 3 and _are_xyz(table, numeric, found)):
        return found | {axis: _column(table, at) for axis, at in zip(AXES, numeric, strict=False)}
    known = {field: column.index for field, column in found.items()}
    commas = " Decimal commas need ; between columns." if table.usual_mark == "point" else ""
    raise InputError(
        f"{row.place} has {'three' if len(numeric) == 3 else len(numeric)} unnamed numbers "
        f"({quoted(row.text)}). {guesses.advice_for(table, known)} A header would do too.{commas}"
    )


def _holds_roles(cells: list[object]) -> bool:
    """A lone letter may be a name, unless the other role is there too."""
    roles = {role_named(cell) for cell in cells}
    return {"chargers", "sensors"} <= roles or (None not in roles and len(str(cells[0])) > 1)


def _are_xyz(table: Table, numeric: list[int], found: dict[str, Column]) -> bool:
    columns = guesses.numeric_columns(table)
    if not set(numeric) <= set(columns):
        return True  # Reading them names the damaged cell.
    x, y, z = (columns[index] for index in numeric)
    if any(len(each) > 2 and each[0] in (0, 1) and guesses.counts(each) for each in (x, z)):
        return False
    if guesses.too_high(x, y, z):
        return False
    # A list that is of points by its syntax, or that has names already, needs more to doubt it.
    if table.bracketed or "id" in found:
        return not (len(x) > 1 and guesses.counts(x))
    return numeric[0] in table.units or not guesses.may_be_ids(x)
