"""Runs the stages that pay at the instance's size, until the plan meets the bound."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from chargesweep.kernels.highs import SolverError
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.instance import Instance
from chargesweep.schedulers.column_generation.bound import Prover
from chargesweep.schedulers.column_generation.dive import Mix, dive, generate_columns
from chargesweep.schedulers.column_generation.shrink import Shrinker
from chargesweep.schedulers.column_generation.start import first_plan
from chargesweep.schedulers.column_generation.task import Plan, Task
from chargesweep.schedulers.column_generation.weighing import weigh_and_branch

_COARSE_STEPS, _MOST_LISTED = 8, 2e9
"""A grid is listed if it has at most so many phases and settings, times the effort."""
_LISTINGS = 6
MOST_ROWS = 150
"""Sensors in an LP. Its columns are dense, so beyond this it costs more than it gains."""
_LONG_PERIODS, _LONG_UNDER_A_LIMIT = 100, 16
"""If the first plan is this long, the LP and the dive are quicker than shrinking it."""
_ROUNDS = 40
_FEWEST_WEIGHINGS, _MOST_WEIGHINGS = 20, 60
"""Rounds of the bound's LP. A long plan gets more: there, finer weights prove whole periods."""
_LIMIT_WEIGHINGS = 3
"""Times as many under an exposure limit, where people must be weighed too."""
_LAST_SWEEPS, _FEWEST_SWEEPS = 800, 150
"""For the last attempts at one period fewer. The longer a proof seemed near, the fewer remain."""


def search(
    instance: Instance,
    task: Task,
    rng: np.random.Generator,
    effort: float,
    notes: list[str] | None = None,
) -> tuple[Plan, int]:
    """The shortest plan found, and a lower bound. What fell short is added to ``notes``."""
    return search_grid(instance, task, rng, effort, notes)[:2]


def search_grid(
    instance: Instance,
    task: Task,
    rng: np.random.Generator,
    effort: float,
    notes: list[str] | None = None,
) -> tuple[Plan, int, int]:
    """``search``, and last a bound that holds only on the task's grid."""
    plan, ideal = first_plan(instance, task), int(ideal_bound(instance))
    if plan.periods == ideal:
        return plan, ideal, ideal
    prover, shrinker = Prover(instance, ideal, effort), Shrinker(task, rng, effort)
    if provable(task):
        prover.relax()
    else:
        prover.nodes_left = 0
    settings = (task.chargers - 1) * math.log(task.off + 1)
    listed = task.off <= _COARSE_STEPS and settings <= math.log(_MOST_LISTED * effort)
    lp_pays, rounds = task.sensors <= MOST_ROWS, math.ceil(_ROUNDS * effort)

    mix: Mix | None = None
    floor = 0
    long = plan.periods >= (_LONG_PERIODS if task.limit is None else _LONG_UNDER_A_LIMIT)
    if plan.periods > prover.bound and lp_pays and (listed or long):
        with optional(notes):
            mix = generate_columns(task, plan.scaled(MOST_ROWS, rng).used().settings, rng, rounds)
            if listed and mix is not None:
                mix = _priced_exactly(prover, task, mix, rng, rounds)
            dived = None if mix is None else dive(task, mix, rng)
            if dived is not None and dived.periods < plan.periods:
                plan = dived
    if mix is not None and mix.converged:
        # No proof, since pricing may have missed a setting, but it is no use searching lower.
        floor = math.ceil(mix.periods.sum() * 0.99)
    plan = shrinker.shrink(task, plan, max(floor, prover.grid_bound))

    sweeps = _LAST_SWEEPS * effort
    if plan.periods > prover.bound and (prover.nodes_left or listed):
        weights, seeds = (
            shrinker.bottlenecks(task, plan) if mix is None else (mix.prices, mix.settings)
        )
        if listed and mix is None:
            prover.list_grid(weights, task.off, plan.periods)
        if not (listed and task.off == 1 and prover.listings_left > 0):
            prover.branch(weights, plan.periods, share=0.1)
            if plan.periods > prover.bound and lp_pays:
                phasors = task.phasors(np.concatenate([seeds, plan.settings[:MOST_ROWS]]))
                effort *= 1 if task.limit is None else _LIMIT_WEIGHINGS
                weighings = math.ceil(
                    min(_FEWEST_WEIGHINGS + plan.periods, _MOST_WEIGHINGS) * effort
                )
                with optional(notes):
                    left = weigh_and_branch(prover, phasors, plan.periods, weighings)
                    sweeps = max(sweeps * left / weighings, _FEWEST_SWEEPS * effort)
    plan = shrinker.shrink(task, plan, max(floor, prover.grid_bound), math.ceil(sweeps))
    return plan, prover.bound, prover.grid_bound


def _priced_exactly(
    prover: Prover, task: Task, mix: Mix, rng: np.random.Generator, rounds: int
) -> Mix:
    """List the grid at the LP's prices. That proves its value, or finds what the ascent missed."""
    for _ in range(_LISTINGS):
        goal = math.ceil(mix.periods.sum() * (1 - 1e-6))
        missed = prover.list_grid(mix.prices, task.off, goal)
        if not len(missed):
            break
        mix = generate_columns(task, np.concatenate([mix.settings, missed]), rng, rounds) or mix
    return mix


def provable(task: Task) -> bool:
    """Under in-range, turning a charger down drops it from some sums: no one form holds then."""
    return task.limit is None or not task.limit.in_range


@contextmanager
def optional(notes: list[str] | None) -> Iterator[None]:
    """The search goes on without a stage whose solver fails, and says so."""
    try:
        yield
    except SolverError as error:
        if notes is not None:
            notes.append(f"{error}, so the schedule may be longer and the bound lower than usual")
