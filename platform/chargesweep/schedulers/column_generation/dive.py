"""Column generation over settings, and the dive from its fractions of periods to whole ones."""

from dataclasses import dataclass

import numpy as np

from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.master import Master
from chargesweep.schedulers.column_generation.pricing import best_for, priced
from chargesweep.schedulers.column_generation.task import Plan, Task

_RANDOM_STARTS = 8
_DIVE_ROUNDS = 2
_FIXED_SHARE = 0.25
"""Of the periods left, when none of the LP's is whole. One at a time would take an LP each."""


@dataclass(frozen=True, eq=False)
class Mix:
    """The LP's solution: the settings in use, their periods, and the sensors' dual prices."""

    settings: Ints
    periods: Floats
    prices: Floats
    converged: bool


def generate_columns(task: Task, seeds: Ints, rng: np.random.Generator, rounds: int) -> Mix | None:
    """Solve and price in turn, until pricing finds nothing. None if the LP has no solution."""
    served = task.shares(seeds).max(axis=0)
    neglected = np.flatnonzero(served <= 0.01 * served.mean())
    settings = np.concatenate([seeds, *(best_for(task, int(sensor)) for sensor in neglected)])
    master, converged = Master(task.sensors), False
    master.add(task.shares(settings))
    while master.solve():
        if converged or not rounds:
            return Mix(settings[master.used], master.periods, master.prices, converged)
        fresh = rng.integers(task.off + 1, size=(_RANDOM_STARTS, task.chargers))
        found = priced(task, master.prices, np.concatenate([settings[master.used], fresh]))
        shares = task.shares(found)
        better = master.worth_adding(shares)
        master.add(shares[better])
        settings = np.concatenate([settings, found[better]])
        converged, rounds = not len(better), rounds - 1
    return None


def dive(task: Task, mix: Mix, rng: np.random.Generator) -> Plan | None:
    """Fix the whole periods, or else the largest fractions, and solve again for what is left."""
    plan = Plan(mix.settings[:0], np.zeros(0, np.int64))
    while True:
        whole = np.floor(mix.periods + 1e-6).astype(np.int64)
        if not whole.any():
            count = max(1, int(_FIXED_SHARE * mix.periods.sum()))
            whole[np.argsort(-mix.periods, kind="stable")[:count]] = 1
        fixed = Plan(mix.settings, whole).used()
        plan += fixed
        task = task.needing(task.missing(fixed))
        if not task.sensors:
            return plan.grouped()
        rest = generate_columns(task, mix.settings, rng, _DIVE_ROUNDS)
        if rest is None:
            return None
        mix = rest
