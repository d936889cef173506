"""Tells a database's passing troubles from errors of ours, and names them."""

import sqlite3

import sqlalchemy as sa

from chargesweep.errors import UnavailableError, without_password


class UnwritableError(UnavailableError):
    """The database can be read, but takes no changes. The message names no host and no user."""

    state: str


class ReadOnlyError(UnwritableError):
    state = "read-only"

    def __init__(self) -> None:
        super().__init__(
            "The database is read-only, as during a failover. Results can be read, but nothing "
            "can be stored until an admin makes it writable again."
        )


class NoTemporarySpaceError(UnwritableError):
    state = "disk-full"

    def __init__(self, cause: OSError) -> None:
        super().__init__(
            f"The server cannot write a temporary file: {cause.strerror}. An admin can make room, "
            "or set TMPDIR to another folder."
        )


class DiskFullError(UnwritableError):
    state = "disk-full"

    def __init__(self) -> None:
        super().__init__(
            "The database's disk is full. Results can be read, but nothing can be stored until "
            "an admin makes room; `chargesweep db usage` shows what takes the space."
        )


_UNWRITABLE: dict[object, type[ReadOnlyError | DiskFullError]] = {
    "25006": ReadOnlyError,
    "53100": DiskFullError,
    sqlite3.SQLITE_READONLY: ReadOnlyError,
    sqlite3.SQLITE_FULL: DiskFullError,
}


def unwritable(cause: BaseException | None) -> UnwritableError | None:
    """From the driver's own error. SQLite's extended codes keep the plain one in the low byte."""
    code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorcode", 0) & 0xFF
    return _UNWRITABLE[code]() if code in _UNWRITABLE else None


def outage(error: sa.exc.DBAPIError, shown_url: str) -> UnavailableError | None:
    """None if waiting would not help."""
    if named := unwritable(error.orig):
        return named
    passing = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
    # SQLite reports a damaged file with the bare base class.
    if not (passing or error.connection_invalidated or type(error) is sa.exc.DatabaseError):
        return None
    cause = without_password(str(error.orig).partition("\n")[0])
    if "No space left on device" in cause:  # While connecting, PostgreSQL gives no code.
        return DiskFullError()
    return UnavailableError(f"The database at {shown_url} cannot be used: {cause}")
