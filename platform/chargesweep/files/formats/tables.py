"""The one shape that every format is brought to, and how it is found in a grid of cells."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import (
    Converted,
    Mark,
    as_text,
    is_blank,
    is_missing_number,
    is_number,
    is_quantity,
    number,
    split_unit,
)
from chargesweep.files.formats.headings import (
    METRES,
    MILLIJOULES,
    UNITS,
    WATTS,
    heading,
    names_coordinates,
    unit_named,
)
from chargesweep.files.formats.text import notices
from chargesweep.limits import MAX_CHARGERS, MAX_SENSORS

MAX_POINTS = MAX_CHARGERS + MAX_SENSORS
MAX_COLUMNS = 200
TOP_ROWS = 200
"""A header must be within this many rows of the top."""
TOO_MANY = (
    f"has more than {MAX_POINTS:,} rows; the limit is {MAX_SENSORS:,} sensors and "
    f"{MAX_CHARGERS:,} chargers."
)
_SUMMARY = re.compile(r"(?i)(grand |sub)?totals?:?|sum:?|average:?|mean:?")


@dataclass(frozen=True)
class Row:
    place: str
    """Where the user finds it: "line 7", "item 3"."""
    cells: Sequence[object]

    def cell(self, column: int) -> object:
        return self.cells[column] if column < len(self.cells) else None

    @property
    def used(self) -> int:
        """The number of cells, without the blank ones at the end."""
        count = len(self.cells)
        while count and is_blank(self.cells[count - 1]):
            count -= 1
        return count

    @property
    def numbers(self) -> int:
        return sum(map(is_quantity, self.cells))

    @property
    def text(self) -> str:
        return " ".join(map(as_text, self.cells)).strip()


@dataclass(frozen=True)
class Table:
    rows: Sequence[Row]
    header: Sequence[str] = ()
    name: str = ""
    """The sheet, variable or key that holds it."""
    remarks: str = ""
    """What stands above it, which may state a unit."""
    usual_mark: Mark | None = None
    """The decimal mark that the format implies, for when no cell proves one."""
    bracketed: bool = False
    """Its rows are lists such as ``[1, 2, 3]``, which is how points are written."""
    spaced: bool = False
    """Spaces split its columns, and so may have split a name in its header too."""
    units: Mapping[int, str] = field(default_factory=dict)
    """Those that a column's cells stated."""
    above: Sequence[object] = ()
    """The row over the header, which may name groups of columns."""

    @property
    def width(self) -> int:
        return max((row.used for row in self.rows), default=0)

    def column(self, index: int) -> list[object]:
        return [row.cell(index) for row in self.rows]

    def label(self, index: int) -> str:
        named = index < len(self.header) and self.header[index]
        return f"column {quoted(self.header[index]) if named else index + 1}"


def table_in(grid: Sequence[Row], name: str = "") -> Table:
    """Tell the title, the header and the data apart in rows that are not blank."""
    start = header_index(grid)
    start = _header_over_units(grid) if start is None else start
    if start is None:
        first = _first_data_row(grid)
        titles, rows = grid[:first], grid[first:]
        headed = bool(titles and rows) and _may_head(titles[-1], rows[0])
        header = [as_text(cell) for cell in titles[-1].cells] if headed else []
        titles = titles[:-1] if headed else titles
        if not headed:
            _check_not_numbered(rows)
    else:
        titles, rows = grid[:start], grid[start + 1 :]
        header = [as_text(cell) for cell in grid[start].cells]
        for title in titles:
            if title.numbers >= 2 and rows and _kinds(title) == _kinds(rows[-1]):
                raise InputError(
                    f"{title.place} looks like a point, but stands above the header on "
                    f"{grid[start].place}. Move the header to the top, or leave out what is above "
                    f"it with {advice.columns(f'skip={number_of(grid[start]) - 1}')}."
                )
        if rows and _holds_units(rows[0], header):
            units = [unit_named(as_text(rows[0].cell(index))) for index in range(len(header))]
            header = [
                f"{name} ({unit})" if unit in UNITS and not heading(name).unit else name
                for name, unit in zip(header, units, strict=True)
            ]
            if "-" in units:
                notices.warning("The dashes on %s were taken as a row of units.", rows[0].place)
            rows = rows[1:]
        rows = [row for row in rows if row.cells != grid[start].cells]
    remarks = "\n".join(title.text for title in titles)
    return Table(
        _without_totals(rows), header, name, remarks, above=titles[-1].cells if titles else ()
    )


def number_of(row: Row) -> int:
    """Of its line in a text, or its row in a sheet."""
    return int(row.place.rpartition(" ")[2])


def with_units_in_header(table: Table) -> Table:
    """Where a column reads ``1.5 m``, ``400 cm``, leave numbers in it and give it one unit."""
    for index in range(table.width):
        name = table.header[index] if index < len(table.header) else ""
        cells, meant = table.column(index), heading(name)
        split = [] if meant.field in ("id", "role") else list(map(split_unit, cells))
        units = {each[1] for each in split if each}
        if not units:
            continue
        bare = [at for at, cell in enumerate(cells) if not split[at] and not is_blank(cell)]
        if bare and not meant.unit and units != {"m"}:
            if meant.field in ("x", "y", "z") and is_number(cells[bare[0]]):
                raise InputError(
                    f"{table.rows[bare[0]].place}: {table.label(index)} has "
                    f"{quoted(cells[bare[0]])} with no unit, and other rows are in {min(units)}. "
                    "Write a unit in every cell, or the bare numbers' unit in the heading."
                )
            continue
        units |= {meant.unit} - {""}
        sizes = next((each for each in (METRES, MILLIJOULES, WATTS) if units <= set(each)), None)
        if sizes is None and len(units) > 1:
            continue
        sizes = sizes or dict.fromkeys(units, 1.0)
        unit = meant.unit or (min(units) if len(units) == 1 else next(iter(sizes)))
        rows = list(table.rows)
        for at, each in enumerate(split):
            if each:
                cell = Converted(each[0])
                cell.ratio = Decimal(str(sizes[each[1]])) / Decimal(str(sizes[unit]))
                before = rows[at].cells
                rows[at] = Row(rows[at].place, [*before[:index], cell, *before[index + 1 :]])
        header = list(table.header)
        if name and not meant.unit:
            header[index] = f"{name} ({unit})"
        table = replace(table, rows=rows, header=header, units={**table.units, index: unit})
    return table


