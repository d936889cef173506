"""The clocks of the process in which schedulers run.

They are replaced in the ``time`` module itself, before a scheduler is imported. So a run's
``runtime_s``, and any deadline that a scheduler or a plug-in keeps, all go by them.
"""

import time
from collections.abc import Callable

from chargesweep_workers.family import children_cpu_s
from chargesweep_workers.wire import Stopwatch

_own_cpu_s = time.process_time


def install(stopwatch: Stopwatch) -> None:
    """Stop the timers while the process is suspended."""
    for name in ("monotonic", "perf_counter"):
        clock = _without_pauses(getattr(time, name), stopwatch.cells)
        setattr(time, name, clock)
        setattr(time, f"{name}_ns", lambda clock=clock: int(clock() * 1e9))


def count_children(wanted: bool) -> None:
    """Whether CPU time includes that of child processes. No built-in scheduler starts any."""
    time.process_time = _FamilyCpu() if wanted else _own_cpu_s


class _FamilyCpu:
    def __init__(self) -> None:
        self._reading_s = 0.0

    def __call__(self) -> float:
        before = _own_cpu_s()
        total = before - self._reading_s + children_cpu_s()
        self._reading_s += _own_cpu_s() - before  # Else a tiny run would be charged for this.
        return total


def _without_pauses(real: Callable[[], float], cells: "memoryview[float]") -> Callable[[], float]:
    paused = Stopwatch.PAUSED

    def clock() -> float:
        while True:
            paused_s, now = cells[paused], real()
            if paused_s == cells[paused]:  # Else it was suspended between the two readings.
                return now - paused_s

    return clock
