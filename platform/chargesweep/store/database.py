"""Connections and transactions, on PostgreSQL or SQLite."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from chargesweep.errors import InputError, UnavailableError, without_password

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "postgresql+psycopg": "postgresql+psycopg",
    "sqlite": "sqlite",
}
_POSTGRESQL_SESSION = (
    # A worker that freezes inside a transaction must not hold its row locks for long.
    "SET idle_in_transaction_session_timeout = '15s';"
    # A sweep's rows arrive faster than the planner's statistics. Every query on a large table
    # has an index made for it, and with these the planner takes it even on stale statistics.
    "SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_mergejoin = off;"
    "SET enable_hashjoin = off; SET jit = off; SET max_parallel_workers_per_gather = 0"
)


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
    """Make one for each process, after any fork. Threads may share it."""

    def __init__(self, url: str) -> None:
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
        sqlite = parsed.drivername == "sqlite"
        self.engine = sa.create_engine(
            parsed,
            connect_args={"timeout": 60} if sqlite else _postgresql_arguments(),
            pool_size=4,
            max_overflow=6,
            pool_pre_ping=not sqlite,
            hide_parameters=True,
        )
        sa.event.listen(self.engine, "connect", _set_up_sqlite if sqlite else _set_up_postgresql)

    def read(self) -> AbstractContextManager[sa.Connection]:
        return self._transaction("BEGIN")

    def write(self) -> AbstractContextManager[sa.Connection]:
        """One transaction, committed if its block ends without an error."""
        return self._transaction("BEGIN IMMEDIATE")

    def check(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _transaction(self, sqlite_begin: str) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as connection:
                if not on_postgresql(connection):
                    connection.exec_driver_sql(sqlite_begin)
                yield connection
        except sa.exc.TimeoutError:
            raise UnavailableError(f"The database at {self.shown_url} is too busy.") from None
        except sa.exc.DBAPIError as error:
            passing = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
            # SQLite reports a damaged file with the bare base class.
            if not (passing or error.connection_invalidated or type(error) is sa.exc.DatabaseError):
                raise
            cause = without_password(str(error.orig).partition("\n")[0])
            raise UnavailableError(
                f"The database at {self.shown_url} cannot be used: {cause}"
            ) from None


def on_postgresql(connection: sa.Connection) -> bool:
    return connection.dialect.name == "postgresql"


def _postgresql_arguments() -> dict[str, int | str]:
    return {
        "connect_timeout": 5,
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 3,
        "tcp_user_timeout": 30_000,
        "client_encoding": "utf8",
    }


def _set_up_postgresql(connection: Any, _: object) -> None:
    connection.execute(_POSTGRESQL_SESSION)
    connection.commit()


def _set_up_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # Transactions begin where _transaction says so.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -16000")
    # SQLite's own lower() knows only ASCII, and searches must match as they do on PostgreSQL.
    connection.create_function("lower", 1, str.lower, deterministic=True)
