"""A process pool that stores nothing: the most that these cores can do."""

import multiprocessing
import time
from functools import partial

from benchmarks.peers import do_run
from chargesweep.sweeps.plan import Plan


def runs_per_s(plan: Plan, processes: int) -> float:
    work = partial(_discard, plan.to_json())
    with multiprocessing.get_context("spawn").Pool(processes, work, (0,)) as pool:
        pool.map(work, range(20 * processes), chunksize=1)
        start = time.perf_counter()
        pool.map(work, range(plan.total), chunksize=max(1, plan.total // 1_000))
        return plan.total / (time.perf_counter() - start)


def _discard(plan_json: str, position: int) -> None:
    do_run(plan_json, position)