def side_by_side(table: Table) -> list[Table]:
    """The tables under a header that repeats, as a plot digitiser writes X,Y,X,Y."""
    header = [name for name in table.header if name]
    starts = [at for at, name in enumerate(table.header) if header and name == header[0]]
    width = header.index(header[0], 1) if starts[1:] else 0
    if width < 2 or any(list(table.header[at : at + width]) != header[:width] for at in starts):
        return [table]
    parts: list[Table] = []
    above = Row("", table.above)
    for count, start in enumerate(starts, 1):
        rows = [Row(row.place, row.cells[start : start + width]) for row in table.rows]
        name = as_text(above.cell(start)).replace(",", " ")
        name = name if name and all(name != part.name for part in parts) else str(count)
        units = {at - start: unit for at, unit in table.units.items()}
        rows = [row for row in rows if row.used]
        parts += [replace(table, rows=rows, header=header[:width], name=name, units=units)]
    return [part for part in parts if part.rows]


def header_index(grid: Sequence[Row]) -> int | None:
    """The row that names the coordinates. A title may name them too, so the last one counts."""
    found = None
    for index, row in enumerate(grid[:TOP_ROWS]):
        if names_coordinates(row.cells) and row.numbers < 2:
            found = index
        elif found is not None and row.numbers >= 2:
            break
    return found


def _header_over_units(grid: Sequence[Row]) -> int | None:
    """A header that names no coordinates is known by the row of units below it."""
    first = _first_data_row(grid)
    if not (2 <= first < len(grid) and _may_head(grid[first - 2], grid[first])):
        return None
    units = {unit_named(as_text(cell)) for cell in grid[first - 1].cells}
    return first - 2 if units & {*UNITS, "-"} and all(len(unit) <= 3 for unit in units) else None


def _kinds(row: Row) -> tuple[bool, ...]:
    return tuple(is_quantity(cell) for cell in row.cells[: row.used])


def _first_data_row(grid: Sequence[Row]) -> int:
    """A row that might be a damaged point counts as data, so that it is refused, not dropped."""
    top = [_kinds(row) for row in grid[:TOP_ROWS]]
    shapes = Counter(kinds for kinds in reversed(top) if sum(kinds) >= 2)
    if not shapes:
        return len(grid)
    [(usual, _)] = shapes.most_common(1)
    for index, kinds in enumerate(top):
        if kinds == (True,) and number(grid[index].cells[0]) == len(grid) - index - 1:
            continue  # Many benchmark files start with their number of points.
        alike = all(one == other for one, other in zip(kinds, usual, strict=False))
        if sum(map(is_missing_number, grid[index].cells)) >= 2:
            return index
        if any(kinds) and (alike or len(kinds) == len(usual) or sum(kinds) > len(kinds) / 2):
            return index
    return len(grid)


def _check_not_numbered(rows: Sequence[Row]) -> None:
    """pandas heads unnamed columns 0, 1, 2, which reads as a point."""
    first = [str(cell) for cell in rows[0].cells] if len(rows) > 2 else []
    numbered = first in (["0", "1"], ["0", "1", "2"])
    if numbered and all("." in str(cell) for row in rows[1:] for cell in row.cells):
        raise InputError(
            f"{rows[0].place} ({quoted(rows[0].text)}) may be a point or the columns' numbers. "
            "Put a header such as x,y above it if it is a point, or in its place if not."
        )


def _may_head(row: Row, first: Row) -> bool:
    return row.used >= max(first.used, 2) and not row.numbers


def _holds_units(row: Row, header: Sequence[str]) -> bool:
    below = [
        unit_named(as_text(row.cell(index)))
        for index, name in enumerate(header)
        if heading(name).field in ("x", "y", "lat", "lon")
    ]
    names = [as_text(row.cell(at)) for at, name in enumerate(header) if heading(name).field == "id"]
    nameless = all(name in ("", "-") or unit_named(name) in UNITS for name in names)
    return not row.numbers and all(unit in UNITS or (unit == "-" and nameless) for unit in below)


def _without_totals(rows: Sequence[Row]) -> Sequence[Row]:
    """Leave out a last row that says that it is a total, and is one."""
    if len(rows) < 2 or not any(_SUMMARY.fullmatch(as_text(cell)) for cell in rows[-1].cells[:2]):
        return rows
    *points, last = rows

    def value(cell: object) -> float:
        return number(cell) or number(cell, "comma") or 0.0

    for index, cell in enumerate(last.cells):
        total = sum(value(row.cell(index)) for row in points)
        if is_number(cell) and abs(value(cell) - total) > 0.01 + 1e-6 * abs(total):
            raise InputError(
                f"{last.place} looks like a summary, not a point. Delete or rename it."
            )
    notices.warning("The totals on %s are not a point, and were left out.", last.place)
    return points
