"""Plug-ins of every kind, through the commands and a real worker."""

import csv
import html
import re
import shlex
import subprocess

import httpx
import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from chargesweep.client.api import Client
from tests.support.kinds import written
from tests.support.processes import CHARGESWEEP

SPEC = """
algorithms = ["weight-greedy", "fragile"]
repetitions = 3
fixed = { layout = "ring", channel_model = "shadowed", sensors = 4 }
vary = { radius_m = [1.5, 2] }
"""
LATER = """
import chargesweep

@chargesweep.metric(lower_is_better=False)
def margin(instance, schedule):
    return -schedule.periods if instance.draw.repetition else None
"""


def test_a_study_with_its_own_world_is_run_debugged_and_measured_again(local, tmp_path):
    def command(*words):
        env = {"CHARGESWEEP_HOME": str(local.home), "CHARGESWEEP_URL": None}
        return CliRunner().invoke(main, list(map(str, words)), env=env)

    spec, table = written(tmp_path, SPEC, "spec.toml"), tmp_path / "runs.csv"
    done = command("run", spec, "--plugin", written(tmp_path), "--csv", table, "--workers", 1)
    assert (done.exit_code, "steps" in done.stdout) == (1, True), done.stderr
    rows = list(csv.DictReader(table.open()))
    assert [row["steps"][-3:] for row in rows] == [".04", ""] * 6
    sweep = int(re.search(r"Sweep (\d+) is at", done.stderr)[1])

    def page(path):
        return html.unescape(httpx.get(f"{local.url}/sweeps/{sweep}{path}", trust_env=False).text)

    assert "<field-map" in page("/runs/0")
    assert 'File "kinds.py", line 27, in fragile' in page("/runs/1")
    words = shlex.split(re.search('id="command">chargesweep (.*?)<', page("/runs/1"))[1])
    debugged = subprocess.run(
        [*CHARGESWEEP, *words, "--debug"],
        input="p hidden + 1\nq\n",
        env=local.env,
        capture_output=True,
        text=True,
    )
    assert (debugged.returncode, "(Pdb) 42" in debugged.stdout) == (1, True)
    assert "ZeroDivisionError: division by zero" in debugged.stderr

    later = written(tmp_path, LATER, "later.py")  # Its worker has none of the other plug-ins.
    measured = command("measure", sweep, "--plugin", later, "--workers", 1)
    assert "margin gave no value for 2 solved runs" in measured.stderr
    with Client(local.url) as client:
        runs, curves = client.results(sweep), client.curves(sweep, metric="margin")
        [pair, _] = client.comparison(sweep, metric="steps")["panels"][0]["pairs"]
    assert runs["runtime_s"] == [float(row["runtime_s"]) for row in rows]
    assert runs["steps"][::2] == [float(row["steps"]) for row in rows[::2]]
    point = curves["panels"][0]["series"][0]["points"][0]
    assert (point["n"], point["centre"]) == (2, -(runs["periods"][4] + runs["periods"][8]) / 2)
    assert pair["only_baseline"] == 3
    for path in ("?metric=margin", "/comparison?metric=margin", "/runs?sort=margin"):
        assert "Margin" in page(path)
    assert "It returned None." in page("/runs/0")


def test_a_channel_model_can_be_set_on_one_instance(tmp_path):
    (site := tmp_path / "site.json").write_text('{"chargers": [[0, 0]], "sensors": [[2, 0]]}')
    own = ["--plugin", written(tmp_path), "--set", "channel_model=shadowed", "--set", "loss_db=20"]
    gains = []
    for words in ([], own):
        printed = CliRunner().invoke(main, ["channel", *map(str, [site, *words])]).stdout
        gains.append(abs(complex(*map(float, printed.split()[1].split(",")[2:]))))
    assert gains[0] / gains[1] == pytest.approx(10)
    solved = CliRunner().invoke(main, ["solve", *map(str, [site, *own])])
    assert "unchargeable" in solved.stderr
    assert "--plugin" in CliRunner().invoke(main, ["solve", str(site), *own[2:]]).stderr
