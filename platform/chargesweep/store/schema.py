"""Brings a database's schema up to date, and tells when it does not fit this release."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from chargesweep.errors import ChargesweepError
from chargesweep.store.database import LONG_S, Database, on_postgresql
from chargesweep.version import __version__

_FOLDER = Path(__file__).with_name("migrations")
_UPGRADE_LOCK = 0x63686172


class SchemaError(ChargesweepError):
    """The database belongs to another release."""


def revisions() -> list[str]:
    """The schema versions that this release knows, the oldest first."""
    return [script.revision for script in ScriptDirectory(str(_FOLDER)).walk_revisions()][::-1]


def is_empty(database: Database) -> bool:
    with database.read() as connection:
        return _known_revision(connection, database) is None


def check(database: Database) -> None:
    with database.read() as connection:
        current = _known_revision(connection, database)
    if current != revisions()[-1]:
        found = f"has schema {current}" if current else "has no schema yet"
        raise SchemaError(
            f"The database at {database.shown_url} is too old: it {found}, and chargesweep "
            f"{__version__} needs {revisions()[-1]}. Run `chargesweep db upgrade`."
        )


def upgrade(database: Database) -> tuple[str | None, str]:
    """Migrate in one transaction. Returns the schema versions before and after."""
    with database.write(LONG_S) as connection:
        if on_postgresql(connection):
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_UPGRADE_LOCK)))
        before = _known_revision(connection, database)
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
        command.upgrade(config, "head")
    return before, revisions()[-1]


def _known_revision(connection: sa.Connection, database: Database) -> str | None:
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in revisions():
        raise SchemaError(
            f"The database at {database.shown_url} is too new: a later release gave it schema "
            f"{current}, and chargesweep {__version__} knows up to {revisions()[-1]}. Upgrade "
            "chargesweep on this machine. The data has not been touched."
        )
    return current
