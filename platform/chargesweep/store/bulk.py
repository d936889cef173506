"""Thousands of rows in one statement, past SQLAlchemy's cost for each row."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.dialects.postgresql import ARRAY

from chargesweep.store.database import on_postgresql

Columns = Mapping[str, Sequence[Any]]


def insert(connection: sa.Connection, table: sa.Table, columns: Columns, **same: Any) -> None:
    """Insert rows given column by column. ``same`` holds the values that all of them share."""
    names = ", ".join(f'"{name}"' for name in [*same, *columns])
    if on_postgresql(connection):
        shared = "%s, " * len(same)
        source = _unnest(connection, table, columns)
        statement = f"INSERT INTO {table.name} ({names}) SELECT {shared}* FROM {source}"
        connection.exec_driver_sql(statement, (*same.values(), *map(list, columns.values())))
    else:
        marks = ", ".join("?" * (len(same) + len(columns)))
        rows = [(*same.values(), *row) for row in zip(*columns.values(), strict=True)]
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", rows)


def insert_once(connection: sa.Connection, table: sa.Table, **row: Any) -> None:
    """Insert one row, unless it would repeat a unique value."""
    new = postgresql.insert(table) if on_postgresql(connection) else sqlite.insert(table)
    connection.execute(new.values(row).on_conflict_do_nothing())


def update(
    connection: sa.Connection,
    table: sa.Table,
    ids: Sequence[int],
    columns: Columns,
    cleared: str = "",
) -> None:
    """Give each row of ``ids`` its own values. The columns named in ``cleared`` become NULL."""
    start = f"UPDATE {table.name} SET " + "".join(f"{name} = NULL, " for name in cleared.split())
    if on_postgresql(connection):
        source = _unnest(connection, table, {**columns, "id": ids})
        changes = ", ".join(f"{name} = given.{name}" for name in columns)
        connection.exec_driver_sql(
            f"{start}{changes} FROM {source} AS given ({', '.join(columns)}, id) "
            f"WHERE {table.name}.id = given.id",
            (*map(list, columns.values()), list(ids)),
        )
    else:
        changes = ", ".join(f"{name} = ?" for name in columns)
        rows = list(zip(*columns.values(), ids, strict=True))
        connection.exec_driver_sql(f"{start}{changes} WHERE id = ?", rows)


def new_ids(connection: sa.Connection, table: sa.Table, count: int) -> Sequence[int]:
    if on_postgresql(connection):
        following = sa.func.nextval(f"{table.name}_id_seq")
        series = sa.select(following).select_from(sa.func.generate_series(1, count))
        return connection.scalars(series).all()
    last = connection.scalar(sa.select(sa.func.max(table.c.id))) or 0
    return range(last + 1, last + 1 + count)


def among(
    connection: sa.Connection, column: sa.Column[Any], values: Sequence[int] | Sequence[bytes]
) -> sa.ColumnElement[bool]:
    """``column IN values``, as one parameter where the database allows it."""
    if on_postgresql(connection):
        return column == sa.any_(sa.literal(list(values), ARRAY(column.type)))
    if isinstance(column.type, sa.LargeBinary):
        return column.in_(values)
    listed = sa.func.json_each(json.dumps(list(values))).table_valued("value")
    return column.in_(sa.select(listed.c.value))


def _unnest(connection: sa.Connection, table: sa.Table, columns: Columns) -> str:
    kinds = [table.c[name].type.compile(connection.dialect) for name in columns]
    return f"unnest({', '.join(f'%b::{kind}[]' for kind in kinds)})"
