"""Unequal and broken workers, in the queue's transitions on both databases."""

from dataclasses import replace
from itertools import pairwise

import pytest

from chargesweep.errors import InputError
from chargesweep.model.result import Status
from chargesweep.solving.base import Description
from chargesweep.store import control, fleet
from chargesweep.store.admission import admit
from chargesweep.store.claims import claim
from chargesweep.store.hindrances import passed_over
from chargesweep.store.opinions import STRIKES
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep
from chargesweep.store.reports import Report, report, requeue_expired
from chargesweep.store.runs import all_runs, run_detail
from chargesweep.store.tables import faults, results
from chargesweep.sweeps.offers import Offer, requirement
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import MODEL_VERSION
from chargesweep.sweeps.spec import spec_from
from tests.support.sweeps import claimant, made_up, stored_results, submit, work

FAILURE, TIMEOUT = Outcome(Status.FAILED, "ImportError"), Outcome(Status.TIMEOUT, "too long")


def end_with(database, worker, outcome, **news):
    """One batch, if there is any. Returns how many runs it had."""
    if not (batch := claim(database, worker)):
        return 0
    finished = [(run, outcome) for run in batch.runs]
    if news.get("unsure"):
        news["unsure"] = {run.id for run in batch.runs}
    report(database, batch, Report(0, finished, worked_s=1e-4, last=True, **news))
    return len(finished)


def leave(database, worker):
    fleet.heartbeat(database, worker.worker_id, -1, 0, 0)


def barred(database):
    return {each.id: each.barred[0] for each in fleet.list_workers(database) if each.barred}


def test_broken_workers_are_barred_tried_again_and_forgiven(database):
    *broken, healthy = (claimant(database, name) for name in "abc")
    sweep_id = submit(database, repetitions=100)
    for worker in broken:
        assert 0 < work(database, worker, lambda *_: FAILURE) < 100
    assert not barred(database)
    assert work(database, healthy, made_up) == get_sweep(database, sweep_id).runs["solved"] == 100
    assert [run.reason for run in run_detail(database, sweep_id, 0).history] == ["ImportError"] * 2
    assert [fault.reason for fault in barred(database).values()] == ["ImportError"] * 2

    def bar_ends():
        with database.write() as connection:
            connection.execute(faults.update().values(barred_until=0))

    leave(database, healthy), leave(database, broken[1])
    worker, later = broken[0], submit(database, seed=1)
    assert claim(database, worker) is None
    assert "is barred from weight-greedy" in get_sweep(database, later).blocked
    assert end_with(database, worker, FAILURE) == 0
    first_s = barred(database)[worker.worker_id].retry_in_s
    bar_ends()
    assert work(database, worker, lambda *_: FAILURE) == 1
    assert barred(database)[worker.worker_id].retry_in_s > 1.5 * first_s
    bar_ends()
    assert work(database, worker, made_up) == get_sweep(database, later).runs["solved"] == 10
    assert not barred(database)


def test_a_scheduler_that_fails_now_and_then_bars_nobody(database):
    flaky, other = claimant(database, "a"), claimant(database, "b")
    for seed in range(2 * STRIKES):
        submit(database, repetitions=1, seed=seed)
        end_with(database, flaky, FAILURE if seed % 2 else made_up(None, 0))
        work(database, other, made_up)
    assert not barred(database)


def test_two_workers_never_bar_each_other(database):
    pair = [claimant(database, name) for name in "ab"]
    submit(database, repetitions=2 * STRIKES)
    held = [[claim(database, worker) for _ in range(STRIKES)] for worker in pair]
    for batch in (*held[0], *held[1]):
        report(database, batch, Report(0, [(batch.runs[0], FAILURE)], last=True))
    held = [[claim(database, worker) for _ in range(STRIKES)] for worker in pair]
    for batch in (*held[0], *held[1]):
        report(database, batch, Report(0, [(batch.runs[0], made_up(None, 0))], last=True))
    assert list(barred(database)) == [pair[1].worker_id]


