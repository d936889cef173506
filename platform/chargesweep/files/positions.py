"""Reads chargers and sensors from a position file of any format."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.columns import Choice, Column, parse_choice, resolve_columns
from chargesweep.files.formats.cells import as_text
from chargesweep.files.formats.detection import tables_in
from chargesweep.files.formats.headings import (
    MILLIJOULES,
    WATTS,
    heading,
    names_a_place,
    names_coordinates,
    role_named,
)
from chargesweep.files.formats.tables import MAX_POINTS, TOO_MANY, Table
from chargesweep.files.formats.text import FilePath, naming, notices, read_bytes
from chargesweep.files.quantities import decimal_mark, hardware_in, points_in
from chargesweep.model.nodes import HARDWARE, Nodes, Role

ROLES: tuple[Role, ...] = ("chargers", "sensors")


def read_positions(
    path: FilePath, *, role: Role | None = None, columns: str | None = None, scale: float = 1.0
) -> Nodes:
    """The points in a file, in metres, with their ids and hardware.

    If the file tells chargers from sensors, ``role`` picks one kind and None gives all.
    ``columns`` says what the columns hold, and ``scale`` multiplies the coordinates.
    """
    return parse_positions(read_bytes(path), str(path), role=role, columns=columns, scale=scale)


def parse_positions(
    data: bytes,
    name: str,
    *,
    role: Role | None = None,
    columns: str | None = None,
    scale: float = 1.0,
) -> Nodes:
    """``read_positions`` for an upload. The name is only for messages and for its ending."""
    if role is not None and role not in ROLES:
        raise unknown("role", str(role), ROLES)
    if not 0 < scale < math.inf:
        raise InputError(f"must be a number above 0, not {scale}.", "scale")
    choice = parse_choice(columns)
    with naming(name):
        parts = [
            _nodes(table, choice, role, scale)
            for table in _chosen(tables_in(data, name, choice.source), choice, role)
        ]
        nodes = parts[0] if len(parts) == 1 else _joined(parts)
        if role is not None:
            nodes.check_role(role)
        return nodes


def roles_in(data: bytes, name: str, *, columns: str | None = None) -> set[Role]:
    """The roles that a file marks, in a column or in the names of its sheets or lists."""
    choice = parse_choice(columns)
    with naming(name):
        tables = tables_in(data, name, choice.source)
        if choice.source is None and (named := {role for t in tables if (role := _role_of(t))}):
            return named
        [table] = _chosen(tables, choice, None)
        column = resolve_columns(table, choice.items).get("role")
        return set() if column is None else set(_roles(table, column))


def _role_of(table: Table) -> Role | None:
    """The role that the name of a sheet or list gives to all its rows."""
    named = [role for role in ROLES if role[:-1] in table.name.rpartition(".")[2].lower()]
    columned = any(heading(name).field == "role" for name in table.header if "role" in name.lower())
    return named[0] if len(named) == 1 and not columned else None


def _chosen(tables: list[Table], choice: Choice, role: Role | None) -> list[Table]:
    """The one table that is meant, or one of chargers and one of sensors."""
    if choice.source is not None:
        for table in tables:
            if choice.source.casefold() == table.name.casefold():
                return [table]
        raise unknown("sheet, variable or key", choice.source, (table.name for table in tables))
    named = [
        table
        for table in tables
        if _role_of(table) or names_coordinates(table.header) or names_a_place(table.name)
    ]
    # A wide square is of distances or links.
    likely = (
        named or [table for table in tables if not 4 < table.width == len(table.rows)] or tables
    )
    roles = [_role_of(table) for table in likely]
    names = ", ".join(quoted(table.name) for table in tables[:12])
    remedy = f"Choose one of {names}, as in --columns {quoted('from=' + likely[0].name)}."
    if role is not None and roles.count(role) == 1:
        likely = [likely[roles.index(role)]]
    elif role is not None and all(roles) and role not in roles:
        raise InputError(f"has no list of {role}. {remedy}")
    elif len(likely) > 1 and roles not in (list(ROLES), list(ROLES[::-1])):
        raise InputError(f"holds several lists that may be the points. {remedy}")
    for table in tables:
        if not _role_of(table) and not any(table is each for each in likely):
            notices.warning("Read %r, and not %r.", likely[0].name, table.name)
    return likely


def _roles(table: Table, column: Column) -> list[Role]:
    roles = []
    for row in table.rows:
        role = role_named(row.cell(column.index))
        if role is None:
            raise InputError(
                f"{row.place}: {table.label(column.index)} has "
                f"{quoted(as_text(row.cell(column.index)))}, not charger or sensor. Correct or "
                "delete the row, or pass --columns role=- to read every row."
            )
        roles.append(role)
    return roles


def _nodes(table: Table, choice: Choice, role: Role | None, scale: float) -> Nodes:
    if len(table.rows) > MAX_POINTS:
        raise InputError(TOO_MANY)
    columns = resolve_columns(table, choice.items)
    numeric = [column.index for field, column in columns.items() if field not in ("id", "role")]
    mark = decimal_mark(table, numeric, choice.mark)
    fitting = [field for field in HARDWARE if field in columns and role in (None, HARDWARE[field])]
    if "role" in columns and role is not None:
        roles = _roles(table, columns["role"])
        if role not in roles:
            raise InputError(f"has no {role} in {table.label(columns['role'].index)}.")
        rows = [row for row, its in zip(table.rows, roles, strict=True) if its == role]
        table = replace(table, rows=rows)
    elif "role" in columns:
        present = set(map(role_named, table.column(columns["role"].index)))
        fitting = [field for field in fitting if present == {HARDWARE[field]}]
    points = points_in(table, columns, choice, mark, scale)
    hardware = {}
    for field in fitting:
        try:
            hardware[field] = hardware_in(table, field, columns[field], mark)
        except InputError as error:
            if role is not None:
                raise
            notices.warning("%s was not read: %s", field, error)
    if not choice.items:
        _note_unused_hardware(table, columns)
    ids = [as_text(cell) for cell in table.column(columns["id"].index)] if "id" in columns else []
    return Nodes(points, ids if any(ids) else None, **hardware)


def _note_unused_hardware(table: Table, columns: Mapping[str, Column]) -> None:
    used = {column.index for column in columns.values()}
    for index, name in enumerate(table.header):
        if index not in used and heading(name).unit in MILLIJOULES | WATTS:
            notices.warning(
                "%r was not read. To use it, pass --columns FIELD=%d, where FIELD is %s.",
                name,
                index + 1,
                "capacity, initial or power",
            )


def _joined(parts: list[Nodes]) -> Nodes:
    if len({part.points.shape[1] for part in parts}) > 1:
        raise InputError("has heights for only one of chargers and sensors. Read them by --role.")
    ids = [each for part in parts for each in part.ids or ()]
    points = np.concatenate([part.points for part in parts])
    return Nodes(points, ids if len(ids) == len(points) else None)
