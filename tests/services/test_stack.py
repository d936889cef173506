"""`chargesweep up` and `chargesweep run`, as processes."""

import csv
import os
import signal
import socket
import sys
from contextlib import closing, suppress

import psutil
import pytest

from chargesweep.services.local.home import Home, still_running
from chargesweep.store import control
from chargesweep.store.database import Database
from chargesweep.store.progress import get_sweep
from tests.support import PLUGINS
from tests.support.processes import alive, environment, run, until
from tests.support.stacks import Local
from tests.support.sweeps import finish, periods, stored_results, submit


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    with closing(Local(folder, "--workers", 2, "--plugin", PLUGINS, lease_s=3600)) as started:
        started.database = Database(Home(started.home).database_url)
        yield started
        started.database.close()


@pytest.fixture
def stack(shared, tmp_path):
    """With a sweep of 300 runs that halts in the middle until its gate is there."""
    if not shared.alive:
        shared.start()
    shared.gate, shared.stored_before = tmp_path / "gate", stored_results(shared.database)
    algorithms = [{"name": "halting", "gate": str(shared.gate)}, "weight-greedy"]
    shared.sweep_id = submit(shared.database, algorithms=algorithms, repetitions=150, reuse=False)
    shared.wait_until(lambda: len(list(tmp_path.glob("gate.*"))) >= 2, "both slots")
    yield shared
    control.delete(shared.database, shared.sweep_id)


@pytest.mark.parametrize("name", ["chargesweep_workers", "-server"])
def test_a_part_that_dies_is_started_again(stack, name):
    parts = psutil.Process(stack.process.pid).children()
    (part,) = [each for each in parts if name in " ".join(each.cmdline()[:4])]
    with suppress(psutil.NoSuchProcess):
        part.kill()
    stack.gate.touch()
    assert finish(stack.database, stack.sweep_id).runs["solved"] == 300
    assert finish(stack.database, submit(stack.database, reuse=False)).done == 10


def test_killed_outright_it_leaves_no_orphan_and_the_next_start_finishes_the_sweep(stack):
    sweep_id, family = stack.sweep_id, stack.descendants()
    stack.kill()
    until(lambda: not any(map(alive, family)))
    assert get_sweep(stack.database, sweep_id).status == "running"
    stack.gate.touch()
    stack.start()  # The leases last an hour, so only this start can free their runs.
    assert finish(stack.database, sweep_id).runs["solved"] == 300
    assert stored_results(stack.database) == stack.stored_before + 300
    quick = [{"name": "sleepy", "sleep_s": 0}, "weight-greedy"]
    again = submit(stack.database, algorithms=quick, repetitions=150, reuse=False)
    finish(stack.database, again)
    assert periods(stack.database, again) == periods(stack.database, sweep_id)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_every_part(stack, number):
    family = stack.descendants()
    stack.process.send_signal(number)
    assert stack.process.wait(60) == 0
    assert len(family) == 6
    assert not any(map(alive, family))
    assert not get_sweep(stack.database, stack.sweep_id).runs["running"]
    assert "Traceback" not in stack.output


def test_a_second_start_and_a_busy_port_get_plain_messages(local, tmp_path):
    second = run("up", "--port", 0, env=local.env)
    assert second.returncode == 1
    assert f"already running at {local.url}" in second.stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = run("up", "--port", taken.getsockname()[1], env=environment(home=tmp_path))
    assert busy.returncode == 1
    assert "another program is using it. Choose another with --port" in busy.stderr


def test_periods_depend_on_neither_workers_nor_database_nor_order(tmp_path, postgres):
    algorithms = ["round-pick", "random", "weight-greedy", "random-round-pick"]

    def swept(listed, workers, **settings):
        spec, table = tmp_path / "spec.toml", tmp_path / "runs.csv"
        spec.write_text(f"algorithms = {listed}\nrepetitions = 15\n[vary]\nchargers = [8, 12]\n")
        env = environment(home=tmp_path / "home", **settings)
        done = run("run", spec, "--csv", table, "--workers", workers, env=env)
        assert done.returncode == 0, done.stderr
        with table.open() as file:
            rows = list(csv.DictReader(file))
        found = {
            (row["algorithm"], row["chargers"], row["repetition"]): row["periods"] for row in rows
        }
        return found, {row["reused"].lower() for row in rows}

    first, reused = swept(algorithms, 1)
    assert (len(first), reused) == (120, {"false"})
    assert all(first.values())
    assert swept(algorithms[::-1], 2, database_url=postgres.new_database()) == (first, {"false"})
    assert swept(algorithms[::-1], 1) == (first, {"true"})


def test_a_step_of_the_clock_does_not_hide_a_running_stack(local, monkeypatch):
    true_time = psutil.Process.create_time
    if sys.platform == "linux":  # Only there does a start time follow the clock.
        monkeypatch.setattr(psutil.Process, "create_time", lambda self: true_time(self) + 3600)
    record = Home(local.home).running()
    assert record.url == local.url
    pid, born = record.processes[0]
    assert not still_running(os.getpid(), born)
    assert still_running(pid, psutil.Process(pid).create_time())  # As 0.1.0 recorded it.
