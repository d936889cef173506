"""Numba compilation, and a clock of the time that it takes."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from chargesweep.kernels.disk_cache import DiskCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use. Arithmetic keeps its order, so every CPU gives the same result.

    Import the kernels and constants that it uses by name (``from ... import harvest``): that is
    how its cache learns what it depends on.
    """
    return _compiled(function, _nrt=True)


def borrowing(function: _Function) -> _Function:
    """A kernel that neither makes an array nor returns one, and so counts no references.

    Counting them for each array in a named tuple would cost more than many a kernel's work.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if isinstance(compiled, Dispatcher):  # It is not under NUMBA_DISABLE_JIT.
        compiled._cache = DiskCache(function)
    return cast(_Function, compiled)


class _CompileClock(event.Listener):  # type: ignore[misc]
    """Adds up the time that Numba spends compiling, or loading from its cache."""

    def __init__(self) -> None:
        self.total_s = self.cpu_s = 0.0
        self.on_change: Callable[[bool], None] = lambda compiling: None
        self._depth = 0
        self._since = 0.0, 0.0

    def on_start(self, _: object) -> None:
        if not self._depth:
            self.on_change(True)
            self._since = time.perf_counter(), time.process_time()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.total_s += time.perf_counter() - self._since[0]
            self.cpu_s += time.process_time() - self._since[1]
            self.on_change(False)


compile_clock = _CompileClock()
event.register("numba:compiler_lock", compile_clock)
