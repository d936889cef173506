"""What a request works with: the installation's servers, and who is asking."""

from dataclasses import dataclass
from functools import cached_property

from flask import current_app, g

from chargesweep.errors import NotFoundError
from chargesweep.services.broker import Broker
from chargesweep.store.accounts import Account, local_account
from chargesweep.store.database import Database
from chargesweep.store.progress import SweepSummary

EXTENSION = "chargesweep"


@dataclass(frozen=True)
class Installation:
    database: Database
    broker: Broker
    local: bool

    @cached_property
    def local_user(self) -> Account:
        return local_account(self.database)


def _installation() -> Installation:
    installation: Installation = current_app.extensions[EXTENSION]
    return installation


def database() -> Database:
    return _installation().database


def broker() -> Broker:
    return _installation().broker


def is_local() -> bool:
    return _installation().local


def known_user() -> Account | None:
    """Who is logged in to a team's server, if anyone. It never reads the database."""
    account: Account | None = g.get("account")
    return account


def user() -> Account:
    """Who is asking. Only the routes that need no login must do without."""
    account: Account = _installation().local_user if is_local() else g.account
    return account


def team_user() -> Account:
    """For what only a team has, such as tokens."""
    if is_local():
        raise NotFoundError("Local mode has no logins and needs no tokens.")
    return user()


def may_change(sweep: SweepSummary) -> bool:
    return user().admin or user().id == sweep.owner_id
