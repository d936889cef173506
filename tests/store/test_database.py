"""Connections, on databases that are old, read-only, full, slow, stuck or behind a pooler."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import psycopg
import pytest
import sqlalchemy as sa

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.store import health, schema
from chargesweep.store.database import Database
from chargesweep.store.outages import DiskFullError, ReadOnlyError
from chargesweep.store.progress import get_sweep
from tests.support import ROOT
from tests.support.relay import Relay, through
from tests.support.servers import PgBouncer
from tests.support.sweeps import submit, work


def scalar(database, statement):
    with database.read() as connection:
        return connection.scalar(sa.text(statement))


def test_an_old_sqlite_is_no_outage(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(ChargesweepError, match=r"SQLite 3\.34\.1, .* needs 3\.35") as refusal:
        Database(f"sqlite:///{tmp_path}/db")
    assert not isinstance(refusal.value, UnavailableError)


@pytest.mark.parametrize(
    ("pragma", "error"), [("query_only = 1", ReadOnlyError), ("max_page_count = 1", DiskFullError)]
)
def test_sqlite_names_why_it_takes_no_writes(tmp_path, pragma, error):
    with closing(Database(f"sqlite:///{tmp_path}/db")) as database:
        schema.upgrade(database)
        sweep = submit(database, repetitions=1)
        database.close()
        sa.event.listen(database.engine, "connect", lambda raw, _: raw.execute(f"PRAGMA {pragma}"))
        with pytest.raises(error):
            submit(database, repetitions=2_000)
        assert get_sweep(database, sweep).runs["total"] == 1


def test_a_local_disk_without_room_is_noticed_before_any_write_fails(tmp_path, monkeypatch):
    with closing(Database(f"sqlite:///{tmp_path}/db")) as database:
        schema.upgrade(database)
        assert health.trouble(database, thorough=True) == ""
        monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=4096))
        assert "disk is full" in health.trouble(database, thorough=True)


def test_a_session_that_stays_read_only_is_left(postgres):
    """As the old primary's do after a failover, when the host name has moved on."""
    url = postgres.new_database("demoted")
    with closing(Database(url)) as database, psycopg.connect(url, autocommit=True) as admin:
        schema.upgrade(database)
        admin.execute("ALTER DATABASE demoted SET default_transaction_read_only = on")
        database.close()
        with pytest.raises(ReadOnlyError):
            health.check(database)
        admin.execute("ALTER DATABASE demoted RESET ALL")
        health.check(database)
        admin.execute("ALTER DATABASE demoted SET default_transaction_read_only = on")
        database.close()
        database.check()
        admin.execute("ALTER DATABASE demoted RESET ALL")
        with pytest.raises(ReadOnlyError):
            submit(database, repetitions=1)
        assert submit(database, repetitions=1)


def test_every_call_has_a_deadline(postgres):
    with (
        closing(Relay(postgres.port)) as relay,
        closing(Database(through(relay.port, postgres.url("postgres")), 1)) as database,
    ):
        with pytest.raises(UnavailableError, match="statement timeout"):
            scalar(database, "SELECT pg_sleep(600)")
        for last_step in (lambda: connection.execute(sa.select(1)), lambda: None):  # The commit.
            with pytest.raises(UnavailableError, match="not answered"):  # noqa: PT012, SIM117
                with database.write() as connection:
                    relay.stick()
                    last_step()
            relay.recover()
        database.check()
        relay.stick()
        relay.recover()
        assert scalar(database, "SELECT 7") == 7  # One that stuck in the pool is replaced unseen.


def test_through_pgbouncer(postgres):
    url, prepared = postgres.new_database(), "SELECT count(*) FROM pg_prepared_statements"
    bouncer = PgBouncer(postgres)
    try:
        with (
            closing(Database(through(bouncer.port, url))) as database,
            ThreadPoolExecutor(6) as pool,
        ):
            schema.upgrade(database)
            sweep = submit(database, repetitions=20)
            reads = pool.map(lambda _: get_sweep(database, sweep).runs["total"], range(100))
            assert work(database) == 20
            assert list(reads) == [20] * 100
            assert {scalar(database, "SHOW enable_seqscan") for _ in range(6)} == {"off"}
            assert {scalar(database, prepared) for _ in range(6)} == {0}
            health.try_writing(database)
            database.maintain("VACUUM results")
        with psycopg.connect(through(bouncer.port, url), autocommit=True) as neighbour:
            for _ in range(3):
                assert neighbour.execute("SHOW enable_seqscan").fetchone() == ("on",)
    finally:
        bouncer.stop()
    with closing(Database(url)) as direct:
        assert max(scalar(direct, prepared) for _ in range(10)) > 0


def test_the_install_pages_sql_makes_a_role_that_is_enough(postgres):
    page = (ROOT / "docs/team/install.md").read_text()
    statements = page.split("```sql\n")[1].split("```")[0].replace("chargesweep", "lab")
    with psycopg.connect(postgres.url("postgres"), autocommit=True) as admin:
        for statement in statements.splitlines():
            admin.execute(statement)
    with closing(Database(f"postgresql://lab:PASSWORD@127.0.0.1:{postgres.port}/lab")) as database:
        schema.upgrade(database)
        submit(database, repetitions=2, name="充电器")
        assert work(database) == 2
        assert health.trouble(database, thorough=True) == ""
