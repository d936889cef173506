"""The column-generation scheduler. docs/column-generation.md gives the method."""

from typing import Annotated

import numpy as np

from chargesweep.model.bounds import ideal_bound
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.schedulers.base import Answer, PhaseSteps, scheduler
from chargesweep.schedulers.column_generation.repair import repair
from chargesweep.schedulers.column_generation.task import Plan, Task
from chargesweep.schedulers.problem import problem_of
from chargesweep.schedulers.weight_greedy import weight_greedy

Effort = Annotated[float, About("Search steps, as a multiple of the usual", "", 0.01, 1000)]


@scheduler()
def column_generation(
    instance: Instance,
    rng: np.random.Generator,
    *,
    phase_steps: PhaseSteps = 32,
    effort: Effort = 1.0,
) -> Answer:
    """Optimises all periods together, and proves how few any schedule needs."""
    task = Task.of(problem_of(instance), phase_steps)
    plan = task.plan(weight_greedy.function(instance, phase_steps=phase_steps))
    bound, sweeps = int(ideal_bound(instance)), int(300 * effort)
    while plan.periods > bound and sweeps > 0:
        repeats = plan.repeats.copy()
        repeats[rng.integers(len(repeats))] -= 1
        trial = Plan(plan.settings[repeats > 0], repeats[repeats > 0])
        physics = (task.real, task.imag, task.need, task.threshold, task.curve, task.grid)
        full, used = repair(*physics, trial.settings, trial.repeats, sweeps, 0.03, 0.3, 0.98)
        sweeps -= used
        if full:
            plan = trial
    return Answer(task.schedule(plan), bound)
