"""Runs of 50 ms: the platform against a bare process pool, and two workers against one.

The sides take turns, and the median round counts, since a shared machine's speed drifts.
"""

import math
import time
from statistics import median
from typing import Any

from benchmarks.lab import CORES, open_lab, planned
from benchmarks.peers import bare_pool, do_run
from benchmarks.report import Row, ratio_row

RUN_S = 0.05
RUNS = 400
ROUNDS = 3


def measure() -> list[Row]:
    spec, rounds = _calibrated_spec(), []
    with open_lab() as lab:
        lab.workers(1)
        for _ in range(ROUNDS):
            lab.warm_up(spec)
            one = RUNS / lab.seconds_for(spec)
            (second,) = lab.workers(1)
            lab.warm_up(spec)
            two = RUNS / lab.seconds_for(spec)
            second.stop()
            pools = [bare_pool.runs_per_s(planned(spec), size) for size in (CORES, 1)]
            rounds.append((one, two, *pools))
    one, two, bare, bare_one = map(median, zip(*rounds, strict=True))
    what = f"Runs of {CORES / bare * 1e3:.0f} ms"
    return [
        ratio_row(f"{what}, against a bare process pool", two, bare, "runs/s", at_least=0.95),
        ratio_row(f"{what}, two workers against one", two, one, "runs/s", at_least=1.8),
        ratio_row("The bare pool, two processes against one", bare, bare_one, "runs/s"),
    ]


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
        trials = math.ceil(trials * 1.05 * RUN_S * runs / (time.process_time() - start))
    return spec
