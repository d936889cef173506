"""Each fault strikes two real workers in mid-sweep. Nothing may be lost, doubled or changed."""

import signal
from functools import cache

import pytest

from chargesweep.model.result import Status
from chargesweep.services.broker import Broker
from chargesweep.solving.registry import Registry
from chargesweep.store import control
from chargesweep.store.fleet import list_workers, queues_to_wake
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from
from tests.support import PLUGINS
from tests.support.processes import alive, until
from tests.support.sweeps import finish, periods, stored_results, submit, wait_for_sweep

SPEC = {
    "algorithms": [{"name": "sleepy", "sleep_s": 0.03}, "weight-greedy"],
    "repetitions": 60,
    "vary": {"sensors": [10, 20]},
}


@cache
def undisturbed():
    registry = Registry([PLUGINS])
    quick = SPEC | {"algorithms": [{"name": "sleepy", "sleep_s": 0}, "weight-greedy"]}
    plan = plan_of(spec_from(quick), registry.descriptions())
    schedulers = [registry.find(algorithm.name) for algorithm in plan.algorithms]
    return [run_one(plan, at, schedulers[at % 2]).values[0] for at in range(plan.total)]


@pytest.fixture
def workers(team):
    return team.workers(2, "--plugin", PLUGINS)


def under_way(team):
    sweep_id = submit(team.database, **SPEC)
    wait_for_sweep(team.database, sweep_id, lambda sweep: sweep.runs["solved"] >= 10)
    return sweep_id


def held_by(team, worker):
    (found,) = [each for each in list_workers(team.database) if each.pid == worker.process.pid]
    return found.assignments


def freeze_while_it_holds_runs(team, worker):
    def frozen_with_runs():
        worker.process.send_signal(signal.SIGSTOP)
        if any(each.runs > 3 and each.running_s < 0.05 for each in held_by(team, worker)):
            return True
        worker.process.send_signal(signal.SIGCONT)
        return False

    until(frozen_with_runs)


def assert_whole(team, sweep_id):
    sweep = finish(team.database, sweep_id)
    assert sweep.runs["solved"] == sweep.runs["total"] == stored_results(team.database)
    assert periods(team.database, sweep_id) == undisturbed()


def retried(team, sweep_id):
    return sum(run.attempts > 1 for run in all_runs(team.database, sweep_id))


def test_a_killed_worker(team, workers):
    sweep_id = submit(team.database, **SPEC)
    children = workers[0].descendants()
    freeze_while_it_holds_runs(team, workers[0])
    workers[0].kill()
    assert_whole(team, sweep_id)
    assert retried(team, sweep_id)
    assert children
    assert not any(map(alive, children))


def test_killed_children(team, workers):
    sweep_id = under_way(team)
    for worker in workers:
        for child in worker.descendants():
            child.kill()
    assert_whole(team, sweep_id)
    assert all(worker.alive for worker in workers)


def test_a_worker_frozen_past_its_lease_has_its_late_results_refused(team, workers):
    sweep_id = submit(team.database, **SPEC)
    freeze_while_it_holds_runs(team, workers[0])
    assert_whole(team, sweep_id)
    assert retried(team, sweep_id)
    workers[1].stop()
    workers[0].process.send_signal(signal.SIGCONT)
    # Its one slot takes new work only after it has tried to report the old.
    finish(team.database, submit(team.database, repetitions=1, seed=9))
    assert stored_results(team.database) == len(undisturbed()) + 1
    assert periods(team.database, sweep_id) == undisturbed()


def test_the_broker_flushed_and_restarted(team, workers):
    sweep_id = under_way(team)
    team.broker.client.flushall()
    # Pausing sends the slots to sleep, so that only the new broker can wake them.
    control.pause(team.database, sweep_id)
    team.broker.kill()
    wait_for_sweep(team.database, sweep_id, lambda sweep: not sweep.runs["running"])
    team.broker.start()
    control.resume(team.database, sweep_id)
    assert_whole(team, sweep_id)


def test_the_broker_down_at_submission(team, workers):
    team.broker.kill()
    sweep_id = submit(team.database, **SPEC)
    Broker(team.broker.url).wake(queues_to_wake(team.database))
    assert get_sweep(team.database, sweep_id).status == "queued"
    team.broker.start()
    assert_whole(team, sweep_id)


def test_postgresql_crashed_and_restarted(team, workers, postgres):
    sweep_id = under_way(team)
    postgres.crash()
    try:
        until(lambda: all("Work goes on when it is back" in worker.output for worker in workers))
    finally:
        postgres.start()
    assert_whole(team, sweep_id)
    assert not any("s3cret" in worker.output or "Traceback" in worker.output for worker in workers)


def test_every_message_delivered_twice(team):
    team.workers(2, "--plugin", PLUGINS, concurrency=2)
    broker, sweep_id = Broker(team.broker.url), submit(team.database, **SPEC)

    def finished_under_a_flood():
        broker.wake(2 * queues_to_wake(team.database))
        return get_sweep(team.database, sweep_id).status == "finished"

    until(finished_under_a_flood)
    assert_whole(team, sweep_id)
    assert not retried(team, sweep_id)


def test_gunicorn_restarted(team, workers):
    web = team.web()
    sweep_id = under_way(team)
    family = web.descendants()
    web.kill()
    until(lambda: not any(map(alive, family)))
    web.start()
    web.wait_until(team.serving)
    assert_whole(team, sweep_id)


def test_sigterm_stores_what_is_done_and_hands_back_the_rest(team, workers):
    sweep_id = under_way(team)
    for worker in workers:
        worker.process.terminate()
    assert [worker.process.wait(30) for worker in workers] == [0, 0]
    sweep = get_sweep(team.database, sweep_id)
    assert not sweep.runs["running"]
    assert "No worker is running" in sweep.blocked
    assert not any(
        run.attempts for run in all_runs(team.database, sweep_id) if run.status == Status.QUEUED
    )
    team.workers(1, "--plugin", PLUGINS, concurrency=2)
    assert_whole(team, sweep_id)
