"""Builds the wheel and installs it away from the checkout, on this environment's dependencies."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.support import ROOT


def install(folder):
    """Returns the path of its `chargesweep` command."""
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(folder / "venv", symlinks=True)
    python = folder / "venv/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index"]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True, capture_output=True)
    # A path in a .pth file is not searched for further .pth files, so the checkout stays unseen.
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = [python, "-c", "import chargesweep_web; print(chargesweep_web.__file__)"]
    assert Path(subprocess.check_output(where, text=True, cwd=folder)).is_relative_to(packages)
    return folder / "venv/bin/chargesweep"
