"""Numba compilation, and a clock of the time that it takes."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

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
    if numba.config.DISABLE_JIT:
        return function
    usual = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(_Function, _Kernel(function, targetoptions=usual | options))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Other kernels call a twin of it that Python cannot call.

    Most kernels are never called from Python, and the code for that takes long to compile.
    """

    def __init__(self, function: Callable[..., Any], *others: Any, **options: Any) -> None:
        super().__init__(function, *others, **options)
        bare = self.targetoptions | {"no_cpython_wrapper": True}
        self._twin = CPUDispatcher(function, targetoptions=bare)
        self._cache = DiskCache(function)
        self._twin._cache = self._cache.renamed("inner")

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_

    def compile(self, signature: Any) -> Any:
        """Numba makes so many objects that collecting them as it goes would slow it down."""
        with global_compiler_lock:
            collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile(signature)
            finally:
                if collecting:
                    gc.collect(1)  # Now, while the compile clock still runs.
                    gc.enable()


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


@contextmanager
def announcing(say: Callable[[], object]) -> Iterator[None]:
    """Calls ``say`` once, if anything must be compiled rather than loaded."""
    unsaid = [say]

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            while unsaid:
                unsaid.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
