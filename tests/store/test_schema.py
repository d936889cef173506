import json
import sqlite3
from contextlib import closing

import psycopg
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from chargesweep import verify
from chargesweep.store import control, schema
from chargesweep.store.database import Database
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import run_detail
from chargesweep.store.tables import metadata
from tests.store.releases import FOLDER, contents
from tests.support.sweeps import submit, work


def reflected(connection):
    """With checks, defaults and partial indexes' conditions, which Alembic does not compare."""
    inspector = sa.inspect(connection)
    return {
        table: (
            [(each["name"], each["default"]) for each in inspector.get_columns(table)],
            sorted(
                (each["name"], each["sqltext"]) for each in inspector.get_check_constraints(table)
            ),
            sorted(
                (each["name"], [str(value) for value in each.get("dialect_options", {}).values()])
                for each in inspector.get_indexes(table)
            ),
        )
        for table in metadata.tables
    }


def test_the_migrations_give_the_models_schema(database):
    with database.write() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        migrated = reflected(connection)
        metadata.drop_all(connection)
        metadata.create_all(connection)
        assert reflected(connection) == migrated


@pytest.mark.parametrize("version", schema.revisions())
def test_a_database_of_every_version_opens_whole(database_url, version):
    kind = database_url.partition(":")[0]
    dump = (FOLDER / f"{version}.{kind}.sql").read_text()
    if kind == "sqlite":
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(dump)
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(dump)
    with closing(Database(database_url)) as database:
        assert schema.upgrade(database)[0] == version
        schema.check(database)
        assert contents(database) == json.loads((FOLDER / f"{version}.{kind}.json").read_text())
        for sweep_id, position in ((1, 0), (1, 3), (2, 1)):
            instance = load_plan(database, sweep_id).instance(position)
            assert verify(instance, run_detail(database, sweep_id, position).schedule)
        control.resume(database, 3)
        new = submit(database, repetitions=2)
        work(database)
        assert get_sweep(database, new).runs["solved"] == 2
