"""Checks passwords, and limits how fast they can be guessed."""

import ipaddress
import secrets
from contextlib import suppress
from functools import cache

import sqlalchemy as sa
from werkzeug.security import check_password_hash, generate_password_hash

from chargesweep.errors import ChargesweepError
from chargesweep.store.accounts import MAX_PASSWORD, Account, canonical_name, of_session
from chargesweep.store.database import Database, Now, on_postgresql
from chargesweep.store.tables import login_attempts as attempts
from chargesweep.store.tables import users

WINDOW_S = 15 * 60
MOST_FOR_BOTH, MOST_FOR_NAME, MOST_FOR_ADDRESS = 5, 20, 30
"""Failures in the window. One address stops well before it could lock a colleague out."""
_COUNTING_LOCK = 0x6C6F6769


class ThrottledError(ChargesweepError):
    def __init__(self, wait_s: float) -> None:
        super().__init__(f"Too many failed logins. Try again in {wait_s // 60 + 1:.0f} min.")
        self.wait_s = wait_s


def log_in(database: Database, name: str, password: str, address: str) -> Account | None:
    """None for a wrong password, an unknown name and a disabled user alike, and as slowly."""
    name, address = canonical_name(name), _network(address)
    _count_attempt(database, name, address)
    with database.read() as connection:
        row = connection.execute(sa.select(users).where(users.c.name == name)).first()
    stored = row.password_hash if row else None
    right = check_password_hash(stored or _decoy(), password[: MAX_PASSWORD + 1])
    account = of_session(database, row.id, row.session_epoch) if row and stored and right else None
    if account:
        with database.write() as connection:
            own = (attempts.c.name == name, attempts.c.address == address)
            connection.execute(attempts.delete().where(*own))
    return account


def forgive(database: Database, name: str) -> None:
    with database.write() as connection:
        connection.execute(attempts.delete().where(attempts.c.name == name))


def _count_attempt(database: Database, name: str, address: str) -> None:
    """Before the password is checked, so that guesses sent together are all counted."""
    by_name, by_address = attempts.c.name == name, attempts.c.address == address
    limits = (
        (by_name & by_address, MOST_FOR_BOTH),
        (by_name, MOST_FOR_NAME),
        (by_address, MOST_FOR_ADDRESS),
    )
    left_s = sa.select(attempts.c.at + WINDOW_S - Now()).order_by(attempts.c.at.desc()).limit(1)
    with database.write() as connection:
        if on_postgresql(connection):
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_COUNTING_LOCK)))
        connection.execute(attempts.delete().where(attempts.c.at < Now() - WINDOW_S))
        waits = [connection.scalar(left_s.where(them).offset(most - 1)) for them, most in limits]
        if any(waits):
            raise ThrottledError(max(filter(None, waits)))
        connection.execute(attempts.insert().values(name=name, address=address, at=Now()))


def _network(address: str) -> str:
    """One machine can have a whole /64 of IPv6 addresses."""
    with suppress(ValueError):
        parsed = ipaddress.ip_address(address)
        if isinstance(parsed, ipaddress.IPv4Address):
            return str(parsed)
        return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
    return "unknown"


@cache
def _decoy() -> str:
    return generate_password_hash(secrets.token_hex())
