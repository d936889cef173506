"""The kernels' cache, in real processes that each compile a tiny kernel."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from chargesweep.kernels.compiling import kernel
from constants import OFFSET

@kernel
def answer():
    return {value} + OFFSET
"""
CALL = "from own import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
QUOTA = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); "
"""Room for Numba's index of a kernel, but not for its code."""


@pytest.fixture
def call(tmp_path):
    def call(value, offset=0, before="", **environment):
        for name, text in (("own", KERNEL.format(value=value)), ("constants", f"OFFSET={offset}")):
            file = tmp_path / f"{name}.py"
            if not file.exists() or file.read_text() != text:
                file.write_text(text)
        folders = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
        env = os.environ | folders | environment
        command = [sys.executable, "-B", "-c", before + CALL]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=env).split()))

    return call


def test_old_code_never_answers_for_new(call, tmp_path):
    assert call(1) == (1, 0)
    assert call(2, before=QUOTA) == (2, 0)
    assert call(2) == (2, 0)
    assert call(2, offset=10) == (12, 0)
    for file in (tmp_path / "cache").rglob("own.*"):
        file.write_bytes(file.read_bytes()[:-100])
    assert call(2) == (2, 0)


def test_compiling_is_announced_and_loading_is_not(call):
    said = (
        "import gc, own; from chargesweep.kernels.compiling import announcing\n"
        "with announcing(lambda: print(7)): own.answer()\n"
        "assert gc.isenabled(); "
    )
    assert call(1, before=said) == (7, 1, 0)
    assert call(1, before=said) == (1, 1)


def test_without_a_writable_cache_a_private_temporary_folder_serves(call, tmp_path):
    (tmp_path / "file").touch()
    closed = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert call(1, **closed) == (1, 0)
    assert call(1, **closed) == (1, 1)
    next(tmp_path.glob("chargesweep-kernels-*")).chmod(0o777)
    assert call(1, **closed) == (1, 0)
