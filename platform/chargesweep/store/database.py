"""Connections and transactions, on PostgreSQL or SQLite."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from chargesweep.errors import ChargesweepError, InputError, UnavailableError, without_password
from chargesweep.store.outages import ReadOnlyError, outage, unwritable

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "postgresql+psycopg": "postgresql+psycopg",
    "sqlite": "sqlite",
}
_OLDEST_SQLITE = (3, 35)
"""The first with RETURNING."""
_SCOUT_S = 0.2
LONG_S = 6 * 3600.0
"""The deadline of what an admin starts and watches, such as a migration."""


class Now(FunctionElement[float]):
    """The database's clock, in seconds since 1970. Machines' own clocks may disagree."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "postgresql")
def _now_on_postgresql(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


@compiles(Now, "sqlite")
def _now_on_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


class Database:
    """Make one for each process, after any fork. Threads may share it.

    PostgreSQL has ``timeout_s`` for a statement, and ``greeting_s`` to begin a transaction.
    """

    def __init__(self, url: str, timeout_s: float = 60, greeting_s: float = 15) -> None:
        try:
            parsed = sa.make_url(url)
            parsed = parsed.set(drivername=_DRIVERS[parsed.drivername])
            if "@" in (parsed.host or ""):
                raise ValueError
        except (sa.exc.ArgumentError, KeyError, ValueError):
            raise InputError(
                "CHARGESWEEP_DATABASE_URL must look like postgresql://USER:PASSWORD@HOST/NAME "
                "(with any of @ : / ? # % in the password percent-encoded) or sqlite:///PATH."
            ) from None
        self.shown_url = without_password(parsed.render_as_string(hide_password=True))
        self._sqlite = parsed.drivername == "sqlite"
        self.file = parsed.database if self._sqlite else None
        self._timeout_s, self._greeting_s = timeout_s, min(greeting_s, timeout_s)
        self._silent, self._scout = False, threading.Lock()
        self.engine = sa.create_engine(
            parsed,
            connect_args={"timeout": 60} if self._sqlite else {},
            pool_size=4,
            max_overflow=6,
            hide_parameters=True,
        )
        sa.event.listen(self.engine, "handle_error", _reconnect_if_read_only)
        if self._sqlite:
            _check_sqlite()
            sa.event.listen(self.engine, "connect", _set_up_sqlite)
        else:
            sa.event.listen(self.engine, "do_connect", self._connect_to_postgresql)

    def read(self, timeout_s: float | None = None) -> AbstractContextManager[sa.Connection]:
        return self._transaction("BEGIN", timeout_s or self._timeout_s)

    def write(self, timeout_s: float | None = None) -> AbstractContextManager[sa.Connection]:
        """One transaction, committed if its block ends without an error."""
        return self._transaction("BEGIN IMMEDIATE", timeout_s or self._timeout_s)

    def maintain(self, statement: str) -> None:
        """Run a statement that no transaction may hold, such as VACUUM."""
        with self.read(LONG_S) as connection:
            connection.exec_driver_sql("COMMIT")
            connection.exec_driver_sql(statement)

    def check(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _transaction(self, sqlite_begin: str, timeout_s: float) -> Iterator[sa.Connection]:
        try:
            with (
                self._begun(sqlite_begin) if self._sqlite else self._on_postgresql(timeout_s)
            ) as connection:
                yield connection
                connection.commit()
        except sa.exc.TimeoutError:
            raise UnavailableError(f"The database at {self.shown_url} is too busy.") from None
        except sa.exc.DBAPIError as error:
            if (named := outage(error, self.shown_url)) is None:
                raise
            raise named from None

    def _begun(self, begin: str) -> sa.Connection:
        with ExitStack() as on_failure:
            connection = on_failure.enter_context(self.engine.connect())
            self._be_patient(connection, self._greeting_s)
            connection.exec_driver_sql(begin)
            on_failure.pop_all()
        return connection

    def _on_postgresql(self, timeout_s: float) -> sa.Connection:
        """Beginning tests the connection. If it has died in the pool, a new one is tried."""
        from chargesweep.store import postgresql

        for last in (False, True):
            try:
                with self._unless_silent():
                    connection = self._begun(postgresql.begin(timeout_s))
                break
            except sa.exc.DBAPIError as error:
                self._silent = isinstance(error.orig, postgresql.SILENCES)
                if last or not error.connection_invalidated:
                    raise
        self._silent = False
        # A live server ends a slow statement itself, and says so.
        self._be_patient(connection, timeout_s + 1)
        return connection

    @contextmanager
    def _unless_silent(self) -> Iterator[None]:
        """One thread at a time waits for a silent server, so that the others stay free."""
        with ExitStack() as turn:
            if self._silent:
                if not self._scout.acquire(timeout=_SCOUT_S):
                    raise UnavailableError(f"The database at {self.shown_url} does not answer.")
                turn.callback(self._scout.release)
            yield

    def _be_patient(self, connection: sa.Connection, seconds: float) -> None:
        if not self._sqlite:
            driver: Any = connection.connection.dbapi_connection
            driver.patience_s = seconds

    def _connect_to_postgresql(self, _: Any, __: Any, arguments: Any, options: Any) -> Any:
        from chargesweep.store import postgresql  # Local mode need not load its driver.

        return postgresql.Connection.opened(self._greeting_s, *arguments, **options)


def on_postgresql(connection: sa.Connection) -> bool:
    return connection.dialect.name == "postgresql"


def _reconnect_if_read_only(context: sa.engine.ExceptionContext) -> None:
    """After a failover, only a new connection reaches the new primary."""
    if isinstance(unwritable(context.original_exception), ReadOnlyError):
        context.is_disconnect = True


def _check_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        found, needed = (
            ".".join(map(str, each)) for each in (sqlite3.sqlite_version_info, _OLDEST_SQLITE)
        )
        raise ChargesweepError(
            f"This Python has SQLite {found}, and chargesweep needs {needed} or later. Use a "
            "Python that brings its own, such as conda's or uv's, or set CHARGESWEEP_DATABASE_URL "
            "to a PostgreSQL database."
        )


def _set_up_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # Transactions begin where _transaction says so.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -16000")
    # SQLite's own lower() knows only ASCII, and searches must match as they do on PostgreSQL.
    connection.create_function("lower", 1, str.lower, deterministic=True)
