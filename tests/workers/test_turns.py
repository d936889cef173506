"""One real worker with one slot: lending it, draining it, and saying why it does not work."""

import os
import subprocess
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa

from chargesweep.store import control, fleet
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs
from tests.support import PLUGINS
from tests.support.processes import until
from tests.support.stacks import Team
from tests.support.sweeps import finish, submit, wait_for_sweep

FULL_DISK = """
CREATE OR REPLACE FUNCTION no_room() RETURNS trigger AS $$ BEGIN
    RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device';
END $$ LANGUAGE plpgsql;
CREATE TRIGGER no_room BEFORE INSERT OR UPDATE ON {} EXECUTE FUNCTION no_room()
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    with closing(Team(tmp_path_factory.mktemp("lab"), postgres.new_database(), lease_s=4)) as team:
        (team.worker,) = team.workers(1, "--plugin", PLUGINS)
        yield team


def one_run(lab, name, owner="first", settings=(), **options):
    algorithms = [{"name": name, **options}]
    return submit(lab.database, owner, algorithms=algorithms, repetitions=1, **dict(settings))


def only_run(lab, sweep_id):
    finish(lab.database, sweep_id)
    (run,) = all_runs(lab.database, sweep_id)
    return run


def says(lab, sweep_id, words):
    return wait_for_sweep(lab.database, sweep_id, lambda sweep: words in sweep.blocked, 60)


def test_a_newcomer_is_lent_the_slot_and_the_long_run_loses_nothing(lab, tmp_path):
    only_run(lab, one_run(lab, "pausable"))  # A process makes its first call twice.
    trace, gate = tmp_path / "trace", tmp_path / "gate"
    long = one_run(lab, "pausable", settings={"time_limit_s": 60}, trace=str(trace), gate=str(gate))
    until(trace.exists)
    other = one_run(lab, "gated", "second", gate=str(tmp_path / "other"))

    def suspended():
        (worker,) = fleet.list_workers(lab.database)
        return [each.sweep_id for each in worker.assignments if each.suspended]

    for waiting in (long, other, long):
        until(lambda waiting=waiting: suspended() == [waiting])
    assert only_run(lab, one_run(lab, "sleepy", "third")).status == "solved"
    (tmp_path / "other").touch()
    assert only_run(lab, other).status == "solved"
    gate.touch()
    run = only_run(lab, long)
    began, wall_s, own_s = trace.read_text().split()
    assert (run.status, run.attempts, began) == ("solved", 1, "began")
    assert float(own_s) <= run.metrics["runtime_s"] < float(wall_s) - 2
    assert get_sweep(lab.database, long).worker_time_s < float(wall_s) - 2


def test_a_plug_ins_own_processes_count_in_its_memory_and_its_cpu_time(lab):
    eat = "import time; hoard = b'x' * 300_000_000; time.sleep(60)"
    run = only_run(lab, one_run(lab, "delegating", settings={"memory_limit_mb": 100}, code=eat))
    assert (run.status, run.reason) == ("out-of-memory", "it took more than memory_limit_mb = 100.")
    burn = "from time import *; all(process_time() < 0.2 for _ in iter(int, 1)); "
    burn += "print(flush=True); sleep(0.3)"
    for wait in (True, False):
        run = only_run(lab, one_run(lab, "delegating", code=burn, wait=wait))
        assert 0.17 < run.metrics["cpu_s"] < 0.35


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells how long a process waited.")
def test_a_timeout_on_a_crowded_machine_says_so_and_is_not_reused(lab):
    only_run(lab, one_run(lab, "sleepy", sleep_s=0))
    spec = {"algorithms": [{"name": "troubled", "trouble": "spin"}], "fixed": {"sensors": 13}}
    spec |= {"repetitions": 1, "time_limit_s": 1}
    core = sorted(os.sched_getaffinity(0))[:1]
    for each in lab.worker.descendants():
        each.cpu_affinity(core)
    hog = f"import os\nos.setsid(); os.sched_setaffinity(0, {core})\nwhile True: pass"
    with subprocess.Popen([sys.executable, "-Sc", hog]) as process:
        try:
            run = only_run(lab, submit(lab.database, **spec))
        finally:
            process.kill()
    assert run.status == "timeout"
    assert "crowded" in run.reason
    again = get_sweep(lab.database, submit(lab.database, **spec))
    control.delete(lab.database, again.id)
    assert again.reused == 0


def test_a_drained_worker_finishes_its_run_and_takes_no_other(lab, tmp_path):
    sweep_id = submit(lab.database, algorithms=[{"name": "gated", "gate": str(tmp_path / "gate")}])
    wait_for_sweep(lab.database, sweep_id, lambda sweep: sweep.runs["running"])
    fleet.set_draining(lab.database, lab.worker.id, True)
    (tmp_path / "gate").touch()
    wait_for_sweep(lab.database, sweep_id, lambda sweep: sweep.done)
    lab.worker.wait_until(lambda: "This worker is drained" in lab.worker.output)
    assert says(lab, sweep_id, "is drained").runs["queued"] == 9
    fleet.set_draining(lab.database, lab.worker.id, False)
    assert finish(lab.database, sweep_id).runs["solved"] == 10


def test_a_sweep_says_that_the_broker_is_away(lab):
    lab.broker.kill()
    try:
        sweep_id = one_run(lab, "sleepy", sleep_s=0.001)
        assert "s3cret" not in says(lab, sweep_id, "The broker at").blocked
    finally:
        lab.broker.start()
    assert only_run(lab, sweep_id).status == "solved"


@pytest.mark.parametrize(
    "tables", [["results"], ["batches"], ["batches", "workers", "caps"]], ids="+".join
)
def test_a_sweep_says_that_the_disk_is_full(lab, tables):
    """Results cannot be stored, or runs cannot be claimed, or no worker can even show itself."""
    with lab.database.write() as connection:
        for table in tables:
            connection.execute(sa.text(FULL_DISK.format(table)))
    try:
        sweep_id = one_run(lab, "sleepy", settings={"reuse": False})
        if "workers" in tables:
            until(lambda: not fleet.list_workers(lab.database)[0].alive)
        wait_for_sweep(
            lab.database,
            sweep_id,
            lambda sweep: "disk" in sweep.blocked or "space" in sweep.blocked,
            60,
        )
    finally:
        with lab.database.write() as connection:
            connection.execute(sa.text("DROP FUNCTION no_room CASCADE"))
    assert only_run(lab, sweep_id).status == "solved"
    until(lambda: not fleet.list_workers(lab.database)[0].trouble)
