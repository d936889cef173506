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
from chargesweep.schedulers.column_generation.grid_bound import GridProver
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
    grid = GridProver(instance, task.off, prover.bound, effort) if _listable(task, effort) else None
    lp_pays, rounds = task.sensors <= MOST_ROWS, math.ceil(_ROUNDS * effort)

    mix: Mix | None = None
    long = plan.periods >= (_LONG_PERIODS if task.limit is None else _LONG_UNDER_A_LIMIT)
    if plan.periods > prover.bound and lp_pays and (grid or long):
        with optional(notes):
            mix = generate_columns(task, plan.scaled(MOST_ROWS, rng).used().settings, rng, rounds)
            if grid and mix:
                mix = _priced_exactly(grid, task, mix, rng, rounds)
            dived = None if mix is None else dive(task, mix, rng)
            if dived is not None and dived.periods < plan.periods:
                plan = dived
    floor = grid.bound if grid else 0
    if mix is not None and mix.converged:
        # No proof, since pricing may have missed a setting, but it is no use searching lower.
        floor = max(floor, math.ceil(mix.periods.sum() * 0.99))
    plan = shrinker.shrink(task, plan, max(floor, prover.bound))

    sweeps = _LAST_SWEEPS * effort
    if plan.periods > prover.bound and (prover.nodes_left or grid):
        weights, seeds = (
            shrinker.bottlenecks(task, plan) if mix is None else (mix.prices, mix.settings)
        )
        if grid and mix is None:
            grid.price(weights, plan.periods)
        if not (grid and task.off == 1 and grid.work_left > 0):
            prover.branch(weights, plan.periods, share=0.1)
            if plan.periods > prover.bound and lp_pays and prover.nodes_left:
                phasors = task.phasors(np.concatenate([seeds, plan.settings[:MOST_ROWS]]))
                effort *= 1 if task.limit is None else _LIMIT_WEIGHINGS
                weighings = math.ceil(
                    min(_FEWEST_WEIGHINGS + plan.periods, _MOST_WEIGHINGS) * effort
                )
                with optional(notes):
                    left = weigh_and_branch(prover, phasors, plan.periods, weighings)
                    sweeps = max(sweeps * left / weighings, _FEWEST_SWEEPS * effort)
    plan = shrinker.shrink(task, plan, max(floor, prover.bound), math.ceil(sweeps))
    if grid is None:
        return plan, prover.bound, prover.bound
    grid.bound = max(grid.bound, prover.bound)
    if mix is not None and plan.periods == grid.bound + 1:
        found = grid.decide(mix.prices)
        if found is not None and (task.missing(found) <= 0).all():
            plan = found
    return plan, grid.bound if task.off == 1 else prover.bound, grid.bound


def _listable(task: Task, effort: float) -> bool:
    """Under an exposure limit a setting may be turned down by any factor, so no list is whole."""
    settings = (task.chargers - 1) * math.log(task.off + 1)
    coarse = task.limit is None and task.off <= _COARSE_STEPS
    return coarse and settings <= math.log(_MOST_LISTED * effort)


def _priced_exactly(
    grid: GridProver, task: Task, mix: Mix, rng: np.random.Generator, rounds: int
) -> Mix:
    """List the grid at the LP's prices. That proves its value, or finds what the ascent missed."""
    for _ in range(_LISTINGS):
        missed = grid.price(mix.prices, math.ceil(mix.periods.sum() * (1 - 1e-6)))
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
