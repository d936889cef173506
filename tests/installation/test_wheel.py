"""The built wheel, away from the checkout."""

import csv
import subprocess
import sys
from contextlib import closing

import httpx

from tests.support.processes import environment
from tests.support.stacks import Local


def test_run_and_up(installed, tmp_path):
    (tmp_path / "spec.toml").write_text('algorithms = ["random"]\nrepetitions = 3\n')
    command = [installed, "run", "spec.toml", "--csv", "runs.csv", "--workers", "1"]
    env = environment(home=tmp_path / "home")
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with (tmp_path / "runs.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["solved"] * 3
    with closing(Local(tmp_path, "--workers", 1, program=[installed])) as stack:
        for route in ("/", "/sweeps/1", "/api/v1/presets"):
            assert httpx.get(stack.url + route).status_code == 200


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys, chargesweep.cli as cli\n"
        "cli.main(['--help'], standalone_mode=False)\n"
        "sys.exit(' '.join({'numba', 'flask', 'celery', 'numpy'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "reproduce" in done.stdout
