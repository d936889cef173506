"""Runs the stages that pay at the instance's size, until the plan meets the bound."""

import math

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.instance import Instance
from chargesweep.schedulers.column_generation.bound import MOST_LISTED, Prover
from chargesweep.schedulers.column_generation.dive import dive
from chargesweep.schedulers.column_generation.master import generate_columns
from chargesweep.schedulers.column_generation.shrink import Shrinker
from chargesweep.schedulers.column_generation.start import first_plan
from chargesweep.schedulers.column_generation.task import Plan, Task

_MOST_BRANCHED = 48
"""Chargers. With more, the few nodes that can be afforded prove nothing new."""
_LP_SENSORS_SHORT, _LP_SENSORS_LONG = 100, 300
_LONG_PERIODS = 24
"""From here on the dive pays, and so does an LP with more rows. They are dense, hence slow."""


def search(
    instance: Instance, task: Task, rng: np.random.Generator, effort: float
) -> tuple[Plan, int]:
    """The shortest plan found, and a lower bound."""
    plan, ideal = first_plan(instance, task), int(ideal_bound(instance))
    if plan.periods == ideal:
        return plan, ideal
    prover, shrinker = Prover(instance, ideal), Shrinker(task, rng, effort)
    prover.relax(effort)
    plan = shrinker.shrink(task, plan, prover.bound, failures=1)
    floor = 0
    long = plan.periods >= _LONG_PERIODS
    lp_pays = task.sensors <= (_LP_SENSORS_LONG if long else _LP_SENSORS_SHORT)
    if plan.periods > prover.bound and (lp_pays or task.chargers <= _MOST_BRANCHED):
        weights, seeds = shrinker.bottlenecks(task, plan, 0.9 * (plan.periods - 1))
        _prove(prover, task, weights, plan, effort / 4)
        if plan.periods > prover.bound and lp_pays:
            seeds = np.concatenate([seeds, plan.settings[:_LP_SENSORS_LONG]])
            mix = generate_columns(task, seeds, rng, math.ceil((40 if long else 12) * effort))
            if mix is not None:
                if mix.converged:
                    # No proof, as pricing may have missed a setting, but not worth a search.
                    floor = math.ceil(0.99 * mix.periods.sum())
                _prove(prover, task, mix.prices, plan, effort)
                if long and plan.periods > math.ceil(mix.periods.sum()):
                    dived = dive(task, mix, rng)
                    if dived is not None and dived.periods <= plan.periods:
                        plan = dived
    plan = shrinker.shrink(task, plan, max(floor, prover.bound), failures=math.ceil(8 * effort))
    return plan, prover.bound


def _prove(prover: Prover, task: Task, weights: Floats, plan: Plan, effort: float) -> None:
    if task.off == 1 and task.chargers <= MOST_LISTED:
        prover.list_sets(weights)
    elif task.chargers <= _MOST_BRANCHED:
        prover.branch(weights, plan.periods, int(effort * 120_000 / task.chargers))
