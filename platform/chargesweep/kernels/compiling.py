"""Numba compilation with a disk cache that is never stale, and a clock of the time it takes."""

import hashlib
import os
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.dispatcher import Dispatcher

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use. Arithmetic keeps its order, so every CPU gives the same result.

    Import the kernels that it calls by name (``from ... import harvest``): Numba notices edits
    only in a kernel's own file, so the cache's folder is named after the files of those imports.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("chargesweep")
    files = _imported_files(function.__globals__, set()) - {function.__code__.co_filename}
    before, numba.config.CACHE_DIR = (
        numba.config.CACHE_DIR,
        str(Path(root, _digest(*sorted(files)))),
    )
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = before


def _imported_files(namespace: dict[str, Any], found: set[str]) -> set[str]:
    for value in list(namespace.values()):
        if isinstance(value, Dispatcher) and value.py_func.__code__.co_filename not in found:
            found.add(value.py_func.__code__.co_filename)
            _imported_files(value.py_func.__globals__, found)
    return found


@cache
def _digest(*files: str) -> str:
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:16]


class _CompileClock(event.Listener):  # type: ignore[misc]
    """Adds up the time that Numba spends compiling, or loading from its cache."""

    def __init__(self) -> None:
        self.total_s = 0.0
        self.on_change: Callable[[bool], None] = lambda compiling: None
        self._depth = 0
        self._since = 0.0

    def on_start(self, _: object) -> None:
        if not self._depth:
            self.on_change(True)
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.total_s += time.perf_counter() - self._since
            self.on_change(False)


compile_clock = _CompileClock()
event.register("numba:compiler_lock", compile_clock)
