"""A scheduler's own time limit."""

import math
import time

from chargesweep.kernels.compiling import compile_clock


class Deadline:
    """Compiling does not count against it, just as it does not count in a runtime."""

    def __init__(self, limit_s: float) -> None:
        self._end = time.perf_counter() - compile_clock.total_s + limit_s

    @property
    def passed(self) -> bool:
        return time.perf_counter() - compile_clock.total_s >= self._end


NEVER = Deadline(math.inf)
