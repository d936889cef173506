"""A channel as a matrix of complex cells, with or without the ids of its rows and columns."""

import re
from collections import Counter
from collections.abc import Sequence

from chargesweep.errors import InputError, quoted
from chargesweep.files.channels.cells import complex_in, id_in, mark_of, value_at
from chargesweep.files.formats.cells import as_text, is_blank
from chargesweep.files.formats.headings import role_named
from chargesweep.files.formats.tables import Row
from chargesweep.files.formats.text import notices
from chargesweep.model.channel.given import Channel

_LAYOUTS = (
    "Give a matrix of complex cells such as 1e-3-2e-4j, with a row for each sensor, or a row for "
    "each pair under the header sensor,charger,real,imag."
)


def channel_in_matrix(grid: Sequence[Row]) -> Channel:
    start = next((at for at, row in enumerate(grid) if any(map(_is_gain, row.cells))), None)
    if start is None:
        raise InputError(f"holds no channel. {_LAYOUTS}")
    while start and _is_silent(grid[start - 1]):
        start -= 1
    rows, above = grid[start:], grid[start - 1] if start else Row("", [])
    [(width, _)] = Counter(row.used for row in rows).most_common(1)
    width = max(width, min(len(rows[0].cells), above.used) if above.used > 1 else 0)
    for row in rows:
        if row.used > width or len(row.cells) < width:
            raise InputError(
                f"{row.place} has {row.used} values ({quoted(row.text)}), and other rows have "
                f"{width}. Give every row a value for each charger, and start a remark with #."
            )
    first = 0
    while first < width - 1 and all(is_blank(row.cell(first)) for row in rows):
        first += 1
    labelled = _are_ids([row.cell(first) for row in rows], above.cell(first))
    labels = [id_in(row.cell(first)) for row in rows] if labelled else None
    first += labelled
    while width - 1 > first and all(_is_text(row.cell(width - 1)) for row in rows):
        width -= 1
        if labels is None and is_blank(above.cell(width)):
            labels = [id_in(row.cell(width)) for row in rows]
        else:
            notices.warning("Column %d holds text, not gains: it is left out.", width + 1)
    second = [as_text(row.cell(first)) for row in rows]
    if labelled and first < width - 1 and all(map(_is_whole, second)) and set(second) != {"0"}:
        raise InputError(f"seems to have a row for each pair, but no such header. {_LAYOUTS}")
    mark = mark_of(cell for row in rows for cell in row.cells[first:width])
    h = [[value_at(cell, mark, row.place) for cell in row.cells[first:width]] for row in rows]
    names = _header(above, first, width)
    if not any(value.imag for row in h for value in row):
        notices.warning("The channel is real, so every phase is taken as 0 or 180°.")
    if _role(names) == "sensors" or (_role(labels) == "chargers" != _role(names)):
        notices.warning("The channel's ids show a row for each charger: transposed.")
        return Channel(list(zip(*h, strict=True)), sensor_ids=names, charger_ids=labels)
    return Channel(h, sensor_ids=labels, charger_ids=names)


def _is_whole(cell: object) -> bool:
    return as_text(cell).isdecimal()


def _is_gain(cell: object) -> bool:
    """A whole number may as well be an id."""
    if is_blank(cell) or _is_whole(cell):
        return False
    return complex_in(cell, "point") is not None or complex_in(cell, "comma") is not None


def _is_text(cell: object) -> bool:
    """Words, and not a number that is mistyped or missing."""
    is_number = complex_in(cell, "point") is not None or complex_in(cell, "comma") is not None
    return not is_number and as_text(cell)[:1].isalpha()


def _is_silent(row: Row) -> bool:
    """A row of zeros belongs to the matrix, unless it numbers a lone column."""
    cells = [as_text(cell) for cell in row.cells[: row.used]]
    return len(cells) > 1 and bool(cells[0]) and set(cells[1:]) == {"0"}


def _are_ids(cells: list[object], corner: object) -> bool:
    if any(map(_is_gain, cells)):
        return False
    return {as_text(cell) for cell in cells} != {"0"} or (corner == "" and len(cells) == 1)


def _header(above: Row, first: int, width: int) -> list[str] | None:
    """R writes no cell over the rows' ids."""
    cells = above.cells[first:width] if above.used >= width else above.cells[: above.used]
    names = [id_in(cell) for cell in cells]
    is_header = len(names) == width - first and all(names) and not above.place.startswith("remark")
    return names if is_header else None


def _role(ids: list[str] | None) -> str | None:
    """The role that ids such as s1 and charger_2 all give."""
    roles = {role_named(re.sub(r"\d+$", "", each)) for each in ids or ()}
    return roles.pop() if len(roles) == 1 else None
