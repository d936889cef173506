"""Connections to PostgreSQL that never wait for ever, and that work through a pooler."""

import time
from collections.abc import Generator
from typing import Any, Self, TypeVar

import psycopg

_Answer = TypeVar("_Answer")
_Exchange = Generator[Any, Any, _Answer]
_DEFAULTS: dict[str, Any] = {
    "connect_timeout": 4,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}
# A sweep's rows arrive faster than the planner's statistics. Every query on a large table has an
# index made for it, and with these the planner takes it even on stale statistics.
_PLANNER = (
    *("enable_seqscan", "enable_bitmapscan", "enable_mergejoin", "enable_hashjoin", "jit"),
    "max_parallel_workers_per_gather",
)


def begin(timeout_s: float) -> str:
    """Settings last for one transaction, since a pooler gives the next one another session."""
    limits = {
        "statement_timeout": round(1000 * timeout_s),
        # A worker that freezes inside a transaction must not hold its row locks for long.
        "idle_in_transaction_session_timeout": 15_000,
    }
    settings = limits | dict.fromkeys(_PLANNER, 0)
    return "BEGIN" + "".join(f"; SET LOCAL {name} = {value}" for name, value in settings.items())


class Silence(psycopg.OperationalError):
    """The connection is open, but nothing comes through it."""


SILENCES = (Silence, psycopg.errors.ConnectionTimeout)


class Connection(psycopg.Connection[Any]):
    """Gives up on a silent server. Keepalives cannot tell, since a stuck relay answers them."""

    patience_s = 0.0

    @classmethod
    def opened(cls, patience_s: float, /, *arguments: Any, **options: Any) -> Self:
        """Transactions begin where their caller says so."""
        fixed: dict[str, Any] = {"autocommit": True, "client_encoding": "utf8"}
        connection = cls.connect(*arguments, **_DEFAULTS | options | fixed)
        connection.patience_s = patience_s
        # A pooler makes up the process id that it announces. Behind one, a prepared statement
        # would be in another session by the time of its use.
        if connection.execute("SELECT pg_backend_pid()").fetchall() != [
            (connection.info.backend_pid,)
        ]:
            connection.prepare_threshold = None
        return connection

    def wait(self, gen: _Exchange[_Answer], *arguments: Any, **options: Any) -> _Answer:
        """psycopg drives every exchange with the server through here."""
        try:
            return super().wait(self._while_heard(gen), *arguments, **options)
        except Silence:
            self.close()
            raise

    def _while_heard(self, exchange: _Exchange[_Answer]) -> _Exchange[_Answer]:
        heard = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > self.patience_s:
                    raise Silence(f"it has not answered for {self.patience_s:g} s")
                wanted = exchange.send(ready)
        except StopIteration as end:
            answer: _Answer = end.value
            return answer
