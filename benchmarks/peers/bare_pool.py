"""A process pool that stores nothing: the most that these cores can do."""

import multiprocessing
import time
from functools import partial

from benchmarks.peers import do_runs
from chargesweep.sweeps.plan import Plan


def runs_per_s(plan: Plan, processes: int) -> float:
    work = partial(_discard, plan.to_json())
    size = max(1, plan.total // 500)
    shares = [range(plan.total)[start : start + size] for start in range(0, plan.total, size)]
    with multiprocessing.get_context("spawn").Pool(processes, work, (range(1),)) as pool:
        pool.map(work, shares[: 20 * processes], chunksize=1)
        start = time.perf_counter()
        pool.map(work, shares, chunksize=1)
        return plan.total / (time.perf_counter() - start)


def _discard(plan_json: str, positions: range) -> None:
    do_runs(plan_json, positions)
