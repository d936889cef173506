"""Falls back on coarser phase grids, whose settings are all on the finer one too."""

from contextlib import suppress

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.instance import Instance
from chargesweep.schedulers.column_generation.search import search_grid
from chargesweep.schedulers.column_generation.task import Plan, Task


def search_grids(
    instance: Instance, task: Task, rng: np.random.Generator, effort: float, notes: list[str]
) -> tuple[Plan, int, int]:
    """``search_grid``, and if that stalls or may have gone astray, the same on each coarser grid.

    Each gets the random numbers that a run of its own would, so none of those runs is shorter.
    """
    untouched = rng.bit_generator.state
    best: Plan | Stalled
    try:
        best, bound, on_grid = search_grid(instance, task, rng, effort, notes)
        if not _overdriven(task):
            return best, bound, on_grid
    except Stalled as stall:
        best, bound, on_grid = stall, int(ideal_bound(instance)), 0
    for steps in range(task.phase_steps // 2, 0, -1):
        if task.phase_steps % steps or (
            isinstance(best, Plan) and best.periods == max(bound, on_grid)
        ):
            continue
        rng.bit_generator.state = untouched
        with suppress(Stalled):
            plan, proven, _ = search_grid(instance, task.on_grid(steps), rng, effort, notes)
            bound = max(bound, proven if steps > 1 else 0)  # One phase has a bound of its own kind.
            if isinstance(best, Stalled) or plan.periods < best.periods:
                best = Plan(plan.settings * (task.phase_steps // steps), plan.repeats)
    if isinstance(best, Stalled):
        raise best
    return best, bound, max(bound, on_grid)


def _overdriven(task: Task) -> bool:
    """Whether a stronger field can yield some sensor less. A descent then has many traps."""
    if task.curve is None:
        return False
    falls_from = task.curve[0, :-1][np.diff(task.curve[1]) < 0]
    return bool((falls_from < task.in_phase().max()).any())
