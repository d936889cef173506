"""Optuna: one trial for each run, from several processes that share a study in PostgreSQL.

The sampler is the random one, which costs least, and a trial stores only its periods.
"""

import multiprocessing
import time
from multiprocessing.synchronize import Barrier

import optuna

from benchmarks.lab import Lab
from benchmarks.peers import do_run
from chargesweep.sweeps.plan import Plan

_STUDY = "peer"


def runs_per_s(lab: Lab, plan: Plan, processes: int, trials: int) -> float:
    storage = lab.postgres.new_database().replace("postgresql:", "postgresql+psycopg:")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    optuna.create_study(study_name=_STUDY, storage=storage)
    context = multiprocessing.get_context("spawn")
    barrier, each = context.Barrier(processes + 1, timeout=600), trials // processes
    arguments = (storage, plan.to_json(), plan.total, each, barrier)
    workers = [context.Process(target=_optimise, args=arguments) for _ in range(processes)]
    for worker in workers:
        worker.start()
    barrier.wait()
    start = time.perf_counter()
    barrier.wait()
    seconds = time.perf_counter() - start
    for worker in workers:
        worker.join()
    return each * processes / seconds


def _optimise(storage: str, plan_json: str, total: int, trials: int, barrier: Barrier) -> None:
    def periods(trial: optuna.Trial) -> float:
        found = do_run(plan_json, trial.suggest_int("position", 0, total - 1)).values[0]
        assert found is not None
        return found

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.RandomSampler()
    study = optuna.load_study(study_name=_STUDY, storage=storage, sampler=sampler)
    study.optimize(periods, n_trials=5)
    barrier.wait()
    study.optimize(periods, n_trials=trials)
    barrier.wait()
