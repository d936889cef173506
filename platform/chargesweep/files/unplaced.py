"""Reads a list of nodes that has hardware but no positions, as a given channel allows."""

from typing import Any

from chargesweep.errors import InputError
from chargesweep.files.channels.cells import id_in
from chargesweep.files.columns import Column
from chargesweep.files.formats.cells import as_text
from chargesweep.files.formats.detection import binary_kind
from chargesweep.files.formats.grids import grids_in
from chargesweep.files.formats.headings import heading, names_coordinates
from chargesweep.files.formats.tables import TOP_ROWS, Table
from chargesweep.files.formats.text import naming
from chargesweep.files.quantities import decimal_mark, hardware_in
from chargesweep.model.nodes import HARDWARE, Nodes, Role


def unplaced_in(data: bytes, name: str, role: Role) -> Nodes | None:
    """From a table such as ``id,initial_mj``. None for any other, which may hold positions."""
    if binary_kind(data, name) not in (None, "xlsx"):
        return None
    try:
        grids = list(grids_in(data, name).values())
    except InputError:
        return None
    if len(grids) != 1 or any(names_coordinates(row.cells) for row in grids[0][:TOP_ROWS]):
        return None
    for at, row in enumerate(grids[0][:-1][:TOP_ROWS]):
        header = [as_text(cell) for cell in row.cells[: row.used]]
        columns = {
            meant.field: Column(index, meant.unit)
            for index, meant in enumerate(map(heading, header))
        }
        fields = [field for field in columns if HARDWARE.get(field) == role]
        # With a column that is not understood, the file may be one of positions after all.
        if fields and len(header) == len(fields) + ("id" in columns):
            with naming(name):
                return _nodes(Table(grids[0][at + 1 :], header), columns)
    return None


def _nodes(table: Table, columns: dict[str, Column]) -> Nodes:
    for row in (row for row in table.rows if row.used > len(table.header)):
        raise InputError(
            f"{row.place} has {row.used} values, but the header has {len(table.header)} names. "
            "Decimal commas need ; between the columns."
        )
    named = columns.pop("id", None)
    mark = decimal_mark(table, [column.index for column in columns.values()])
    hardware: dict[str, Any] = {f: hardware_in(table, f, each, mark) for f, each in columns.items()}
    ids = None if named is None else list(map(id_in, table.column(named.index)))
    return Nodes(None, ids, **hardware, count=len(table.rows))
