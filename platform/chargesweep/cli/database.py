"""chargesweep db."""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import click

from chargesweep.client.terminal import table
from chargesweep.errors import ChargesweepError, ConflictError, InputError
from chargesweep.services.local.home import Home
from chargesweep.services.settings import load_settings
from chargesweep.services.starting import set_up_logging, wait_for
from chargesweep.store import schema, space
from chargesweep.store.database import Database
from chargesweep.store.outages import DiskFullError
from chargesweep.sweeps.storage import size_text


@click.group("db")
def db_command() -> None:
    """Look after the schema and the size of the database at CHARGESWEEP_DATABASE_URL."""


@db_command.command()
def upgrade() -> None:
    """Create the schema, or migrate it to this release's. It is safe to repeat."""
    set_up_logging()
    with closing(Database(load_settings().required("database_url"))) as database:
        wait_for(database.check)
        before, after = schema.upgrade(database)
    done = "is up to date at" if before == after else "has been brought to"
    click.echo(f"The database {done} schema {after}.", err=True)


@db_command.command()
@click.option("--limit", type=click.IntRange(1), default=20, show_default=True, help="Of sweeps.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with sizes in bytes.")
def usage(limit: int, as_json: bool) -> None:
    """Show the database's size, and the sweeps whose schedules take the most of it."""
    database = _opened()
    total, sweeps = space.total_bytes(database), space.by_sweep(database)
    if as_json:
        return click.echo(json.dumps({"bytes": total, "sweeps": list(map(asdict, sweeps[:limit]))}))
    header = ("id", "runs", "schedules", "owner", "name")
    rows = [
        (str(each.id), str(each.runs), size_text(each.schedule_bytes), each.owner, each.name)
        for each in sweeps[:limit]
    ]
    click.echo(table(header, rows, header[:3]))
    return click.echo(
        f"The database takes {size_text(total)}. To shrink it, delete sweeps or use `chargesweep "
        "drop-schedules ID`, and then `chargesweep db reclaim`.",
        err=True,
    )


@db_command.command()
@click.option("--force", is_flag=True, help="Even while runs are under way.")
def reclaim(force: bool) -> None:
    """Give the room of deleted sweeps and dropped schedules back to the disk.

    It rewrites the large tables, and the dashboard and the workers wait meanwhile.
    """
    database = _opened()
    if not force and space.runs_under_way(database):
        raise ConflictError(
            "Runs are under way, and may have to start afresh if their workers wait long. Pause "
            "the sweeps and let those runs finish, or add --force."
        )
    before = space.total_bytes(database)
    try:
        space.reclaim(database)
    except DiskFullError:
        raise ChargesweepError(
            "The disk has no room for a copy of the data that stays, so free some first. Nothing "
            "is lost, and new runs use the room that dropped data has left inside the database."
        ) from None
    after = space.total_bytes(database)
    click.echo(f"The database took {size_text(before)}, and now takes {size_text(after)}.")


def _opened() -> Database:
    """A team's database, or else the local one."""
    settings = load_settings()
    if settings.url and not settings.database_url:
        raise InputError(
            "CHARGESWEEP_URL names a server, and this command needs its database. Run it there, "
            "with CHARGESWEEP_DATABASE_URL set."
        )
    url = settings.database_url or Home(settings.home).database_url
    database = click.get_current_context().with_resource(closing(Database(url)))
    if database.file and not Path(database.file).exists():
        raise InputError(
            f"There is no database at {database.file}. Set CHARGESWEEP_HOME or "
            "CHARGESWEEP_DATABASE_URL."
        )
    schema.check(database)
    return database
