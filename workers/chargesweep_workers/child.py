"""The process in which schedulers run. It touches no server, and may be killed at any moment."""

import os
import pickle
import sys
import threading
import time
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
from chargesweep.solving.registry import Registry, is_built_in
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Kept, Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import measure_stored, run_one, storable
from chargesweep_workers import clocks
from chargesweep_workers.wire import COMPILING, IDLE, Inbox, Job, Stopwatch, send

_Declared = TypeVar("_Declared", bound=Declared)


class _Runs:
    """Runs runs, and shows the parent how long each scheduler has been at work."""

    def __init__(self, registry: Registry, stopwatch: Stopwatch) -> None:
        self._stopwatch = stopwatch
        self._calling = False
        self._scheduler = cache(lambda *its: self._watch(registry.find(*its), aside=False))
        self._plugin = cache(lambda *its: self._watch(registry.plugin(*its), aside=True))
        compile_clock.on_change = self._show

    def run(self, plan: Plan, position: int, kept: Kept | None = None) -> Outcome:
        try:
            if kept:
                return measure_stored(plan, position, kept, self._plugin)
            algorithm = plan.cell(position).algorithm
            clocks.count_children(not is_built_in(algorithm.name, algorithm.version))
            scheduler = self._scheduler(algorithm.name, algorithm.version)
            return run_one(plan, position, scheduler, self._plugin)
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
    inbox, plan = Inbox(jobs), None
    while not inbox.closed:
        job: Job
        for job in inbox.read():
            plan = Plan.from_json(job.plan_json) if job.plan_json else plan
            assert plan is not None
            for position in job.positions:
                send(answers, runs.run(plan, position, job.kept.get(position)))
                if time.monotonic() > job.deadline:
                    break
            send(answers, None)


if __name__ == "__main__":
    parent, jobs, answers, stopwatch = map(int, sys.argv[1:5])
    with suppress(BrokenPipeError):
        main(parent, jobs, answers, stopwatch, pickle.load(sys.stdin.buffer))
