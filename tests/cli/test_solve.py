"""``solve``, with a plug-in where the scheduler does not matter: that needs no compiling."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from chargesweep.cli import main
from tests.reference import FOLDER

PLUGIN = '''
import ctypes, os
import chargesweep

os.write(1, b"loading\\n")

@chargesweep.scheduler()
def all_on(instance, *, periods: int = 40):
    """Every charger on."""
    print("from Python")
    ctypes.CDLL(None).puts(b"from C")
    return [[0.0] * len(instance.chargers)] * periods
'''
FILES = {
    "mine.py": PLUGIN,
    "one.json": '{"physics": {"period_s": 30}, "chargers": [[0, 0]], "sensors": [[3, 0.4]]}',
    "typo.yaml": "phisics: {period_s: 30}\nchargers: [[0, 0]]\nsensors: [[3, 0.4]]",
    "site.csv": "id,role,x,y,capacity_mj\nc,charger,0,0,\n[red]s,sensor,2,0,6\n",
    "sensors.txt": "1 100 200\n2 200 50\n",
    "chargers.csv": "x,y\n0.5,0\n",
    "harvester.csv": "-20,10\n10,50\n",
}
MINE = "--plugin mine.py -a all-on"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def saved(arguments):
    assert run(f"solve {arguments} {MINE} --save-instance saved.json").exit_code == 0
    return json.loads(Path("saved.json").read_text())


def test_a_built_in_result_verifies():
    Path("small.json").write_bytes((FOLDER / "small-01.json").read_bytes())
    solved = run("solve small.json -a weight-greedy -o phase_steps=2 --json")
    result = json.loads(solved.stdout)
    phases = {round(phase or 0, 2) for step in result["schedule"] for phase in step["phases"]}
    assert (solved.exit_code, result["status"], phases) == (0, "solved", {0, 3.14})
    Path("result.json").write_text(solved.stdout)
    assert run("verify small.json result.json").exit_code == 0


def test_only_the_result_reaches_stdout():
    line = f"solve one.json {MINE} -o periods=7 --json"
    done = subprocess.run(
        [sys.executable, "-m", "chargesweep", *line.split()], capture_output=True, text=True
    )
    assert (done.returncode, json.loads(done.stdout)["periods"]) == (0, 7)
    for noise in ("loading", "from Python", "from C"):
        assert noise in done.stderr


def test_the_summary():
    lines = [line.split() for line in run(f"solve one.json {MINE}").stdout.splitlines()]
    assert ["periods", "40"] in lines
    assert lines[-1] == ["40", "0.00"]


@pytest.mark.parametrize("arguments", ["site.csv", "--sensors site.csv --chargers site.csv"])
def test_one_file_with_roles(arguments):
    instance = saved(arguments)
    assert instance["chargers"] == {"points": [[0, 0]], "ids": ["c"]}
    assert instance["sensors"] == {"points": [[2, 0]], "ids": ["[red]s"], "capacity_mj": [6]}


def test_two_files_each_read_in_its_own_way():
    instance = saved(
        "--sensors sensors.txt --columns id,x,y --scale 0.01 "
        "--chargers chargers.csv --charger-columns x,y --charger-scale 1"
    )
    assert (instance["sensors"]["points"], instance["chargers"]) == ([[1, 2], [2, 0.5]], [[0.5, 0]])


def test_parts_of_an_instance_are_replaced():
    instance = saved(
        "one.json --chargers chargers.csv --set power_w=2 -o capacity_mj=3 "
        "--harvester harvester.csv"
    )
    assert (instance["chargers"], instance["sensors"]) == ([[0.5, 0]], [[3, 0.4]])
    assert instance["physics"].items() >= {"period_s": 30, "power_w": 2, "capacity_mj": 3}.items()
    assert instance["harvester"] == {"input_dbm": [-20, 10], "efficiency": [0.1, 0.5]}


def test_a_plot_is_written():
    assert run(f"solve one.json {MINE} --plot map.png").exit_code == 0
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_unsolved_exits_with_1_and_the_reason():
    done = run(f"solve site.csv {MINE} --set power_w=0.001 --json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (1, "unchargeable")
    assert "'[red]s' at (2, 0)" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sensors sensors.txt", "both --sensors and --chargers"),
        ("none.json", "no such file"),
        ("typo.yaml", "Did you mean 'physics'"),
        ("chargers.csv", "does not tell chargers from sensors"),
        ("--sensors chargers.csv --chargers chargers.csv", "does not tell chargers from sensors"),
        ("one.json -a wait-greedy", "Did you mean 'weight-greedy'"),
        ("one.json -o periodz=1", "Did you mean 'periods'"),
        ("one.json -o periods", "KEY=VALUE"),
        ("one.json -o periods=many", "whole number"),
        ("one.json -o power_w=1 --set power_w=2", "given twice"),
        ("one.json --scale 2", "is an instance"),
        ("one.json --seed -1", "from 0 to"),
        ("site.csv --set capacity_mj=8", "no effect"),
        ("one.json --save-instance one.json", "would be overwritten"),
        ("one.json --plot map.doc", ".png, .pdf or .svg"),
        ("one.json --plot nowhere/map.png", "folder that exists"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = run(f"solve {MINE} {arguments}")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
