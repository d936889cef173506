"""A sweep of very short runs, beside plain Celery and Optuna doing the same work."""

from benchmarks.lab import CORES, Lab, cost_of, cpu_s, open_lab, planned
from benchmarks.peers import bare_pool, optuna_study, plain_celery
from benchmarks.report import Row, ratio_row

SPEC = {"algorithms": ["weight-greedy"], "repetitions": 50_000}
OPTUNA_TRIALS = 2_000
"""All 50,000 would take a quarter of an hour, and a larger study is no faster."""
LARGE = {"chargers": 100, "sensors": 1000, "side_m": 144, "capacity_mj": 400}
LARGE_RUNS, LEAST_SHARE = 600, 0.65


def measure() -> list[Row]:
    plan = planned(SPEC)
    with open_lab() as lab:
        (worker,) = lab.workers(1, concurrency=CORES)
        lab.warm_up(SPEC)
        before = cpu_s(worker), cpu_s(lab.postgres)
        ours = cost_of(plan.total, lambda: lab.seconds_for(SPEC))
        worker_us = (cpu_s(worker) - before[0]) / plan.total * 1e6
        database_us = (cpu_s(lab.postgres) - before[1]) / plan.total * 1e6
        shares = scheduler_shares(lab)
        worker.stop()
        celery = plain_celery.cost(lab, plan, CORES)
        optuna = optuna_study.runs_per_s(lab, plan, CORES, OPTUNA_TRIALS)
    rate, bare = 1 / ours.wall_s, bare_pool.runs_per_s(plan, CORES)
    what = f"{plan.total:,} default `weight-greedy` runs"
    return [
        ratio_row(f"{what}, against plain Celery", rate, 1 / celery.wall_s, "runs/s", at_least=10),
        ratio_row("The same, by CPU time", 1 / ours.cpu_s, 1 / celery.cpu_s, "runs a CPU second"),
        ratio_row("The same, against Optuna", rate, optuna, "runs/s", at_least=30),
        ratio_row("The same, against a bare pool that stores nothing", rate, bare, "runs/s"),
        Row(
            "CPU time for each of those runs",
            f"{worker_us:.0f} µs in the worker and {database_us:.0f} µs in PostgreSQL; "
            f"{CORES / bare * 1e6:.0f} µs in the bare pool",
        ),
        *shares,
    ]


def scheduler_shares(lab: Lab) -> list[Row]:
    spec = SPEC | {"repetitions": LARGE_RUNS, "fixed": LARGE}
    cost = cost_of(LARGE_RUNS, lambda: lab.seconds_for(spec))
    own_s = sum(lab.client.results(lab.client.sweeps()[0])["cpu_s"]) / LARGE_RUNS
    share = own_s / (CORES * cost.wall_s)
    what = "The scheduler's share of two cores, at 100 × 1000 and 400 mJ"
    return [
        Row(what, f"{share:.0%}", f"at least {LEAST_SHARE:.0%}", share >= LEAST_SHARE),
        Row(
            "Its share of the CPU time spent",
            f"{own_s / cost.cpu_s:.0%} ({own_s * 1e3:.0f} of {cost.cpu_s * 1e3:.0f} ms a run)",
        ),
    ]
