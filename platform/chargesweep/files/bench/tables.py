"""What tables of probes and of readings share: a header, units, and a column of numbers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from chargesweep.errors import InputError, quoted
from chargesweep.files.channels.cells import id_in
from chargesweep.files.formats.cells import Mark, as_text, is_blank, is_number, marks_shown, number
from chargesweep.files.formats.detection import binary_kind
from chargesweep.files.formats.grids import grids_in
from chargesweep.files.formats.headings import unit_named
from chargesweep.files.formats.tables import TOP_ROWS, Row
from chargesweep.files.formats.text import notices

_UNITS = "d ?b ?m|dbw|db|[mµμunp]?w|(?:milli|micro)?watts?|deg(?:rees?)?|rad(?:ians?)?"
_TRAILING_UNIT = re.compile(
    rf"(?i)(?:^|[\s_/,]+(?:in[\s_])?|(?<=\d))({_UNITS}|°)$"
    rf"|\s*[(\[\uff08]\s*(?:in )?({_UNITS}|°)\s*[)\]\uff09]"
)
_PROBE = re.compile(r"(?:probe|setting)(?:id|no|nr|num|number|index|idx)?")
_COUNTER = re.compile(r"|no|nr|num|number|index|idx|id|n|k|step|row")
_SUMMARY = re.compile(r"(?i)(grand |sub)?totals?:?|(sum|average|mean|median|min|max):?")


class Column(NamedTuple):
    name: str
    unit: str

    @property
    def word(self) -> str:
        return re.sub(r"[\W_]", "", self.name[:80].lower())


class Sheet(NamedTuple):
    """``numbers`` holds each row's probe, which is in the column ``key``."""

    columns: list[Column]
    key: int
    rows: list[Row]
    numbers: list[int]


def with_unit(cell: object) -> Column:
    """``s3 (dBm)``, ``s3_dbm`` or ``-41 dBm``, taken apart."""
    text = id_in(cell)
    if found := len(text) < 400 and _TRAILING_UNIT.search(text):
        unit = unit_named(found[1] or found[2]).replace("milli", "m").replace("micro", "u")
        rest = text[: found.start()] + text[found.end() :]
        return Column(rest.strip(), re.sub("watts?", "w", unit))
    return Column(text, "")


def sheet_in(data: bytes, name: str, kind: str, example: str) -> Sheet:
    """``kind`` is the sheet to take from a workbook that has several."""
    if binary_kind(data, name) not in (None, "xlsx"):
        raise InputError(f"is not a table. Save it as CSV or xlsx, with a header as in {example}.")
    grid = _chosen(grids_in(data, name), kind)
    start = _header_at(grid)
    if start is None:
        raise InputError(f"has no header over rows of numbers. Give it one, as in {example}.")
    header, rows = grid[start], grid[start + 1 :]
    columns = [with_unit(cell) for cell in header.cells[: header.used]]
    if _holds_units(rows[0]):
        units, *rows = rows
        columns = [
            Column(each.name, each.unit or with_unit(units.cell(at)).unit)
            for at, each in enumerate(columns)
        ]
    key = _key(columns, rows)
    rows = [row for row in rows if row.text != header.text]  # Logs that were joined.
    while rows and not is_number(rows[-1].cell(key)) and _is_footer(rows[-1]):
        notices.warning("%s: %s is no probe's, and was left out.", name, rows.pop().place)
    for row in rows:
        if row.used > len(columns):
            raise InputError(
                f"{row.place} has {row.used} values, but the header has {len(columns)} names. "
                "Decimal commas need ; between the columns."
            )
    return Sheet(columns, key, rows, [_probe_of(row, key) for row in rows])


def mark_in(cells: Sequence[object], convert: Callable[[object], object] = as_text) -> Mark:
    texts = [convert(cell) for cell in cells if isinstance(cell, str)]
    shown = marks_shown(texts)
    if len(shown) > 1:
        raise InputError("mixes decimal points and decimal commas. Use one of them.")
    lone_commas = any("," in str(text) for text in texts) and "." not in "".join(map(str, texts))
    return shown.pop() if shown else "comma" if lone_commas else "point"


def distinct(names: Sequence[str], noun: str) -> None:
    for name, count in Counter(names).items():
        if count > 1 or not name:
            fault = f"two columns for {noun} {quoted(name)}" if name else "a column with no name"
            raise InputError(f"has {fault}. Give each {noun} an id of its own.")


def _chosen(grids: dict[str, list[Row]], kind: str) -> list[Row]:
    tables = {sheet: rows for sheet, rows in grids.items() if _header_at(rows) is not None}
    named = [rows for sheet, rows in tables.items() if sheet.strip().casefold() == kind]
    if len(tables) > 1 and not named:
        raise InputError(
            f"has several sheets: {', '.join(map(quoted, tables))}. Name the right one {kind}."
        )
    return next(iter(named or tables.values()), [])


def _header_at(grid: Sequence[Row]) -> int | None:
    """The first row that names the probes' column, or else the last above the numbers."""
    top = grid[: min(TOP_ROWS, len(grid) - 1)]
    for at, row in enumerate(top):
        below = max(each.used for each in grid[at + 1 : at + 3])
        named = any(_PROBE.fullmatch(with_unit(cell).word) for cell in row.cells)
        if named and row.used >= max(below, 2):
            return at
    first = next((at for at, row in enumerate(grid[:TOP_ROWS]) if is_number(row.cell(0))), 0)
    first -= first > 1 and _holds_units(grid[first - 1])
    return first - 1 if first and grid[first - 1].used > 1 else None


def _holds_units(row: Row) -> bool:
    found = [with_unit(cell) for cell in row.cells if not is_blank(cell)]
    return not row.numbers and any(each.unit and not each.name for each in found)


def _key(columns: list[Column], rows: list[Row]) -> int:
    for pattern in (_PROBE, _COUNTER):
        for at, column in enumerate(columns):
            if pattern.fullmatch(column.word) and any(is_number(row.cell(at)) for row in rows):
                return at
    raise InputError("has no column of the probes' numbers. Name it probe.")


def _is_footer(row: Row) -> bool:
    return row.used == 1 or any(_SUMMARY.fullmatch(as_text(cell)) for cell in row.cells[:2])


def _probe_of(row: Row, key: int) -> int:
    cell = row.cell(key)
    for value in (number(cell), number(cell, "comma")):
        if value is not None and value.is_integer():
            return int(value)
    raise InputError(
        f"{row.place} has {quoted(as_text(cell))}, where a probe's number belongs. Correct it, "
        "or start a remark with #."
    )
