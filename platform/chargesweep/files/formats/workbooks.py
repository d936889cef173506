"""Excel workbooks (xlsx)."""

import io
import re
import warnings
import zipfile
from contextlib import closing

import openpyxl

from chargesweep.errors import InputError, quoted
from chargesweep.files.formats.tables import (
    MAX_COLUMNS,
    MAX_POINTS,
    TOO_MANY,
    TOP_ROWS,
    Row,
    Table,
    table_in,
)

_MOST_UNPACKED_BYTES = 30_000_000
_MOST_SHEETS = 50
_MOST_TAGS = 1_500_000
_MOST_CELLS = 5_000_000
"""Blank ones included: a cell far to the right or far down makes all before it."""
_TOO_MANY_CELLS = "has too many cells. Save the sheet with the points as CSV."
_UNCOMPUTED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f[^<]*+(?:</f>)?(?:<v ?/>|<v></v>|</c>)')


def workbook_tables(data: bytes, skip: int = 0) -> list[Table]:
    """One table for each sheet."""
    return [_padded(grid, title) for title, grid in workbook_grids(data, skip).items()]


def workbook_grids(data: bytes, skip: int = 0, wide: bool = False) -> dict[str, list[Row]]:
    """Each sheet's rows that are not blank. A ``wide`` one may hold more than a list of points."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            has_formulas = _inspect(data)
            sheets = _sheets(data, wide, computed=True)
            formulas = _sheets(data, wide, computed=False) if has_formulas else sheets
    except InputError:
        raise
    except Exception:  # A damaged archive makes openpyxl raise nearly anything.
        raise InputError(
            "is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None
    grids: dict[str, list[Row]] = {}
    for title, rows in formulas.items():
        grid = grids[title] = []
        for count, written in rows.items():
            if count <= skip:
                continue
            # A formula that was never computed has no value, and its row must not pass as blank.
            values = sheets[title].get(count, ())
            cells = [
                values[index] if index < len(values) and values[index] is not None else cell
                for index, cell in enumerate(written)
            ]
            grid.append(Row(f"sheet {quoted(title)}, row {count}", cells))
    return grids


def _padded(grid: list[Row], title: str) -> Table:
    width = max((len(row.cells) for row in grid), default=0)
    rows = [Row(row.place, [*row.cells, *[None] * (width - len(row.cells))]) for row in grid]
    return table_in(rows, title)


def _inspect(data: bytes) -> bool:
    """Refuse an archive that unpacks too far, and tell whether a formula lacks its value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than {_MOST_UNPACKED_BYTES // 10**6} MB, which is the limit. "
                "Save the sheet with the points as CSV."
            )
        contents = []
        for part in parts:
            with archive.open(part) as file:
                contents.append(file.read(part.file_size))
    if sum(content.count(b"<") for content in contents if content[:9].count(b"<")) > _MOST_TAGS:
        raise InputError(_TOO_MANY_CELLS)
    return any(_UNCOMPUTED.search(content) for content in contents)


def _sheets(data: bytes, wide: bool, computed: bool) -> dict[str, dict[int, tuple[object, ...]]]:
    """Each sheet's rows that are not blank, by their numbers."""
    sheets: dict[str, dict[int, tuple[object, ...]]] = {}
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=computed, keep_links=False
    )
    passed = 0
    with closing(book):
        if len(book.worksheets) > _MOST_SHEETS:
            raise InputError(f"has over {_MOST_SHEETS} sheets. Save the one with points as CSV.")
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state a size that cuts rows off.
            rows = sheets[sheet.title] = {}
            for count, cells in enumerate(sheet.iter_rows(values_only=True), 1):
                if cells and (used := Row("", cells if wide else cells[:MAX_COLUMNS]).used):
                    rows[count] = tuple(cells[:used])
                passed += len(cells) + 2
                if passed > _MOST_CELLS:
                    raise InputError(_TOO_MANY_CELLS)
                if len(rows) > MAX_POINTS + TOP_ROWS and not wide:
                    raise InputError(f"sheet {quoted(sheet.title)} {TOO_MANY}")
    return sheets
