"""The column-generation scheduler. docs/column-generation.md gives the method."""

from typing import Annotated

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.kernels.problem import problem_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.column_generation.grids import search_grids
from chargesweep.schedulers.column_generation.robust import Samples, harden
from chargesweep.schedulers.column_generation.task import Task
from chargesweep.solving.base import Answer, PhaseSteps, scheduler

Effort = Annotated[float, About("Search steps, as a multiple of the usual", "", 0.01, 1000)]
PositionError = Annotated[float, About("Position error to plan against", "m", 0, 100)]
PhaseError = Annotated[float, About("Phase error to plan against", "rad", 0, 10)]


@scheduler(version=2)
def column_generation(
    instance: Instance,
    rng: np.random.Generator,
    *,
    phase_steps: PhaseSteps = 32,
    effort: Effort = 1.0,
    robust_position_m: PositionError = 0.0,
    robust_phase_rad: PhaseError = 0.0,
) -> Answer:
    """Optimises all periods together, and proves how many any schedule needs."""
    task = Task.of(problem_of(instance), phase_steps)
    if not task.sensors:
        return Answer(Schedule([]))
    notes: list[str] = []
    plan, bound = search_grids(instance, task, rng, effort, notes)
    if plan.periods > MAX_PERIODS:
        raise Stalled(
            f"the shortest schedule found has {plan.periods:,} periods; the limit is "
            f"{MAX_PERIODS:,}. Add chargers, or raise power_w."
        )
    if robust_position_m or robust_phase_rad:
        samples = Samples(instance, task, rng, robust_position_m, robust_phase_rad)
        plan, share = harden(task, plan, samples, rng, effort)
        notes.insert(
            0, f"fills {share:.2%} of sensors in the {samples.count} samples it was planned on"
        )
    return Answer(task.schedule(plan), bound, "; ".join(dict.fromkeys(notes)))
