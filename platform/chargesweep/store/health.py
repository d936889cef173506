"""Finds out whether the database takes writes, without waiting for one to fail."""

import shutil
from pathlib import Path

import sqlalchemy as sa

from chargesweep.errors import UnavailableError
from chargesweep.store.database import Database, Now, on_postgresql
from chargesweep.store.outages import DiskFullError, ReadOnlyError
from chargesweep.store.tables import caps, workers

_LEAST_FREE_BYTES = 2**20
_MAY_MAKE_TABLE = "SELECT has_database_privilege(current_database(), 'TEMPORARY')"
_NEW_FILE = "CREATE TEMPORARY TABLE room ON COMMIT DROP AS SELECT generate_series(1, 2000)"


def check(database: Database) -> None:
    """Raises if it is away, says that it is read-only, or has a worker that found it full."""
    troubles = sa.select(workers.c.trouble).where(workers.c.alive_until > Now())
    with database.read() as connection:
        read_only = sa.text("SHOW transaction_read_only")
        if on_postgresql(connection) and connection.scalar(read_only) == "on":
            connection.invalidate()  # A new one may reach a new primary.
            raise ReadOnlyError
        if str(DiskFullError()) in connection.scalars(troubles).all():
            raise DiskFullError


def try_writing(database: Database) -> None:
    """A changed row may still fit in its page when the disk is full, so this asks for new room."""
    if (file := database.file) and shutil.disk_usage(Path(file).parent).free < _LEAST_FREE_BYTES:
        raise DiskFullError
    with database.write() as connection:
        if on_postgresql(connection) and connection.scalar(sa.text(_MAY_MAKE_TABLE)):
            connection.exec_driver_sql(_NEW_FILE)
        connection.execute(caps.update().values(id=-caps.c.id))


def trouble(database: Database, thorough: bool) -> str:
    """Why nothing can be stored just now, or nothing. Workers that cannot write cannot say so."""
    try:
        check(database)
        if thorough:
            try_writing(database)
    except UnavailableError as error:
        return f"{str(error).rstrip('.')}. Nothing is lost, and work then goes on by itself."
    return ""
