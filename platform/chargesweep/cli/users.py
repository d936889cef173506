"""``chargesweep user``. It works on the database itself, so it needs no login."""

import sys
from contextlib import closing
from datetime import datetime

import click

from chargesweep.client.terminal import table
from chargesweep.errors import ConflictError
from chargesweep.services.settings import load_settings
from chargesweep.store import accounts, logins, schema
from chargesweep.store.database import Database


@click.group("user")
def user_command() -> None:
    """Manage the accounts in the database at CHARGESWEEP_DATABASE_URL."""


@user_command.command()
@click.argument("name")
@click.option("--admin", is_flag=True, help="May change and delete everyone's sweeps.")
def add(name: str, admin: bool) -> None:
    """Add a user. The password comes from a prompt, or from standard input's first line."""
    database = _opened()
    accounts.check_new_name(database, name)
    account = accounts.add_user(database, name, _password(), admin)
    click.echo(f"Added the {'admin' if admin else 'user'} {account.name}.", err=True)


@user_command.command("list")
def list_users() -> None:
    """List the users."""
    rows = [
        (
            account.name,
            "admin" if account.admin else "user",
            "disabled" if account.disabled else "active",
            f"{datetime.fromtimestamp(account.created_at):%Y-%m-%d}",
        )
        for account in accounts.list_users(_opened())
    ]
    click.echo(table(("name", "role", "state", "added"), rows))


@user_command.command()
@click.argument("name")
def disable(name: str) -> None:
    """End a user's logins, and refuse their password and tokens. Their sweeps stay."""
    accounts.set_disabled(_opened(), name, True)
    click.echo(f"Disabled {accounts.canonical_name(name)}.", err=True)


@user_command.command()
@click.argument("name")
def enable(name: str) -> None:
    """Let a disabled user in again."""
    accounts.set_disabled(_opened(), name, False)
    click.echo(f"Enabled {accounts.canonical_name(name)}.", err=True)


@user_command.command()
@click.argument("name")
@click.option("--revoke-tokens", is_flag=True, help="Also revoke their API tokens.")
def reset(name: str, revoke_tokens: bool) -> None:
    """Set a new password, end the user's logins, and lift any lock on their name."""
    database = _opened()
    account = accounts.named(database, name)
    accounts.reset_password(database, name, _password())
    logins.forgive(database, account.name)
    tokens = accounts.list_tokens(database, account.id)
    if revoke_tokens:
        for each in tokens:
            accounts.revoke_token(database, account.id, each.id)
    kept = " Their API tokens still work: see --revoke-tokens." * bool(tokens and not revoke_tokens)
    click.echo(f"{account.name} has a new password.{kept}", err=True)


@user_command.command()
@click.argument("name")
@click.option("--label", default="command line", show_default=True, help="Its name in the list.")
def token(name: str, label: str) -> None:
    """Print a new API token for a user. It cannot be shown again."""
    database = _opened()
    account = accounts.named(database, name)
    if account.disabled:
        raise ConflictError(f"{account.name} is disabled. Use `chargesweep user enable` first.")
    click.echo(accounts.create_token(database, account.id, label)[1])


def _opened() -> Database:
    url = load_settings().required("database_url")
    database = click.get_current_context().with_resource(closing(Database(url)))
    schema.check(database)
    return database


def _password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    line = sys.stdin.buffer.readline(8 * accounts.MAX_PASSWORD)
    return line.decode(errors="surrogateescape").rstrip("\r\n")
