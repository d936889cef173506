"""A sweep of very short runs, beside plain Celery and Optuna doing the same work."""

from benchmarks.lab import CORES, cpu_s, open_lab, planned
from benchmarks.peers import bare_pool, optuna_study, plain_celery
from benchmarks.report import Row, ratio_row

SPEC = {"algorithms": ["weight-greedy"], "repetitions": 50_000}
OPTUNA_TRIALS = 2_000
"""All 50,000 would take a quarter of an hour, and a larger study is no faster."""


def measure() -> list[Row]:
    plan = planned(SPEC)
    with open_lab() as lab:
        (worker,) = lab.workers(1, concurrency=CORES)
        lab.warm_up(SPEC)
        before = cpu_s(worker), cpu_s(lab.postgres)
        ours = plan.total / lab.seconds_for(SPEC)
        worker_us = (cpu_s(worker) - before[0]) / plan.total * 1e6
        database_us = (cpu_s(lab.postgres) - before[1]) / plan.total * 1e6
        worker.stop()
        celery = plain_celery.runs_per_s(lab, plan, CORES)
        optuna = optuna_study.runs_per_s(lab, plan, CORES, OPTUNA_TRIALS)
    bare = bare_pool.runs_per_s(plan, CORES)
    what = f"{plan.total:,} default `weight-greedy` runs"
    return [
        ratio_row(f"{what}, against plain Celery", ours, celery, "runs/s", at_least=5),
        ratio_row("The same, against Optuna", ours, optuna, "runs/s", at_least=30),
        ratio_row("The same, against a bare pool that stores nothing", ours, bare, "runs/s"),
        Row(
            "CPU time for each of those runs",
            f"{worker_us:.0f} µs in the worker and {database_us:.0f} µs in PostgreSQL; "
            f"{CORES / bare * 1e6:.0f} µs in the bare pool",
        ),
    ]
