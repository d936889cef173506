import csv
import json
import re
import signal
import statistics
from contextlib import closing

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.client.api import Client
from chargesweep.services.local.home import Home
from chargesweep.store.database import Database
from chargesweep.store.progress import list_sweeps
from tests.support.processes import CHARGESWEEP, Service, alive, environment, run
from tests.support.stacks import Local

PLUGIN = """
import chargesweep

@chargesweep.scheduler()
def broken(instance):
    raise RuntimeError("it broke")
"""


def spec_file(folder, **spec):
    path = folder / "spec.json"
    path.write_text(json.dumps(spec))
    return path


def test_the_table_agrees_with_the_csv_and_a_second_run_computes_nothing(local, tmp_path):
    vary = {"interference": ["in-range", "full"], "chargers": [16, 12, 14], "capacity_mj": [2, 4]}
    algorithms = ["weight-greedy", "random"]
    spec = spec_file(tmp_path, algorithms=algorithms, repetitions=3, seed=7201, vary=vary)
    first = run("run", spec, "--csv", tmp_path / "runs.csv", env=local.env)
    assert first.returncode == 0, first.stderr
    assert "72 computed, 0 reused" in first.stderr
    with (tmp_path / "runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    header, *rows = (re.split(r"\s{2,}", line.strip()) for line in first.stdout.splitlines())
    assert header[:7] == [*vary, "algorithm", "periods", "95% interval", "n"]
    assert len(rows) == 24
    for cell, row in enumerate(rows):
        own = runs[cell::24]
        assert row[:4] == [own[0][name].removesuffix(".0") for name in header[:4]]
        mean = statistics.mean(int(each["periods"]) for each in own)
        assert (float(row[4]), row[6]) == (pytest.approx(mean, abs=0.005), "3")
    remote = environment(home=tmp_path / "unused", url=local.url)
    again = run("run", spec, env=remote)
    assert (again.stdout, "0 computed, 72 reused" in again.stderr) == (first.stdout, True)
    assert "assume a light tail" in first.stderr
    settings = {"CHARGESWEEP_URL": local.url}
    other = CliRunner(env=settings).invoke(main, ["run", str(spec), "--centre", "geometric"])
    assert "Geometric means are over" in other.stderr
    for cell, line in enumerate(other.stdout.splitlines()[1:]):
        mean = statistics.geometric_mean(int(each["periods"]) for each in runs[cell::24])
        assert float(line.split()[4]) == pytest.approx(mean, abs=0.005)
    assert cell == 23


def test_a_sweep_with_errors_shows_what_they_do(local, tmp_path):
    vary = {"position_error_m": [0, 0.1]}
    spec = spec_file(tmp_path, algorithms=["weight-greedy"], repetitions=2, vary=vary)
    table = run("run", spec, env=local.env).stdout
    header, *rows = (re.split(r"\s{2,}", line.strip()) for line in table.splitlines())
    exact, shifted = (dict(zip(header, row, strict=False)) for row in rows)
    assert float(exact["share_full"]) == 1 > float(shifted["share_full"])
    assert float(exact["looped_periods"]) == float(exact["periods"])


def test_failed_runs_give_their_reason_and_exit_1(local, tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    site = {"chargers": [[0, 0]], "sensors": [[3, 0], [1, 1]]}
    spec = spec_file(
        tmp_path, algorithms=["broken"], repetitions=2, site=site, vary={"power_w": [0.1, 4]}
    )
    ended = run("run", spec, "--plugin", tmp_path / "plugin.py", "--workers", 1, env=local.env)
    assert ended.returncode == 1
    assert re.search(r"2 unchargeable\n.*2 failed\n", ended.stdout)
    assert re.search(r"(?s)Out of reach.*Sweep \d+ is at.*it broke.*2 of the runs", ended.stderr)


def test_bad_input_is_refused_before_anything_starts(tmp_path):
    spec, home = spec_file(tmp_path, algorithms=["randon"]), tmp_path / "home"
    cases = {
        "Did you mean 'random'": [spec],
        "Did you mean 'starter'": ["startr"],
        "folder does not exist": ["starter", "--csv", tmp_path / "absent" / "runs.csv"],
        "it is a folder": ["starter", "--csv", tmp_path],
    }
    for words, arguments in cases.items():
        settings = {"CHARGESWEEP_HOME": str(home), "CHARGESWEEP_URL": None}
        ended = CliRunner(env=settings).invoke(main, ["run", *map(str, arguments)])
        assert (ended.exit_code, ended.stdout, words in ended.stderr) == (2, "", True)
    assert not home.exists()


def test_it_outlives_a_borrowed_server_and_pauses_when_it_is_stopped(tmp_path):
    spec = spec_file(tmp_path, algorithms=["random"], repetitions=1_000_000)
    with closing(Local(tmp_path, "--workers", 1)) as borrowed:
        command = [*CHARGESWEEP, "run", spec, "--workers", 1]
        running = Service(command, tmp_path / "run.log", env=borrowed.env)
        running.wait_until(lambda: f"is at {borrowed.url}" in running.output)
    try:
        home = Home(borrowed.home)
        with Client(running.wait_until(home.running).url) as client:
            done = client.status(1)["done"]
            running.wait_until(lambda: client.status(1)["done"] > done)
        family = running.descendants()
        running.process.send_signal(signal.SIGTERM)
        assert running.process.wait(60) == 1
    finally:
        running.stop()
    assert "chargesweep resume 1" in running.output
    assert not any(map(alive, family))
    with closing(Database(home.database_url)) as database:
        assert [sweep.status for sweep in list_sweeps(database)[0]] == ["paused"]
