"""Each line of a release's file has a module, then its classes and functions with arguments."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_every_released_name_still_imports_and_takes_its_arguments(release):
    broken = []
    for module, *entries in map(str.split, release.read_text().splitlines()):
        for entry in entries or [""]:
            name, called, listed = entry.rstrip(")").partition("(")
            found = getattr(import_module(module), name or "__name__", None)
            if found is None:
                broken.append(f"{module}.{name} is gone")
            elif called:
                then = listed.split(",") if listed else []
                now = inspect.signature(found).parameters.values()
                now = [each for each in now if "VAR" not in each.kind.name]
                kept = [each.name for each in now if each.name in then] == then
                added = [each for each in now if each.name not in then]
                if not kept or any(each.default is each.empty for each in added):
                    broken.append(f"{module}.{entry} has changed")
    assert not broken


def test_a_former_name_gives_the_module_itself_in_a_fresh_process():
    code = (
        "import chargesweep.local.home, chargesweep.services.local.home as now\n"
        "from chargesweep.analysis import timeline\n"
        "from chargesweep.client import Client\n"
        "assert chargesweep.local.home is now and Client is chargesweep.Client\n"
        "print(timeline.__name__, timeline.__spec__.name)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["chargesweep.maps.timeline"] * 2
