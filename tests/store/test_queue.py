"""The queue's transitions, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from chargesweep.errors import ConflictError, NotFoundError
from chargesweep.model.result import Status
from chargesweep.store import control
from chargesweep.store.claims import BATCH_S, claim
from chargesweep.store.progress import get_sweep
from chargesweep.store.reports import MOST_ATTEMPTS, Report, report, requeue_expired
from chargesweep.store.runs import all_runs
from chargesweep.store.submission import CHUNK
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Outcome
from tests.support.sweeps import claimant, made_up, stored_results, submit, work


def solved(batch, worked_s=0.001):
    finished = [(run, made_up(batch.plan, run.position)) for run in batch.runs]
    return Report(0, finished, worked_s=worked_s, last=True)


def test_racing_workers_store_each_run_of_a_chunked_sweep_once(database):
    total = 2 * CHUNK + 2
    sweep_id = submit(database, algorithms=["random", "round-pick"], repetitions=total // 2)
    workers = [claimant(database, f"worker {number}") for number in range(4)]
    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(lambda worker: work(database, worker, made_up), workers))
    assert sum(counts) == stored_results(database) == total
    sweep = get_sweep(database, sweep_id)
    assert (sweep.status, sweep.runs["solved"]) == ("finished", total)


def test_batches_grow_for_quick_runs_and_stay_single_for_slow_ones(database):
    worker = claimant(database)
    for seconds, largest in ((1e-4, 648), (60, 1)):
        sweep_id, sizes = submit(database, repetitions=2000, reuse=False), []
        for _ in range(4):
            batch = claim(database, worker)
            sizes.append(len(batch.runs))
            report(database, batch, solved(batch, seconds * len(batch.runs)))
        assert (sizes[0], sizes[-1]) == (1, largest)
        control.cancel(database, sweep_id)


def test_the_last_runs_are_shared_among_the_slots(database):
    worker, _ = claimant(database), submit(database, repetitions=29)
    for _ in range(2):
        batch = claim(database, worker)
        report(database, batch, solved(batch, BATCH_S / 15.5 * len(batch.runs)))
    assert [len(claim(database, worker).runs) for _ in range(3)] == [15, 2, 1]


def test_a_report_sent_twice_counts_once(database):
    sweep_id = submit(database)
    batch = claim(database, claimant(database))
    news = replace(solved(batch), last=False)
    assert report(database, batch, news)
    assert report(database, batch, news)
    assert get_sweep(database, sweep_id).done == stored_results(database) == 1


def test_an_expired_batch_is_retried_in_halves_and_its_late_results_are_refused(database):
    sweep_id, worker = submit(database, repetitions=100), claimant(database)
    first = claim(database, worker)
    report(database, first, solved(first))
    late = claim(database, replace(worker, lease_s=-1))
    assert len(late.runs) == 8
    assert requeue_expired(database) == 1
    assert not report(database, late, solved(late))
    assert get_sweep(database, sweep_id).done == 1
    assert claim(database, worker).runs == [
        run._replace(attempts=2, most=4) for run in late.runs[:4]
    ]
    assert requeue_expired(database) == 0


def test_a_run_that_keeps_killing_its_worker_fails(database):
    sweep_id, worker = submit(database, repetitions=1), claimant(database, lease_s=-1)
    while claim(database, worker):
        requeue_expired(database)
    (run,) = all_runs(database, sweep_id)
    assert (run.status, run.attempts) == (Status.FAILED, MOST_ATTEMPTS)


def test_priority_orders_one_users_sweeps_but_does_not_pass_another_user(database):
    worker = claimant(database)
    low, high = submit(database, "a", seed=1), submit(database, "a", seed=2, priority=100)
    other = submit(database, "b", seed=3, priority=-100)
    order = []
    while batch := claim(database, worker):
        order.append(batch.sweep_id)
        report(database, batch, solved(batch, worked_s=10))
    assert order == [high, other] * 10 + [low] * 10


def test_past_use_is_not_held_against_a_user(database):
    worker = claimant(database)
    submit(database, "veteran", repetitions=50)
    for _ in range(20):
        batch = claim(database, worker)
        report(database, batch, solved(batch, worked_s=3600))
    newcomer = submit(database, "newcomer", repetitions=50, seed=1)
    turns = []
    for _ in range(10):
        batch = claim(database, worker)
        turns.append(batch.sweep_id == newcomer)
        report(database, batch, solved(batch, worked_s=3600))
    assert turns[0]
    assert 5 <= sum(turns) <= 6


def test_algorithms_advance_a_repetition_at_a_time(database):
    submit(database, algorithms=["random", "round-pick"], vary={"chargers": [4, 8]})
    worker, repetitions = claimant(database), []
    while batch := claim(database, worker):
        repetitions += [batch.plan.locate(run.position)[0] for run in batch.runs]
        report(database, batch, solved(batch, worked_s=10))
    assert repetitions == sorted(repetitions)


def test_a_widened_sweep_computes_only_what_is_new(database):
    submit(database, vary={"chargers": [8, 12]})
    assert work(database, outcome=made_up) == 20
    wider = submit(database, algorithms=["random", "weight-greedy"], vary={"chargers": [12, 16]})
    assert work(database, outcome=made_up) == 30
    assert get_sweep(database, wider).reused == 10
    assert get_sweep(database, submit(database)).status == "finished"
    submit(database, reuse=False)
    assert work(database, outcome=made_up) == 10


def test_an_axis_that_an_algorithm_ignores_costs_it_nothing(database):
    submit(database, algorithms=["round-pick", "weight-greedy"], vary={"phase_steps": [2, 4, 8]})
    assert work(database, outcome=made_up) == 10 + 30


def test_sweeps_under_way_share_runs_and_cancelling_one_spares_the_other(database):
    first, second = submit(database, "a", repetitions=1), submit(database, "b", repetitions=1)
    worker = claimant(database)
    batch = claim(database, worker)
    assert claim(database, worker) is None
    control.cancel(database, first)
    assert not report(database, batch, Report(0, handed_back=batch.runs, last=True))
    assert work(database, outcome=made_up) == 1
    assert get_sweep(database, first).runs["cancelled"] == 1
    assert get_sweep(database, second).runs["solved"] == 1
    control.resume(database, first)
    assert work(database, outcome=made_up) == 0
    assert get_sweep(database, first).status == "finished"


@pytest.mark.parametrize(
    ("outcome", "reused", "not_reused"),
    [
        (Outcome(Status.TIMEOUT), {"time_limit_s": 5}, {"time_limit_s": 11}),
        (Outcome(Status.OUT_OF_MEMORY), {"memory_limit_mb": 99}, {"memory_limit_mb": 9999}),
        (
            Outcome(Status.SOLVED, "", (8.0,) * len(METRICS)),
            {"time_limit_s": 99},
            {"time_limit_s": 7},
        ),
    ],
)
def test_a_result_is_reused_only_under_limits_that_would_give_it_again(
    database, outcome, reused, not_reused
):
    submit(database, time_limit_s=10)
    work(database, outcome=lambda *_: outcome)
    assert get_sweep(database, submit(database, **reused)).reused == 10
    assert get_sweep(database, submit(database, **not_reused)).reused == 0


def test_a_failure_is_never_reused(database):
    submit(database)
    work(database, outcome=lambda *_: Outcome(Status.FAILED))
    assert get_sweep(database, submit(database)).reused == 0


def test_delete_keeps_the_runs_that_other_sweeps_share(database):
    large = submit(database, repetitions=6000)
    work(database, outcome=made_up)
    small = submit(database, repetitions=7)
    before = list(all_runs(database, small))
    control.delete(database, large)
    with pytest.raises(NotFoundError):
        get_sweep(database, large)
    while control.purge(database):
        pass
    assert stored_results(database) == 7
    assert list(all_runs(database, small)) == before
    control.delete(database, small)
    assert stored_results(database) == 0


def test_a_finished_sweep_cannot_be_cancelled(database):
    sweep_id = submit(database)
    work(database, outcome=made_up)
    with pytest.raises(ConflictError, match="has finished"):
        control.cancel(database, sweep_id)
