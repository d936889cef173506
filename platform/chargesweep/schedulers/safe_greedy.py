"""The greedy baseline of the work on charging by a deadline, and under a limit on exposure."""

import numpy as np

from chargesweep.kernels.charging import schedule_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.column_generation.greedy import greedy_plan
from chargesweep.schedulers.column_generation.task import Task
from chargesweep.solving.base import PhaseSteps, scheduler


@scheduler(handles=("deadline", "exposure"))
def safe_greedy(instance: Instance, *, phase_steps: PhaseSteps = 32) -> Schedule:
    """Each period, the safe setting with the highest gain that a local search finds."""
    task, deadline = Task.posed_by(instance, phase_steps), instance.physics.deadline_periods
    plan = greedy_plan(task, deadline or MAX_PERIODS)
    if deadline is None and (missing := task.missing(plan)).max(initial=0) > 0:
        left = int(np.flatnonzero(instance.need_mj)[missing.argmax()])
        return schedule_of(instance, (np.empty((0, 0)), plan.repeats, left))
    return task.schedule(plan)
