"""The process in which schedulers run. It touches no server, and may be killed at any moment."""

import gc
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from chargesweep.kernels.compiling import compile_clock
from chargesweep.kernels.problem import problem_of
from chargesweep.model.declarations import Declared
from chargesweep.model.instance import Instance
from chargesweep.model.result import Status
from chargesweep.plugins.editions import Edition
from chargesweep.services.processes import die_with_parent
from chargesweep.solving.base import Scheduler
from chargesweep.solving.registry import Registry, is_built_in
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Kept, Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import measure_stored, run_one, run_together, storable
from chargesweep_workers import clocks
from chargesweep_workers.wire import COMPILING, IDLE, Inbox, Job, Stopwatch, send

_Declared = TypeVar("_Declared", bound=Declared)
_MOST_TOGETHER, _TOGETHER_S = 64, 0.05
"""Runs that are answered together. None joins them after this time."""


class _Runs:
    """Runs runs, and shows the parent how long each scheduler has been at work."""

    def __init__(self, registry: Registry, stopwatch: Stopwatch) -> None:
        self._stopwatch = stopwatch
        self._calling = False
        self._scheduler = cache(lambda *its: self._watch(registry.find(*its), aside=False))
        self._plugin = cache(lambda *its: self._watch(registry.plugin(*its), aside=True))
        compile_clock.on_change = self._show

    def answers(self, plan: Plan, job: Job) -> Iterator[list[Outcome]]:
        """The outcomes in order. Quick runs go together, in ever larger groups."""
        done, size = 0, 1
        while done < len(job.positions):
            until = min(time.monotonic() + _TOGETHER_S, job.deadline)
            group = job.positions[done : done + size]
            if not self._begin(group[0], job.deadline) and done:
                return
            outcomes = [] if job.kept or size == 1 else self._together(plan, group, until)
            outcomes = outcomes or [self._alone(plan, group[0], job.kept.get(group[0]))]
            done += len(outcomes)
            size = min(len(outcomes) * (1 + (time.monotonic() < until)), _MOST_TOGETHER)
            yield outcomes

    def _begin(self, position: int, until: float) -> bool:
        """In this order, a parent that sees the time pass knows of every run that may start."""
        self._stopwatch.cells[Stopwatch.POSITION] = position
        return time.monotonic() <= until

    def _together(self, plan: Plan, group: list[int], until: float) -> list[Outcome]:
        def may_start(position: int) -> bool:
            return self._begin(position, until) or position == group[0]

        try:
            return run_together(plan, group, self._scheduler_at(plan, group[0]), may_start)
        except Exception:  # Alone, the run that has the fault will report it.
            self._begin(group[0], until)
            return []

    def _scheduler_at(self, plan: Plan, position: int) -> Scheduler:
        algorithm = plan.cell(position).algorithm
        clocks.count_children(not is_built_in(algorithm.name, algorithm.version))
        return self._scheduler(algorithm.name, algorithm.version)

    def _alone(self, plan: Plan, position: int, kept: Kept | None) -> Outcome:
        try:
            if kept:
                return measure_stored(plan, position, kept, self._plugin)
            return run_one(plan, position, self._scheduler_at(plan, position), self._plugin)
        except MemoryError:
            return Outcome(Status.OUT_OF_MEMORY, "the machine refused more memory.")
        except Exception as error:
            return Outcome(Status.FAILED, storable(f"{type(error).__name__}: {error}"))

    def _show(self, compiling: bool) -> None:
        self._stopwatch.set(COMPILING if compiling else time.monotonic() if self._calling else IDLE)

    def _watch(self, declared: _Declared, aside: bool) -> _Declared:
        def watched(*arguments: Any, **options: Any) -> Any:
            self._stopwatch.cells[Stopwatch.ASIDE] = float(aside)
            self._calling = True
            self._show(compiling=False)
            try:
                return declared.function(*arguments, **options)
            finally:
                self._calling = False
                self._stopwatch.set(IDLE)

        return replace(declared, function=watched)


def _bind_to(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    die_with_parent()
    if sys.platform != "linux" or os.getppid() != parent:
        threading.Thread(target=watch, daemon=True).start()
    # If the machine runs out of memory, the kernel should take this process and not the worker.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def main(
    parent: int, jobs: int, answers: int, stopwatch: int, plugins: Edition | list[Path]
) -> None:
    _bind_to(parent)
    for descriptor in (jobs, answers, stopwatch):
        os.set_inheritable(descriptor, False)
    clocks.install(watch := Stopwatch(stopwatch))
    registry = Registry(plugins)
    send(answers, Offer.of(registry))
    runs = _Runs(registry, watch)
    problem_of(Instance([[0, 0]], [[1, 0]]))  # Numba sets itself up now, before anybody waits.
    gc.freeze()  # Else every full collection would walk all of Numba.
    inbox, plan = Inbox(jobs), None
    while not inbox.closed:
        job: Job
        for job in inbox.read():
            plan = Plan.from_json(job.plan_json) if job.plan_json else plan
            assert plan is not None
            for outcomes in runs.answers(plan, job):
                send(answers, outcomes)
            send(answers, None)


if __name__ == "__main__":
    parent, jobs, answers, stopwatch = map(int, sys.argv[1:5])
    with suppress(BrokenPipeError):
        main(parent, jobs, answers, stopwatch, pickle.load(sys.stdin.buffer))
