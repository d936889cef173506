"""Caps, turns for users who hold no slot, and what a waiting sweep says."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa

from chargesweep.errors import InputError
from chargesweep.store import control, schema, waiting
from chargesweep.store.caps import set_caps
from chargesweep.store.claims import claim
from chargesweep.store.database import Database
from chargesweep.store.lanes import fold
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import SweepFilter, get_sweep, list_sweeps, totals
from chargesweep.store.reports import Report, report
from chargesweep.store.tables import lanes, tallies, users
from tests.support.sweeps import claimant, made_up, submit, work


def race(database, count, **options):
    workers = [claimant(database, f"worker {number}") for number in range(count)]
    with ThreadPoolExecutor(count) as pool:
        return list(filter(None, pool.map(lambda each: claim(database, each, **options), workers)))


def test_racing_workers_keep_to_a_users_cap_and_lend_a_newcomer_one_slot(database):
    submit(database, "first", repetitions=50)
    set_caps(database, slots=2)
    assert len(race(database, 6)) == 2
    set_caps(database, {"first": 3})
    assert len(race(database, 6)) == 1
    set_caps(database, {"first": None}, slots=None)
    assert len(race(database, 2)) == 2
    second = submit(database, "second", seed=1)
    assert [batch.sweep_id for batch in race(database, 6, newcomers=True)] == [second]


def test_the_cap_on_time_limits_refuses_a_longer_one_and_lowers_the_default(database):
    set_caps(database, time_limit_s=60)
    with pytest.raises(InputError, match="time_limit_s: must be at most 60"):
        submit(database, time_limit_s=61)
    assert load_plan(database, submit(database)).time_limit_s == 60
    assert load_plan(database, submit(database, time_limit_s=5)).time_limit_s == 5


def test_a_sweep_that_waits_for_a_slot_says_for_whom_and_how_long(database, monkeypatch):
    worker, long = claimant(database), submit(database, "first", time_limit_s=7200, priority=1)
    batch = claim(database, worker)
    own, other = submit(database, "first", seed=1, priority=1), submit(database, "second", seed=2)
    monkeypatch.setattr(waiting, "STILL_S", 0)

    def wait_of(sweep_id):
        sweep = get_sweep(database, sweep_id)
        return sweep.blocked, sweep.starts_in_s

    assert wait_of(long) == ("", None)
    assert wait_of(own) == (
        "Every slot that can run it is busy, with sweep 1. It should go on within 120 min, by the "
        "time limits.",
        pytest.approx(7200, abs=30),
    )
    assert "lent one within 10 s" in wait_of(other)[0]
    control.cancel(database, other), control.edit(database, own, priority=0)
    report(database, batch, Report(0, [(batch.runs[0], made_up(None, 0))], worked_s=600, last=True))
    batch = claim(database, worker)
    set_caps(database, slots=1)
    assert wait_of(own) == (
        "An admin allows first 1 slot, now used by sweep 1. Sweep 1 of the same owner has a higher "
        "priority. It should go on in about 90 min.",
        pytest.approx(9 * 600, abs=30),
    )
    report(database, batch, Report(0, suspended=True))
    assert "is suspended" in wait_of(long)[0]


def test_nobody_waits_for_a_lanes_or_a_users_row_and_counts_stay_exact(postgres):
    with closing(Database(postgres.new_database())) as database:
        schema.upgrade(database)
        sweep_id, worker = submit(database, repetitions=30), claimant(database)
        with database.write() as holder, ThreadPoolExecutor(1) as pool:
            for table in (lanes, users):
                holder.execute(sa.select(table).with_for_update(key_share=True))
            try:
                batch = pool.submit(claim, database, worker).result(10)
                assert pool.submit(work, database, worker, made_up).result(10) == 29
            finally:
                holder.rollback()
        assert get_sweep(database, sweep_id).runs["running"] == 1
        # The lane's own row has never heard that this run is running.
        report(database, batch, Report(0, handed_back=batch.runs, last=True))
        assert work(database, worker, made_up) == 1
        before = get_sweep(database, sweep_id), totals(database)
        assert (before[0].status, before[0].runs["solved"]) == ("finished", 30)
        assert list_sweeps(database, SweepFilter(status="finished"))[1] == 1
        fold(database)
        assert (get_sweep(database, sweep_id).runs, totals(database)) == (before[0].runs, before[1])
        with database.read() as connection:
            assert not connection.execute(sa.select(tallies)).all()
            assert connection.scalar(sa.select(users.c.share_s)) == pytest.approx(30e-4)