def test_what_fails_everywhere_costs_about_two_tries_a_run(database):
    workers, sweep_id = (
        [claimant(database, name) for name in "abcde"],
        submit(database, repetitions=50),
    )
    while sum(end_with(database, worker, FAILURE) for worker in workers):
        pass
    assert get_sweep(database, sweep_id).runs["failed"] == 50
    assert 100 <= stored_results(database) <= 105
    assert not barred(database)


def test_a_failure_stands_when_its_only_witness_leaves(database):
    worker, witness, sweep_id = claimant(database, "a"), claimant(database, "b"), submit(database)
    work(database, worker, lambda *_: FAILURE)
    assert get_sweep(database, sweep_id).runs["queued"] == 10
    leave(database, witness)
    work(database, worker, lambda *_: FAILURE)
    assert get_sweep(database, sweep_id).runs["failed"] == 10


def test_a_timeout_is_a_result_only_from_a_machine_that_is_neither_slow_nor_crowded(database):
    def reused():
        count = get_sweep(database, again := submit(database, repetitions=1)).reused
        control.delete(database, again)
        return count

    slow, sweep_id = claimant(database, "slow", speed=10), submit(database, repetitions=1)
    end_with(database, slow, TIMEOUT, unsure=True)
    assert (get_sweep(database, sweep_id).runs["timeout"], reused()) == (1, 0)
    assert control.retry(database, sweep_id, timeouts=True) == 1
    end_with(database, slow, TIMEOUT)
    assert reused() == 1
    fast, twin = (claimant(database, name, speed=20) for name in ("fast", "twin"))
    assert reused() == 0

    sweep_id = submit(database, repetitions=3, seed=1, time_limit_s=1)
    timeouts = []
    for worker in (fast, twin, slow, fast):
        batch = claim(database, worker)
        first = [(batch.runs[0], TIMEOUT)]
        report(database, batch, Report(0, first, batch.runs[1:], worked_s=9, last=True))
        timeouts.append(get_sweep(database, sweep_id).runs["timeout"])
    assert timeouts == [0, 1, 1, 2]
    end_with(database, fast, TIMEOUT)  # Nobody is faster, so a second opinion would be a waste.
    assert get_sweep(database, sweep_id).runs["timeout"] == 3


def test_retry_takes_runs_at_a_limit_on_request_and_clears_what_is_stored(database):
    ends = [TIMEOUT, Outcome(Status.OUT_OF_MEMORY), FAILURE, made_up(None, 0)]
    first = submit(database, repetitions=4)
    work(database, outcome=lambda _, position: ends[position])
    second = submit(database, repetitions=2)
    assert get_sweep(database, second).reused == 2
    assert control.retry(database, second) == 0
    assert control.retry(database, second, out_of_memory=True) == 1
    assert get_sweep(database, submit(database, repetitions=2)).reused == 1
    assert control.retry(database, first, timeouts=True, out_of_memory=True) == 3
    assert work(database, outcome=made_up) == 3
    assert get_sweep(database, first).runs["solved"] == 4


def test_a_refusal_of_memory_that_the_first_release_stored_is_not_reused(database):
    submit(database)
    work(database, outcome=lambda *_: Outcome(Status.OUT_OF_MEMORY))
    with database.write() as connection:
        connection.execute(results.update().values(reason="the machine refused more memory. 9 GiB"))
    assert get_sweep(database, submit(database)).reused == 0


def test_a_small_worker_tries_only_when_no_other_has_room_and_until_it_is_outgrown(database):
    small, large = (claimant(database, str(mb), memory_mb=mb) for mb in (500, 4000))
    sweep_id = submit(database)
    assert claim(database, small) is None
    assert "500 MB" in passed_over(database)[small.worker_id][0]
    fleet.set_draining(database, large.worker_id, True)
    assert claim(database, large) is None
    batch = claim(database, small)
    report(database, batch, Report(0, handed_back=batch.runs, outgrew_mb=500, last=True))
    assert claim(database, small) is None
    assert f"workers resume {large.worker_id}" in get_sweep(database, sweep_id).blocked
    leave(database, large)
    assert "room for memory_limit_mb = 2,048" in get_sweep(database, sweep_id).blocked
    assert claim(database, claimant(database, "medium", memory_mb=1000))
    lower = submit(database, memory_limit_mb=500, seed=1)
    assert claim(database, small).sweep_id == lower


