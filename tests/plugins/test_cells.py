import subprocess
import sys
import threading
from pathlib import Path

import pytest

import chargesweep
from chargesweep.plugins.cells import plugin_file
from chargesweep.solving.registry import Registry

SCRIPT = """
import pathlib, chargesweep, helpers
from chargesweep.plugins.cells import plugin_file

@chargesweep.layout()
def shifted():
    return [[helpers.shift(), 0]], [[0, 0]]

print(plugin_file(shifted, pathlib.Path("cells").resolve()))
"""


def test_a_version_lasts_from_session_to_session_until_a_module_beside_it_changes(tmp_path):
    def file(shift, opening=""):
        (tmp_path / "helpers.py").write_text(f"def shift():\n    return {shift}\n")
        (tmp_path / "study.py").write_text(opening + SCRIPT)
        printed = subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, text=True)
        return Path(printed.strip())

    first, moved, edited = file(1), file(1, "# Further down.\n"), file(2.5)
    assert first == moved != edited
    layout = Registry([first]).checked().plugin("layout", "shifted")  # Here helpers.py is unknown.
    assert layout()[0] == [[1, 0]]


def declared(constant):
    @chargesweep.scheduler()
    def faulty(instance):
        return [len(constant)][7]

    return faulty


def test_a_constant_is_part_of_the_version_and_a_traceback_has_its_source(tmp_path):
    files = [plugin_file(declared(each), tmp_path / "cells") for each in ("a", "a", "b")]
    assert files[0] == files[1] != files[2]
    result = chargesweep.solve(chargesweep.generate(), Registry(files[:1]).checked().find("faulty"))
    assert "return [len(constant)][7]" in result.traceback


def test_what_cannot_travel_is_refused_with_a_remedy(tmp_path, monkeypatch):
    with pytest.raises(chargesweep.InputError, match=r"cannot be sent to a worker.*lock"):
        plugin_file(declared(threading.Lock()), tmp_path / "cells")

    @chargesweep.scheduler()
    def late(instance):
        import neighbour

        return neighbour

    monkeypatch.chdir(tmp_path)
    (tmp_path / "neighbour.py").touch()
    with pytest.raises(chargesweep.InputError, match="Import it before the function"):
        plugin_file(late, tmp_path / "cells")
