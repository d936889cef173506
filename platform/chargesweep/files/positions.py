"""Reads chargers and sensors from a position file of any format."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.choice import Choice, names_of, parse_choice, reading, rows_where, tables_of
from chargesweep.files.columns import Column, resolve_columns
from chargesweep.files.formats import advice
from chargesweep.files.formats.cells import as_text
from chargesweep.files.formats.delimited import UnlikeLeadError
from chargesweep.files.formats.headings import (
    MILLIJOULES,
    UNITS,
    WATTS,
    heading,
    names_a_place,
    names_coordinates,
    role_named,
)
from chargesweep.files.formats.tables import MAX_POINTS, TOO_MANY, Table
from chargesweep.files.formats.text import FilePath, notices, read_bytes
from chargesweep.files.guesses import likeliest_items
from chargesweep.files.quantities import decimal_mark, hardware_in, points_in
from chargesweep.model.nodes import ANTENNA_COLUMNS, COLUMNS, Nodes, Role

ROLES: tuple[Role, ...] = ("chargers", "sensors")
"""Those that every instance has."""
EVERY_ROLE: tuple[Role, ...] = (*ROLES, "people")
_PEOPLE = re.compile(r"(?<![a-z])(?:people|persons?)(?![a-z])")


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
    if role is not None and role not in EVERY_ROLE:
        raise unknown("role", str(role), EVERY_ROLE)
    if not 0 < scale < math.inf:
        raise InputError(f"must be a number above 0, not {scale}.", "scale")
    choice = parse_choice(columns)
    with reading(name, choice):
        parts = [
            _nodes(rows_where(table, choice), choice, role, scale)
            for table in _chosen(_tables(data, name, choice), choice, role)
        ]
        nodes = parts[0] if len(parts) == 1 else _joined(parts)
        if role is not None:
            nodes.check_role(role)
        return nodes


def roles_in(data: bytes, name: str, *, columns: str | None = None) -> set[Role]:
    """The roles that a file marks, in a column or in the names of its sheets or lists."""
    choice = parse_choice(columns)
    with reading(name, choice):
        tables = _tables(data, name, choice)
        if (choice.source is None or tables[1:]) and (
            named := {role for t in tables if (role := _role_of(t))}
        ):
            return named
        [table] = _chosen(tables, choice, None)
        column = resolve_columns(table, choice.items).get("role")
        return set() if column is None else set(_roles(table, column))


def _tables(data: bytes, name: str, choice: Choice) -> list[Table]:
    try:
        return tables_of(data, name, choice)
    except UnlikeLeadError as error:
        rest = tables_of(data, name, replace(choice, skip=error.lines))[0]
        try:
            resolve_columns(rest, choice.items)
        except InputError:  # Advise at once all that the rest of the file needs.
            raise UnlikeLeadError(error.cause, error.lines, *likeliest_items(rest)) from None
        raise


def _role_of(table: Table) -> Role | None:
    """The role that the name of a sheet or list gives to all its rows."""
    own = table.name.rpartition(".")[2].lower()
    named = [role for role in ROLES if role[:-1] in own]
    named = ["people"] if not named and _PEOPLE.search(own) else named
    columned = any(heading(name).field == "role" for name in table.header if "role" in name.lower())
    return named[0] if len(named) == 1 and not columned else None


def _chosen(tables: list[Table], choice: Choice, role: Role | None) -> list[Table]:
    """The one table that is meant, or one of chargers and one of sensors."""
    if choice.source is not None and len(tables) == 1:
        return tables
    named = [
        table
        for table in tables
        if _role_of(table) or names_coordinates(table.header) or names_a_place(table.name)
    ]
    # A wide square is of distances or links.
    likely = (
        named or [table for table in tables if not 4 < table.width == len(table.rows)] or tables
    )
    if role != "people":
        likely = [table for table in likely if _role_of(table) != "people"] or likely
    roles = [_role_of(table) for table in likely]
    names = ", ".join(map(quoted, names_of(tables)[:12]))
    [example] = names_of([likely[roles.index(role) if role and role in roles else 0]])
    remedy = f"Choose one of {names}, as in {advice.columns(f'from={example}')}."
    if role is not None and roles.count(role) == 1:
        likely = [likely[roles.index(role)]]
    elif role is not None and all(roles) and role not in roles:
        raise InputError(f"has no list of {role}. {remedy}")
    elif len(likely) > 1 and roles not in (list(ROLES), list(ROLES[::-1])):
        raise InputError(f"holds several lists that may be the points. {remedy}")
    read = {id(table) for table in likely}
    for other in names_of([t for t in tables if not _role_of(t) and id(t) not in read]):
        notices.warning("Read %r, and not %r.", likely[0].name, other)
    return likely


def _roles(table: Table, column: Column) -> list[Role]:
    roles = []
    for row in table.rows:
        role = role_named(row.cell(column.index))
        if role is None:
            raise InputError(
                f"{row.place}: {table.label(column.index)} has "
                f"{quoted(as_text(row.cell(column.index)))}, not charger or sensor, nor person. "
                f"Correct or delete the row, or pass {advice.columns('role=-')} to read every row."
            )
        roles.append(role)
    return roles


def _nodes(table: Table, choice: Choice, role: Role | None, scale: float) -> Nodes:
    if len(table.rows) > MAX_POINTS:
        raise InputError(TOO_MANY)
    typed = {heading(item.partition("=")[0]).field: item for item in choice.items if "=" in item}
    with advice.advising(assigned=typed):
        columns = resolve_columns(table, choice.items)
    if choice.items and not typed:  # Advice can add to fields by name, but not to a list.
        typed = {field: _assignment(field, column) for field, column in columns.items()}
        typed.setdefault("z", "z=-")
    with advice.advising(assigned=typed):
        return _read(table, columns, choice, role, scale)


def _assignment(field: str, column: Column) -> str:
    name = f"{field.partition('_')[0]}_{column.unit}" if column.unit in UNITS else field
    return f"{name}={column.index + 1}"


def _read(
    table: Table, columns: Mapping[str, Column], choice: Choice, role: Role | None, scale: float
) -> Nodes:
    numeric = [column.index for field, column in columns.items() if field not in ("id", "role")]
    mark = decimal_mark(table, numeric, choice.mark)
    fitting = [field for field in COLUMNS if field in columns and role in (None, COLUMNS[field])]
    if "role" in columns and role is not None:
        roles = _roles(table, columns["role"])
        if role not in roles:
            raise InputError(f"has no {role} in {table.label(columns['role'].index)}.")
        rows = [row for row, its in zip(table.rows, roles, strict=True) if its == role]
        table = replace(table, rows=rows)
    elif "role" in columns:
        present = set(map(role_named, table.column(columns["role"].index)))
        fitting = [field for field in fitting if present == {COLUMNS[field]}]
    points = points_in(table, columns, choice, mark, scale)
    hardware: dict[str, Any] = {}
    for field in fitting:
        try:
            hardware[field] = hardware_in(table, field, columns[field], mark)
        except InputError as error:
            # Only a stated unit shows that a column such as "tilt" is meant for the antenna.
            if role is not None and (field not in ANTENNA_COLUMNS or columns[field].unit):
                raise
            notices.warning("%s was not read: %s", field, error)
    if not choice.items:
        _note_unused_hardware(table, columns)
    ids = [as_text(cell) for cell in table.column(columns["id"].index)] if "id" in columns else []
    eirp = hardware.get("power_w") is not None and _is_eirp(table, columns["power_w"], choice)
    return Nodes(points, ids if any(ids) else None, **hardware, eirp=eirp)


def _is_eirp(table: Table, column: Column, choice: Choice) -> bool:
    """What the user called the column counts before its heading."""
    typed = [item.partition("=")[0] for item in choice.items]
    names = [name for name in typed if heading(name).field == "power_w"]
    return any("eirp" in name.lower() for name in names or table.header[column.index :][:1])


def _note_unused_hardware(table: Table, columns: Mapping[str, Column]) -> None:
    used = {column.index for column in columns.values()}
    for index, name in enumerate(table.header):
        if index not in used and heading(name).unit in MILLIJOULES | WATTS:
            fields = ["power"] if heading(name).unit in WATTS else ["capacity", "initial"]
            notices.warning(
                "%r was not read. To use it, pass %s.",
                name,
                " or ".join(advice.columns(f"{field}={index + 1}") for field in fields),
            )


def _joined(parts: list[Nodes]) -> Nodes:
    if len({part.points.shape[1] for part in parts}) > 1:
        raise InputError("has heights for only one of chargers and sensors. Read them by --role.")
    ids = [each for part in parts for each in part.ids or ()]
    points = np.concatenate([part.points for part in parts])
    return Nodes(points, ids if len(ids) == len(points) else None)