def test_a_sweep_gets_only_the_workers_and_the_stored_results_that_it_asks_for(database):
    old = claimant(database, "old", "Xeon E5", wall_time_s=100)
    submit(database, time_limit_s=90)
    assert work(database, old, made_up) == 10
    unmet = {"worker_tag": "bench", "cpu_model": "epyc", "time_limit_s": 99}
    for (key, value), said in zip(
        unmet.items(), ("tag 'bench'", "'epyc'", "wall time"), strict=True
    ):
        sweep = get_sweep(
            database, submit(database, repetitions=11, **{"time_limit_s": 90, key: value})
        )
        assert said in sweep.blocked
        assert sweep.reused == (10 if key == "time_limit_s" else 0)
    assert claim(database, old) is None
    new = claimant(database, "new", "AMD EPYC 7763", tags=["a", "bench"])
    assert work(database, new, made_up) == 11
    pinned = submit(database, cpu_model="epyc")
    assert {run.cpu_model for run in all_runs(database, pinned)} == {"AMD EPYC 7763"}
    assert load_plan(database, pinned).cpu_model == "AMD EPYC 7763"
    with pytest.raises(InputError, match="fits 2 CPU models"):
        submit(database, cpu_model="e")


def test_rival_versions_need_a_choice_and_a_plug_in_outlasts_its_workers(database):
    def offering(name, version):
        plugins = [Description("mine", version, "fixed", "", {})]
        offer = Offer([requirement("mine", version, MODEL_VERSION)], plugins, [])
        return claimant(database, name, offer=offer)

    def admitted(**more):
        spec = spec_from({"algorithms": ["mine"], **more})
        plan, warnings = admit(database, spec, fleet.catalogue(database))
        return plan.algorithms[0].version, " ".join(warnings)

    leave(database, offering(f"{fleet.LOCAL_QUEUE}1", "0"))
    with pytest.raises(InputError, match="unknown algorithm"):
        admitted()
    good, stale = offering("good", "2"), offering("stale", "1")
    with pytest.raises(InputError, match=r"2 versions of mine: 2 \(worker 2 on .* or 1 \(worker 3"):
        admitted()
    submit(database, algorithms=["mine"], versions={"mine": "2"})
    assert (work(database, stale, made_up), work(database, good, made_up)) == (0, 10)
    for versions in ({"mine": "3"}, {"mine": "2", "random": "1"}):
        with pytest.raises(InputError, match=r"^versions\."):
            admitted(versions=versions)
    fleet.set_draining(database, stale.worker_id, True)
    assert admitted() == ("2", "")
    leave(database, stale), leave(database, good)
    version, warning = admitted()
    assert version == "2"
    assert "No live worker has mine version 2" in warning
    assert admitted(versions={"mine": "1"})[0] == "1"


def test_a_batch_that_kills_its_worker_is_halved_until_the_culprit_is_alone(database):
    worker, culprit = replace(claimant(database), lease_s=-1), 700
    sweep_id, sizes, claims = submit(database, repetitions=1500), [], 0
    while batch := claim(database, worker):
        claims += 1
        if culprit in [run.position for run in batch.runs]:
            sizes.append(len(batch.runs))
            requeue_expired(database)
        else:
            finished = [(run, made_up(batch.plan, 0)) for run in batch.runs]
            report(database, batch, Report(0, finished, worked_s=1e-6, last=True))
    assert sizes[0] > 500
    assert sizes[-1] == 1
    assert all(later <= (size + 1) // 2 for size, later in pairwise(sizes))
    assert claims < 40
    assert [run.position for run in all_runs(database, sweep_id) if run.status != "solved"] == [
        culprit
    ]
