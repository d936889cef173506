"""Workers that come and go. The batch script is the one on the Slurm page."""

import os
import re
import signal
import sys
from contextlib import closing
from pathlib import Path

import click
import psutil
import pytest

from chargesweep.cli.services import seconds_in
from chargesweep.errors import ChargesweepError
from chargesweep.model import deployments
from chargesweep.store import control, fleet
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs
from chargesweep_workers import machine
from tests.support import PLUGINS
from tests.support.processes import Service, alive, until
from tests.support.stacks import Team
from tests.support.sweeps import finish, submit, wait_for_sweep

PAGE = Path(__file__).parents[2] / "docs" / "team" / "slurm.md"


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgres):
    with closing(Team(tmp_path_factory.mktemp("lab"), postgres.new_database())) as team:
        yield team


@pytest.fixture
def sbatch(lab, tmp_path):
    script, squeue, jobs = tmp_path / "worker.sbatch", tmp_path / "squeue", []
    script.write_text(re.search(r"```bash\n(.*?)```", PAGE.read_text(), re.DOTALL)[1])
    settings = {name: value for name, value in lab.env.items() if name.startswith("CHARGESWEEP_")}
    (tmp_path / ".chargesweep.env").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))

    def start(left, idle_s):
        squeue.write_text(f"#!/bin/sh\necho {left}\n")
        squeue.chmod(0o755)
        env = {name: value for name, value in lab.env.items() if name not in settings} | {
            "HOME": str(tmp_path),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
            "PATH": f"{tmp_path}:{Path(sys.executable).parent}:{os.environ['PATH']}",
            "SLURM_JOB_ID": "1",
            "SLURM_CPUS_PER_TASK": "1",
            "IDLE_S": str(idle_s),
        }
        log = tmp_path / f"slurm-{len(jobs)}.out"
        jobs.append(Service(["bash", script, "--plugin", PLUGINS], log, env=env))
        return jobs[-1]

    yield start
    for job in jobs:
        job.stop()


def test_the_batch_script_under_slurms_signals(lab, sbatch, tmp_path):
    job, gate = sbatch("1:00:00", idle_s=300), tmp_path / "gate"
    lab.await_worker(job)
    too_long = submit(lab.database, time_limit_s=3600, worker_tag="slurm")
    assert "of wall time left, too little" in get_sweep(lab.database, too_long).blocked
    cut_short = submit(lab.database, algorithms=[{"name": "gated", "gate": str(gate)}])
    wait_for_sweep(lab.database, cut_short, lambda sweep: sweep.worker_time_s > 1.5)
    family = [*job.descendants(), psutil.Process(job.process.pid)]
    for number in (signal.SIGCONT, signal.SIGTERM):
        for process in family:
            process.send_signal(number)
    assert job.process.wait(30) == 0
    until(lambda: not any(map(alive, family)))
    assert "will start afresh" in job.output
    sweep = get_sweep(lab.database, cut_short)
    assert (sweep.runs["queued"], sweep.runs["running"]) == (10, 0)
    assert "start afresh once" in sweep.remarks[0]

    early = submit(lab.database, algorithms=["sleepy"])
    gate.touch()
    job = sbatch("59:59", idle_s=3)
    assert job.process.wait(120) == 0
    assert "Leaving, with nothing to run for 3 s" in job.output
    assert [finish(lab.database, each).runs["solved"] for each in (cut_short, early)] == [10, 10]
    assert {run.attempts for run in all_runs(lab.database, cut_short)} == {1}
    assert not any(run.attempts for run in all_runs(lab.database, too_long))
    assert not any(worker.alive for worker in fleet.list_workers(lab.database))
    control.delete(lab.database, too_long)


def test_a_worker_leaves_at_the_end_of_its_wall_time(sbatch):
    job = sbatch("0:01", idle_s=300)
    assert job.process.wait(120) == 0
    assert "the wall time is over" in job.output


def test_lengths_of_time():
    texts = ("90", "0.5", "1:30", "2:00:05", "3-01:00:00", "UNLIMITED")
    assert list(map(seconds_in, texts)) == [90, 0.5, 90, 7205, 262_800, float("inf")]
    for text in ("", "0", "-5", "nan", "1h", "INVALID", "1-30:00", "1:2"):
        with pytest.raises(click.BadParameter, match="no length of time"):
            seconds_in(text)


def test_cgroups_of_either_version_limit_a_workers_memory(tmp_path):
    files = {
        "job/step/memory.max": "max",
        "job/memory.max": "2000",
        "memory/slurm/job/memory.limit_in_bytes": "1000",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert list(machine.cgroup_limits("0::/job/step\n", tmp_path)) == [2000]
    assert list(machine.cgroup_limits("3:cpu:/job\n4:memory:/slurm/job\n", tmp_path)) == [1000]


def test_a_worker_with_other_random_streams_refuses_to_start(monkeypatch):
    machine.check_deployments()
    usual = deployments.stream
    monkeypatch.setattr(deployments, "stream", lambda seed, *rest: usual(seed + 1, *rest))
    with pytest.raises(ChargesweepError, match="generates other deployments"):
        machine.check_deployments()
