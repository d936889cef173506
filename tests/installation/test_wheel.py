"""The built wheel, away from the checkout. Its dependencies are this environment's."""

import csv
import subprocess
import sys
import sysconfig
import venv
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from tests.support import ROOT
from tests.support.processes import environment
from tests.support.stacks import Local


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(folder / "venv", symlinks=True)
    python = folder / "venv/bin/python"
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
    ]
    subprocess.run([*install, *folder.glob("*.whl")], check=True, capture_output=True)
    # A path in a .pth file is not searched for further .pth files, so the checkout stays unseen.
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = [python, "-c", "import chargesweep_web; print(chargesweep_web.__file__)"]
    assert Path(subprocess.check_output(where, text=True, cwd=folder)).is_relative_to(packages)
    return folder / "venv/bin/chargesweep"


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
