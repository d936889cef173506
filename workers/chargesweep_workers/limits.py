"""Enforces a run's time and memory limits from outside the process that runs it."""

import math

from chargesweep.model.result import Status
from chargesweep.store.reuse import REFUSED
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import timed_out
from chargesweep_workers.runner import Child
from chargesweep_workers.wire import IDLE, Stopwatch

_LOOK_S = 0.05


class Limits:
    """Both count for each call of a scheduler or another plug-in: not compiling or verifying.

    ``room_mb`` is what the machine has. A run is stopped there too, before it makes others swap.
    """

    def __init__(self, child: Child, plan: Plan, room_mb: float = math.inf) -> None:
        self._child, self._plan, self._room_mb = child, plan, room_mb
        self._call, self._looked = IDLE, -math.inf
        self._before_mb = self._last_mb = child.memory_mb()
        self._began = (child.now(), child.kept_from_cpu_s())
        self.crowding = 0.0
        """The share of the latest call that was spent waiting for a CPU."""

    def breach(self, now: float, call: float) -> Outcome | None:
        """``call`` is the child's stopwatch, as read at ``now`` on the child's clock."""
        aside = self._child.stopwatch.cells[Stopwatch.ASIDE]
        outcome = self._breach(now, call)
        if outcome and aside:  # A timeout would be stored as the scheduler's, and reused.
            reason = f"a layout, a channel model or a metric was stopped: {outcome.reason}"
            return Outcome(Status.FAILED, reason)
        return outcome

    def _breach(self, now: float, call: float) -> Outcome | None:
        if 0 < now - self._looked < _LOOK_S:
            return None  # Looking after each of many quick runs would cost more than they.
        self._looked, memory_mb = now, self._child.memory_mb()
        moment = (self._child.now(), self._child.kept_from_cpu_s())
        if call != self._call:
            self._before_mb, self._began = self._last_mb, moment
        elif call > IDLE and moment[0] > self._began[0]:
            self.crowding = (moment[1] - self._began[1]) / (moment[0] - self._began[0])
        self._call, self._last_mb = call, memory_mb
        self._before_mb = min(self._before_mb, memory_mb)
        if call <= IDLE or call != self._child.stopwatch.get():
            return None
        if memory_mb - self._before_mb > self._plan.memory_limit_mb:
            reason = f"it took more than memory_limit_mb = {self._plan.memory_limit_mb}."
            return Outcome(Status.OUT_OF_MEMORY, reason)
        if memory_mb - self._before_mb > self._room_mb:
            return Outcome(Status.OUT_OF_MEMORY, REFUSED)
        return timed_out(self._plan) if now - call > self._plan.time_limit_s else None
