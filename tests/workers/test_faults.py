"""Each fault strikes two real workers in mid-sweep. Nothing may be lost, doubled or changed."""

import signal
from contextlib import closing
from functools import cache

import pytest

from chargesweep.model.result import Status
from chargesweep.services.broker import Broker
from chargesweep.solving.registry import Registry
from chargesweep.store import control
from chargesweep.store.fleet import queues_to_wake
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from
from tests.support import PLUGINS
from tests.support.processes import alive, until
from tests.support.stacks import Team
from tests.support.sweeps import finish, periods, stored_results, submit, wait_for_sweep

GRID = {"repetitions": 60, "vary": {"sensors": [10, 20]}, "reuse": False}


@cache
def undisturbed():
    registry = Registry([PLUGINS])
    quick = GRID | {"algorithms": [{"name": "sleepy", "sleep_s": 0}, "weight-greedy"]}
    plan = plan_of(spec_from(quick), registry.descriptions())
    schedulers = [registry.find(algorithm.name) for algorithm in plan.algorithms]
    return [run_one(plan, at, schedulers[at % 2]).values[0] for at in range(plan.total)]


class Sweep:
    """Every slot halts in the middle of a batch, so a fault strikes there on any machine."""

    def __init__(self, team, folder):
        self.database, self.gate = team.database, folder / "gate"
        self.stored_before = stored_results(self.database)
        algorithms = [{"name": "halting", "gate": str(self.gate)}, "weight-greedy"]
        self.id = submit(self.database, algorithms=algorithms, **GRID)

    def halted(self):
        until(lambda: len(list(self.gate.parent.glob("gate.*"))) >= 2, what="both slots")
        return self

    def assert_whole(self, others=0):
        self.gate.touch()
        sweep, stored = finish(self.database, self.id), stored_results(self.database)
        assert sweep.runs["solved"] == sweep.runs["total"] == stored - self.stored_before - others
        assert periods(self.database, self.id) == undisturbed()

    @property
    def retried(self):
        return sum(run.attempts > 1 for run in all_runs(self.database, self.id))


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    with closing(Team(tmp_path_factory.mktemp("lab"), postgres.new_database(), lease_s=3)) as team:
        team.pair = team.workers(2, "--plugin", PLUGINS)
        yield team


@pytest.fixture
def workers(lab):
    """Starting one takes longer than a test, so only those that a fault has ended start again."""
    for worker in lab.pair:
        if not worker.alive:
            worker.start()
    for worker in lab.pair:
        lab.await_worker(worker)
    return lab.pair


@pytest.fixture
def sweep(lab, workers, tmp_path):
    yield (halted := Sweep(lab, tmp_path).halted())
    halted.gate.touch()
    control.delete(lab.database, halted.id)


def test_killed_children(sweep, workers):
    for worker in workers:
        for child in worker.descendants():
            child.kill()
    sweep.assert_whole()
    assert all(worker.alive for worker in workers)


def test_the_broker_flushed_and_restarted(lab, sweep):
    lab.broker.client.flushall()
    # Pausing sends the slots to sleep, so that only the new broker can wake them.
    control.pause(lab.database, sweep.id)
    lab.broker.kill()
    try:
        sweep.gate.touch()
        wait_for_sweep(lab.database, sweep.id, lambda now: not now.runs["running"])
    finally:
        lab.broker.start()
    control.resume(lab.database, sweep.id)
    sweep.assert_whole()


def test_the_broker_down_at_submission(lab, workers, tmp_path):
    lab.broker.kill()
    try:
        sweep = Sweep(lab, tmp_path)
        Broker(lab.broker.url).wake(queues_to_wake(lab.database))
        assert get_sweep(lab.database, sweep.id).status == "queued"
    finally:
        lab.broker.start()
    sweep.assert_whole()


def test_postgresql_crashed_and_restarted(sweep, workers, postgres):
    def outages():
        return [worker.output.count("Work goes on when it is back") for worker in workers]

    before = outages()
    postgres.crash()
    try:
        sweep.gate.touch()
        until(lambda: all(now > then for now, then in zip(outages(), before, strict=True)))
    finally:
        postgres.start()
    sweep.assert_whole()
    assert not any("s3cret" in worker.output or "Traceback" in worker.output for worker in workers)


def test_gunicorn_restarted(lab, sweep):
    web = lab.web()
    family = web.descendants()
    sweep.gate.touch()
    web.kill()
    until(lambda: not any(map(alive, family)))
    web.start()
    web.wait_until(lab.serving)
    sweep.assert_whole()
    web.stop()


def test_a_killed_worker(sweep, workers):
    children = workers[0].descendants()
    workers[0].kill()
    sweep.assert_whole()
    assert sweep.retried
    assert children
    assert not any(map(alive, children))


def test_a_worker_frozen_past_its_lease_has_its_late_results_refused(lab, sweep, workers):
    workers[0].process.send_signal(signal.SIGSTOP)
    try:
        sweep.assert_whole()
        assert sweep.retried
        workers[1].stop()
    finally:
        workers[0].process.send_signal(signal.SIGCONT)
    # Its one slot takes new work only after it has tried to report the old.
    finish(lab.database, submit(lab.database, repetitions=1, seed=9))
    sweep.assert_whole(others=1)


def test_sigterm_stores_what_is_done_and_hands_back_the_rest(lab, sweep, workers):
    for worker in workers:
        worker.process.terminate()
    assert [worker.process.wait(60) for worker in workers] == [0, 0]
    stopped = get_sweep(lab.database, sweep.id)
    assert not stopped.runs["running"]
    assert stopped.runs["solved"] >= 16
    assert "No worker is running" in stopped.blocked
    assert not any(
        run.attempts for run in all_runs(lab.database, sweep.id) if run.status == Status.QUEUED
    )
    workers[0].start()
    sweep.assert_whole()


def test_every_message_delivered_twice(team, tmp_path):
    team.workers(2, "--plugin", PLUGINS, concurrency=2, CHARGESWEEP_LEASE_S="600")
    broker, sweep = Broker(team.broker.url), Sweep(team, tmp_path)
    sweep.gate.touch()

    def finished_under_a_flood():
        broker.wake(2 * queues_to_wake(team.database))
        return get_sweep(team.database, sweep.id).status == "finished"

    until(finished_under_a_flood)
    sweep.assert_whole()
    assert not sweep.retried
