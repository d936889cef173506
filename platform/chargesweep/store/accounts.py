"""Users, their passwords and their API tokens."""

import hashlib
import re
import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from werkzeug.security import generate_password_hash

from chargesweep.errors import ConflictError, InputError, NotFoundError, UnavailableError, quoted
from chargesweep.store.database import Database, Now
from chargesweep.store.tables import tokens, users

LOCAL = "local"
"""Owns what is submitted in local mode. It has no password and no token."""
MIN_PASSWORD, MAX_PASSWORD = 8, 1024
MAX_TOKENS = 100
_NAME = re.compile(r"\w[\w.@-]{0,63}")
_USE_NOTED_EVERY_S = 60


@dataclass(frozen=True)
class Account:
    id: int
    name: str
    admin: bool
    disabled: bool
    session_epoch: int
    created_at: float


@dataclass(frozen=True)
class Token:
    id: int
    name: str
    created_at: float
    used_at: float | None


_ACCOUNTS = sa.select(*(users.c[name] for name in Account.__dataclass_fields__))
_TOKEN = [tokens.c[name] for name in Token.__dataclass_fields__]


def canonical_name(name: str) -> str:
    """Lower case, since phones capitalise what is typed. Empty if no user can have the name."""
    lowered = name.strip().lower()
    return lowered if _NAME.fullmatch(lowered) else ""


def check_new_name(database: Database, name: str) -> str:
    canonical = canonical_name(name)
    if not canonical:
        raise InputError(
            f"{quoted(name)} cannot be a user's name. Use up to 64 letters, digits and . _ - @"
        )
    if canonical == LOCAL:
        raise InputError(f"The name {LOCAL!r} is reserved for local mode. Choose another.")
    if _first(database, users.c.name == canonical):
        raise _taken(canonical)
    return canonical


def add_user(database: Database, name: str, password: str, admin: bool = False) -> Account:
    name = check_new_name(database, name)
    if not _insert(database, name=name, password_hash=_hashed(password), admin=admin):
        raise _taken(name)
    return named(database, name)


def local_account(database: Database) -> Account:
    while (account := _first(database, users.c.name == LOCAL)) is None:
        _insert(database, name=LOCAL, admin=True)
    return account


def named(database: Database, name: str) -> Account:
    """A team's user, disabled or not."""
    account = _first(database, users.c.name == canonical_name(name), users.c.name != LOCAL)
    if account is None:
        raise NotFoundError(f"There is no user {quoted(name)}. `chargesweep user list` names them.")
    return account


def list_users(database: Database) -> list[Account]:
    with database.read() as connection:
        rows = connection.execute(_ACCOUNTS.where(users.c.name != LOCAL).order_by(users.c.name))
        return [Account(*row) for row in rows]


def set_disabled(database: Database, name: str, disabled: bool) -> None:
    """A disabled user's logins end for good, and the tokens do not work meanwhile."""
    epoch = users.c.session_epoch + int(disabled)
    _update(database, named(database, name).id, disabled=disabled, session_epoch=epoch)


def reset_password(database: Database, name: str, password: str) -> None:
    """Also ends the user's logins."""
    changes = {"password_hash": _hashed(password), "session_epoch": users.c.session_epoch + 1}
    _update(database, named(database, name).id, **changes)


def of_session(database: Database, user_id: int, epoch: int) -> Account | None:
    return _first(
        database, users.c.id == user_id, users.c.session_epoch == epoch, ~users.c.disabled
    )


def of_token(database: Database, secret: str) -> Account | None:
    stale = sa.func.coalesce(tokens.c.used_at, 0) < Now() - _USE_NOTED_EVERY_S
    its = tokens.c.digest == _digest(secret)
    with database.read() as connection:
        found = _ACCOUNTS.add_columns(stale).join(tokens).where(its, ~users.c.disabled)
        row = connection.execute(found).first()
    if row is None:
        return None
    if row[-1]:
        # Reading must go on while the database takes no writes.
        with suppress(UnavailableError), database.write() as connection:
            connection.execute(tokens.update().where(its).values(used_at=Now()))
    return Account(*row[:-1])


def create_token(database: Database, user_id: int, name: str) -> tuple[Token, str]:
    """The token and its secret, of which only a hash is kept."""
    name = name.strip()
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise InputError("must be one line of 1 to 100 characters.", "name")
    if len(list_tokens(database, user_id)) >= MAX_TOKENS:
        raise ConflictError(f"A user may have {MAX_TOKENS} tokens. Revoke one first.")
    secret = f"cs_{secrets.token_urlsafe(32)}"
    new = tokens.insert().values(
        user_id=user_id, name=name, digest=_digest(secret), created_at=Now()
    )
    with database.write() as connection:
        return Token(*connection.execute(new.returning(*_TOKEN)).one()), secret


def list_tokens(database: Database, user_id: int) -> list[Token]:
    owned = sa.select(*_TOKEN).where(tokens.c.user_id == user_id).order_by(tokens.c.id)
    with database.read() as connection:
        return [Token(*row) for row in connection.execute(owned)]


def revoke_token(database: Database, user_id: int, token_id: int) -> None:
    if token_id not in {token.id for token in list_tokens(database, user_id)}:
        raise NotFoundError(f"You have no token {token_id}. It may have been revoked.")
    with database.write() as connection:
        connection.execute(tokens.delete().where(tokens.c.id == token_id))


def _first(database: Database, *conditions: sa.ColumnElement[bool]) -> Account | None:
    with database.read() as connection:
        row = connection.execute(_ACCOUNTS.where(*conditions)).first()
    return None if row is None else Account(*row)


def _insert(database: Database, **values: Any) -> bool:
    try:
        with database.write() as connection:
            connection.execute(users.insert().values(created_at=Now(), **values))
    except sa.exc.IntegrityError:
        return False
    return True


def _update(database: Database, user_id: int, **values: Any) -> None:
    with database.write() as connection:
        connection.execute(users.update().where(users.c.id == user_id).values(values))


def _taken(name: str) -> ConflictError:
    return ConflictError(f"There is already a user {name!r}. Use `user reset` for a new password.")


def _hashed(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise InputError(f"A password needs {MIN_PASSWORD} to {MAX_PASSWORD:,} characters.")
    if re.search("[\x00-\x1f\ud800-\udfff]", password):
        raise InputError("A password must be UTF-8 text without control characters.")
    return generate_password_hash(password)


def _digest(secret: str) -> str:
    # A quick hash will do: 256 random bits cannot be guessed, unlike a password.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
