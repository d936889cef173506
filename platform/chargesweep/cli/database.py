"""chargesweep db."""

from contextlib import closing

import click

from chargesweep.services.settings import load_settings
from chargesweep.services.starting import set_up_logging, wait_for
from chargesweep.store import schema
from chargesweep.store.database import Database


@click.group("db")
def db_command() -> None:
    """Look after the schema of the database at CHARGESWEEP_DATABASE_URL."""


@db_command.command()
def upgrade() -> None:
    """Create the schema, or migrate it to this release's. It is safe to repeat."""
    set_up_logging()
    with closing(Database(load_settings().required("database_url"))) as database:
        wait_for(database.check)
        before, after = schema.upgrade(database)
    done = "is up to date at" if before == after else "has been brought to"
    click.echo(f"The database {done} schema {after}.", err=True)
