"""The clocks of the process in which schedulers run.

They are replaced in the ``time`` module itself, before a scheduler is imported. So a run's
``runtime_s``, and any deadline that a scheduler or a plug-in keeps, all go by them.
"""

import time
from collections.abc import Callable

from chargesweep_workers.family import children_cpu_s
from chargesweep_workers.wire import Stopwatch


def install(stopwatch: Stopwatch) -> None:
    """Stop the timers while the process is suspended, and count its children's CPU time."""
    own_cpu_s = time.process_time
    replaced: dict[str, Callable[[], float]] = {
        "process_time": lambda: own_cpu_s() + children_cpu_s()
    }
    for name in ("monotonic", "perf_counter"):
        replaced[name] = _without_pauses(getattr(time, name), stopwatch.cells)
    for name, clock in replaced.items():
        setattr(time, name, clock)
        setattr(time, f"{name}_ns", lambda clock=clock: int(clock() * 1e9))


def _without_pauses(real: Callable[[], float], cells: "memoryview[float]") -> Callable[[], float]:
    paused = Stopwatch.PAUSED

    def clock() -> float:
        while True:
            paused_s, now = cells[paused], real()
            if paused_s == cells[paused]:  # Else it was suspended between the two readings.
                return now - paused_s

    return clock
