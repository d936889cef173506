"""Enforces a run's time and memory limits from outside the process that runs it."""

from chargesweep.model.result import Status
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import timed_out
from chargesweep_workers.runner import Child
from chargesweep_workers.wire import IDLE


class Limits:
    """Both count for the scheduler's call alone: not compiling, generating or verifying."""

    def __init__(self, child: Child, plan: Plan) -> None:
        self._child, self._plan = child, plan
        self._call = IDLE
        self._before_mb = self._last_mb = child.memory_mb()

    def breach(self, now: float, call: float) -> Outcome | None:
        """``call`` is the child's stopwatch, as read at ``now``."""
        memory_mb = self._child.memory_mb()
        if call != self._call:
            self._before_mb = self._last_mb
        self._call, self._last_mb = call, memory_mb
        self._before_mb = min(self._before_mb, memory_mb)
        if call <= IDLE or call != self._child.stopwatch.get():
            return None
        if memory_mb - self._before_mb > self._plan.memory_limit_mb:
            reason = f"it took more than memory_limit_mb = {self._plan.memory_limit_mb}."
            return Outcome(Status.OUT_OF_MEMORY, reason)
        return timed_out(self._plan) if now - call > self._plan.time_limit_s else None
