"""What one real worker does with schedulers that misbehave, block, or take unequal time."""

from contextlib import closing

import pytest

from chargesweep.model.result import Status
from chargesweep.store import control
from chargesweep.store.claims import BATCH_S
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs, run_detail
from tests.support import PLUGINS
from tests.support.plugins import UNLUCKY
from tests.support.stacks import Team
from tests.support.sweeps import finish, submit, wait_for_sweep


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    with closing(Team(tmp_path_factory.mktemp("lab"), postgres.new_database())) as team:
        (team.worker,) = team.workers(1, "--plugin", PLUGINS, concurrency=2)
        yield team


def troubled(lab, trouble, **limits):
    algorithms = [{"name": "troubled", "trouble": trouble}]
    vary = {"sensors": list(range(1, 31))}
    return submit(lab.database, algorithms=algorithms, vary=vary, repetitions=1, **limits)


@pytest.mark.parametrize(
    ("trouble", "limits", "status", "reason"),
    [
        ("hang", {"time_limit_s": 1}, Status.TIMEOUT, "time_limit_s = 1"),
        ("crash", {}, Status.FAILED, "signal 11"),
        ("exit", {}, Status.FAILED, "exited with code 3"),
        ("eat", {"memory_limit_mb": 100}, Status.OUT_OF_MEMORY, "memory_limit_mb = 100"),
        ("invalid", {}, Status.FAILED, "invalid schedule"),
        ("raise", {}, Status.FAILED, "ValueError: a NUL"),
    ],
)
def test_only_the_culprit_fails(lab, trouble, limits, status, reason):
    sweep_id = troubled(lab, trouble, **limits)
    assert finish(lab.database, sweep_id).runs["solved"] == 29
    culprit = list(all_runs(lab.database, sweep_id))[UNLUCKY - 1]
    assert culprit.status == status
    assert reason in culprit.reason
    assert lab.worker.alive


@pytest.mark.parametrize(
    ("trouble", "status"), [("hang", Status.TIMEOUT), ("crash", Status.FAILED)]
)
def test_the_culprit_is_found_amid_runs_that_are_answered_together(lab, trouble, status):
    algorithms = [{"name": "troubled", "trouble": trouble}]
    sensors = [*range(20, 120), UNLUCKY, *range(120, 130)]
    spec = {"vary": {"sensors": sensors}, "repetitions": 1, "time_limit_s": 2}
    sweep_id = submit(lab.database, algorithms=algorithms, seed=2, **spec)
    finish(lab.database, sweep_id)
    runs = list(all_runs(lab.database, sweep_id))
    assert {run.position: run.status for run in runs if run.status != Status.SOLVED} == {
        100: status
    }
    assert {run.attempts for run in runs if run.position != 100} == {1}


def test_retry_runs_only_the_failed_and_keeps_their_history(lab):
    sweep_id = troubled(lab, "invalid", seed=1)
    finish(lab.database, sweep_id)
    before = list(all_runs(lab.database, sweep_id))
    assert control.retry(lab.database, sweep_id) == 1
    finish(lab.database, sweep_id)
    after = list(all_runs(lab.database, sweep_id))
    assert [new.position for old, new in zip(before, after, strict=True) if old != new] == [12]
    assert run_detail(lab.database, sweep_id, 12).history == [before[12]]


def blocked_sweep(lab, gate):
    sweep_id = submit(lab.database, algorithms=[{"name": "gated", "gate": str(gate)}])
    wait_for_sweep(lab.database, sweep_id, lambda sweep: sweep.runs["running"] == 2)
    return sweep_id


def test_cancel_stops_running_work_and_resume_goes_on(lab, tmp_path):
    sweep_id = blocked_sweep(lab, tmp_path / "gate")
    control.cancel(lab.database, sweep_id)
    wait_for_sweep(lab.database, sweep_id, lambda sweep: sweep.runs["cancelled"] == 10)
    (tmp_path / "gate").touch()
    control.resume(lab.database, sweep_id)
    assert finish(lab.database, sweep_id).runs["solved"] == 10


def test_pause_lets_running_work_finish_and_starts_no_more(lab, tmp_path):
    sweep_id = blocked_sweep(lab, tmp_path / "gate")
    control.pause(lab.database, sweep_id)
    (tmp_path / "gate").touch()
    finish(lab.database, submit(lab.database, algorithms=["sleepy"], seed=2))
    sweep = wait_for_sweep(lab.database, sweep_id, lambda sweep: not sweep.runs["running"])
    assert (sweep.status, sweep.runs["solved"], sweep.runs["queued"]) == ("paused", 2, 8)


def test_deleting_a_sweep_frees_its_slots(lab, tmp_path):
    control.delete(lab.database, blocked_sweep(lab, tmp_path / "gate"))
    assert finish(lab.database, submit(lab.database, algorithms=["sleepy"], seed=3)).done == 10


def test_users_with_unequal_run_lengths_get_equal_worker_time(lab):
    ids = [
        submit(
            lab.database,
            owner,
            algorithms=[{"name": "sleepy", "sleep_s": sleep_s}],
            repetitions=100_000,
            fixed={"sensors": 2},
        )
        for owner, sleep_s in (("brief", 0.005), ("lengthy", 0.4))
    ]

    def times():
        return [get_sweep(lab.database, sweep_id).worker_time_s for sweep_id in ids]

    # At any one moment, a user may be ahead by a batch on each worker.
    wait_for_sweep(lab.database, ids[0], lambda _: sum(times()) > 32 * BATCH_S)
    shares = times()
    latecomer = submit(lab.database, "latecomer", algorithms=["sleepy"], seed=4)
    finish(lab.database, latecomer)
    assert all(get_sweep(lab.database, sweep_id).runs["queued"] > 80_000 for sweep_id in ids)
    for sweep_id in ids:
        control.cancel(lab.database, sweep_id)
    assert min(shares) > 0.8 * max(shares)
