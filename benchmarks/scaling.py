"""Runs of 50 ms or more: the platform against a bare process pool, and two workers against one.

A shared machine's speed drifts by more than the platform costs. So the sides take turns, in one
order and then in the reverse, and all rounds are added up. The platform's CPU time is also given
as a share of the runs' own, which drift does not touch.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
import psutil

from benchmarks.lab import CORES, Lab, cpu_s, open_lab, planned
from benchmarks.peers import bare_pool, do_run
from benchmarks.report import Row, ratio_row
from chargesweep.model.arrays import Floats
from tests.support.processes import Service

RUN_S = 0.06
"""Drift should not take a run below the 50 ms of the target."""
RUNS = 400
ROUNDS = 8


def measure() -> list[Row]:
    spec = _calibrated_spec()
    with open_lab() as lab:
        (first,) = lab.workers(1)
        used = np.zeros(2)

        def one_worker() -> float:
            lab.warm_up(spec)
            return lab.seconds_for(spec)

        def two_workers() -> float:
            (second,) = lab.workers(1)
            lab.warm_up(spec)
            before = _cpu_s(lab, first, second)
            seconds = lab.seconds_for(spec)
            used[:] += _cpu_s(lab, first, second) - before
            second.stop()
            return seconds

        def pool(size: int) -> float:
            return RUNS / bare_pool.runs_per_s(planned(spec), size)

        two_in_a_pool = partial(pool, CORES)
        sides: list[Callable[[], float]] = [
            one_worker,
            two_workers,
            two_in_a_pool,
            partial(pool, 1),
        ]
        seconds: dict[Callable[[], float], list[float]] = {side: [] for side in sides}
        for _ in range(ROUNDS):
            for side in sides:
                seconds[side].append(side())
            sides.reverse()
    one, two, bare, bare_one = (RUNS / fmean(rounds) for rounds in seconds.values())
    ratios = np.divide(seconds[two_in_a_pool], seconds[two_workers])
    what = f"Runs of {CORES / bare * 1e3:.0f} ms"
    return [
        ratio_row(f"{what}, against a bare process pool", two, bare, "runs/s", at_least=0.95),
        Row("The same, in single rounds", f"{ratios.min():.2f} to {ratios.max():.2f} times"),
        Row("CPU time that the platform adds to those runs", f"{used[1] / used[0]:.1%}"),
        ratio_row(f"{what}, two workers against one", two, one, "runs/s", at_least=1.8),
        ratio_row("The bare pool, two processes against one", bare, bare_one, "runs/s"),
    ]


def _cpu_s(lab: Lab, *workers: Service) -> Floats:
    """Of the processes that do the runs, and of their parents and the servers."""
    parents = sum(sum(psutil.Process(each.process.pid).cpu_times()[:4]) for each in workers)
    servers = sum(map(cpu_s, (lab.postgres, lab.broker, lab.server)))
    return np.array([sum(map(cpu_s, workers)) - parents, parents + servers])


def _calibrated_spec() -> dict[str, Any]:
    """Real work, with as many trials as make a run last RUN_S on this machine."""
    trials, runs = 20, 20
    for _ in range(3):
        algorithm = {"name": "random-round-pick", "trials": trials}
        fixed = {"chargers": 24, "sensors": 200}
        spec = {"algorithms": [algorithm], "fixed": fixed, "repetitions": RUNS, "reuse": False}
        plan_json = planned(spec).to_json()
        do_run(plan_json, 0)
        start = time.process_time()
        for position in range(runs):
            do_run(plan_json, position)
        trials = math.ceil(trials * RUN_S * runs / (time.process_time() - start))
    return spec
