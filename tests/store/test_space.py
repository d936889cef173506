"""Sweeps that keep no schedules, and the room that they take and give back."""

import json
from random import Random

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.store import control, space
from chargesweep.store.claims import claim
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs, run_detail
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.spec import spec_from
from chargesweep.sweeps.storage import ROW_BYTES, size_text, storage_bytes, storage_warnings
from tests.support.sweeps import claimant, computed, made_up, periods, submit, work


def planned(**spec):
    return plan_of(spec_from({"algorithms": ["weight-greedy"], **spec}), built_in_descriptions())


def kept(database, sweep):
    details = [run_detail(database, sweep, run.position) for run in all_runs(database, sweep)]
    assert all(each.dropped == (each.schedule is None) for each in details)
    return [not each.dropped for each in details]


def test_a_sweep_without_schedules_has_the_same_numbers_and_answers_only_its_like(database):
    lean = submit(database, repetitions=3, keep_schedules=False)
    assert work(database) == 3
    assert kept(database, lean) == [False] * 3
    assert get_sweep(database, submit(database, repetitions=3, keep_schedules=False)).reused == 3
    whole = submit(database, repetitions=4)
    assert work(database) == 4
    assert kept(database, whole) == [True] * 4
    assert periods(database, whole)[:3] == periods(database, lean)
    assert get_sweep(database, submit(database, repetitions=4, keep_schedules=False)).reused == 4


def test_dropping_spares_what_another_sweep_keeps_until_that_goes(database, monkeypatch):
    monkeypatch.setattr(space, "_CHUNK", 2)
    mine = submit(database, repetitions=5)
    work(database)
    theirs, before = submit(database, "second", repetitions=2), list(all_runs(database, mine))
    sizes = [len(computed(load_plan(database, mine), at).schedule) for at in range(5)]
    assert [each.schedule_bytes for each in space.by_sweep(database)] == [
        sum(sizes),
        sum(sizes[:2]),
    ]
    assert space.drop_schedules(database, mine) == space.Dropped(3, sum(sizes[2:]), shared=2)
    assert (kept(database, mine), kept(database, theirs)) == ([True] * 2 + [False] * 3, [True] * 2)
    extended = submit(database, **stored_spec(database, mine).to_dict())
    assert get_sweep(database, extended).reused == 5
    control.delete(database, theirs)
    space.reclaim(database)
    assert kept(database, mine) == [False] * 5
    assert list(all_runs(database, mine)) == before


def test_the_commands_show_the_space_and_give_it_back(database, database_url):
    def db(*arguments):
        env = {"CHARGESWEEP_DATABASE_URL": database_url}
        return CliRunner().invoke(main, ["db", *arguments], env=env)

    def used():
        return json.loads(db("usage", "--json").stdout)["bytes"]

    noise = Random(0).randbytes(50_000)
    large = submit(database, name="large", repetitions=100)
    work(database, outcome=lambda plan, at: made_up(plan, at)._replace(schedule=noise))
    later = submit(database, repetitions=2, seed=1)
    assert db("usage").stdout.splitlines()[1].split() == ["1", "100", "5", "MB", "first", "large"]
    before = used()
    space.drop_schedules(database, large)
    space.drop_schedules(database, later)
    assert not claim(database, claimant(database, "other")).plan.keep_schedules
    assert "--force" in db("reclaim").stderr
    assert db("reclaim", "--force").exit_code == 0
    assert used() < before - 4_900_000


@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"chargers": 30, "capacity_mj": 100},
        {"chargers": 100, "sensors": 1000, "capacity_mj": 400},
    ],
)
def test_the_estimate_is_near_what_runs_store(fixed):
    plan = planned(algorithms=["weight-greedy", "round-pick"], fixed=fixed, repetitions=2, seed=5)
    stored = sum(len(computed(plan, at).schedule) for at in range(plan.total))
    assert 1 / 3 < (storage_bytes(plan) - plan.total * ROW_BYTES) / stored < 3


def test_a_large_sweep_is_told_how_to_store_less():
    spec = {"fixed": {"chargers": 100, "capacity_mj": 4000}, "repetitions": 100_000}
    plan, lean = planned(**spec), planned(**spec, keep_schedules=False)
    (warning,) = storage_warnings(plan, storage_bytes(plan))
    assert f"keep_schedules = false it stores about {size_text(storage_bytes(lean))}" in warning
    assert list(map(size_text, (0, 728, 999_600, 1.26e9))) == [
        "0 bytes",
        "730 bytes",
        "1 MB",
        "1.3 GB",
    ]
