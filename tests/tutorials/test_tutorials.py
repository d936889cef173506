"""Follows each tutorial: saves its files, types its commands, and looks for the output it shows."""

import csv
import json
import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from tests.support import ROOT
from tests.support.processes import environment
from tests.support.stacks import Local

BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def follow(name, tmp_path):
    folder, packages = tmp_path / "work", str(tmp_path / "packages")
    folder.mkdir()
    env = environment(home=tmp_path / "home") | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": packages,
        "PIP_TARGET": packages,
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one the other way round.
    }
    output = ""
    for language, file, text in BLOCK.findall((ROOT / f"docs/tutorials/{name}.md").read_text()):
        if file:
            (folder / file).write_text(text)
        elif language == "sh":
            command = ["sh", "-ec", text]
            done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            output = done.stdout
        else:
            assert text in output
    return folder


def rows(file):
    with file.open() as lines:
        return list(csv.DictReader(lines))


def test_your_own_site(tmp_path):
    folder = follow("your-own-site", tmp_path)
    runs = rows(folder / "runs.csv")
    assert len(runs) == 90
    assert {run["status"] for run in runs} <= {"solved", "stalled", "unchargeable"}
    assert (folder / "periods.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "site.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((folder / "result.json").read_text())["status"] == "solved"
    assert json.loads((folder / "site.json").read_text())["sensors"]["capacity_mj"][2] == 8


def test_your_own_scheduler(tmp_path):
    folder = follow("your-own-scheduler", tmp_path)
    own = {"best-aim", "best-aim (candidates=1)"}
    assert len((folder / "best_aim.py").read_text().splitlines()) < 30
    assert {row["algorithm"] for row in rows(folder / "comparison.csv")} == own
    assert {run["status"] for run in rows(folder / "runs.csv")} == {"solved"}
    marks = [row for row in rows(folder / "curves.csv") if row["algorithm"] in own]
    assert [mark["n"] for mark in marks] == ["30"] * 4


def test_your_own_channel(tmp_path):
    """Sionna RT is no dependency, so its script is only saved."""
    folder = follow("your-own-channel", tmp_path)
    result = json.loads((folder / "result.json").read_text())
    assert result["status"] == "solved"
    assert result["periods"] <= 1.1 * result["lower_bound"]
    assert "south" in (folder / "plan.csv").read_text()
    assert [run["status"] for run in rows(folder / "runs.csv")] == ["solved"] * 40
    assert (folder / "room.png").read_bytes().startswith(b"\x89PNG")


def test_learn_a_channel(tmp_path):
    folder = follow("learn-a-channel", tmp_path)
    first, then = (
        [float(row["initial_mj"]) for row in rows(folder / f"{name}.csv")]
        for name in ("charges", "after")
    )
    assert 180 < min(first) < 200
    assert then == [200] * 10
    plan_s, top_up_s = (
        sum(float(row["duration_s"]) for row in rows(folder / f"{name}.csv"))
        for name in ("plan", "top-up")
    )
    assert top_up_s < plan_s / 5


def test_a_whole_study(tmp_path):
    with closing(Local(tmp_path, "--workers", 1)):
        folder = follow("a-whole-study", tmp_path)
    duty = rows(folder / "duty-curves.csv")
    assert [round(float(row["centre"]), 2) for row in duty[:4:3]] == [0.71, 0.92]
    sizes = [int(row["n"]) for row in duty]
    assert (min(sizes), max(sizes), len(sizes)) == (41, 87, 18)
    assert [row | {"sweep": "1"} for row in rows(folder / "imported-curves.csv")] == duty
    assert all((folder / f"{name}.pdf").read_bytes()[:4] == b"%PDF" for name in ("ratio", "tail"))
    assert 'id="asked-for-1"' in (folder / "report.html").read_text()
