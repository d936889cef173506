import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import psycopg
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from chargesweep import verify
from chargesweep.solving.registry import installed
from chargesweep.store import control, schema
from chargesweep.store.database import Database
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs, run_detail
from chargesweep.store.tables import metadata
from chargesweep.sweeps.offers import Offer
from tests.store.releases import FOLDER, contents
from tests.support.sweeps import claimant, periods, submit, work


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


def assert_an_outdated_sweep_loses_nothing(database):
    """Sweep 3 is unfinished, and workers have moved on from its version of round-pick."""
    before, offer = periods(database, 3), Offer.of(installed())
    newer = [
        each.replace("round-pick version ", "round-pick version 9") for each in offer.requirements
    ]
    control.resume(database, 3)
    assert (
        work(database, claimant(database, "newer", offer=replace(offer, requirements=newer))) == 1
    )
    sweep = get_sweep(database, 3)
    assert (sweep.runs["solved"], sweep.runs["queued"]) == (4, 2)
    assert "only round-pick version 9" in sweep.blocked
    assert "`chargesweep export 3 spec.toml` and `chargesweep submit spec.toml`" in sweep.blocked
    assert periods(database, 3)[:5] == before[:5]
    remedy = submit(database, **stored_spec(database, 3).to_dict())
    assert get_sweep(database, remedy).reused >= 3
    work(database, claimant(database, "present"))
    assert get_sweep(database, remedy).runs["solved"] == 6


def restore(database_url, version):
    """Returns what the database held when it was dumped."""
    kind = database_url.partition(":")[0]
    dump = (FOLDER / f"{version}.{kind}.sql").read_text()
    if kind == "sqlite":
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(dump)
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(dump)
    return json.loads((FOLDER / f"{version}.{kind}.json").read_text())


def test_the_first_releases_runs_are_reused_unless_their_scheduler_has_changed(database_url):
    held = restore(database_url, "0.1.0")
    with closing(Database(database_url)) as database:
        schema.upgrade(database)
        assert contents(database) == held
        again = submit(database, **stored_spec(database, 1).to_dict())
        plan = load_plan(database, again)
        fresh = [run.position for run in all_runs(database, again) if not run.reused]
        changed = {"round-pick", "random-round-pick", "column-generation"}
        assert {plan.cell(position).algorithm.name for position in fresh} == changed
        assert plan.total == 20


@pytest.mark.parametrize("version", schema.revisions())
def test_a_database_of_every_version_opens_whole(database_url, version):
    held = restore(database_url, version)
    with closing(Database(database_url)) as database:
        assert schema.upgrade(database)[0] == version
        schema.check(database)
        assert contents(database) == held
        for sweep_id, position in ((1, 0), (1, 3), (2, 1)):
            instance = load_plan(database, sweep_id).instance(position)
            assert verify(instance, run_detail(database, sweep_id, position).schedule)
        resubmitted = stored_spec(database, 1).to_dict() | {"algorithms": ["weight-greedy"]}
        again = submit(database, **resubmitted)
        assert (get_sweep(database, again).status, get_sweep(database, again).reused) == (
            "finished",
            2,
        )
        assert periods(database, again) == periods(database, 1)[1::2]
        assert_an_outdated_sweep_loses_nothing(database)
