"""The column-generation scheduler. docs/column-generation.md gives the method."""

from typing import Annotated

import numpy as np

from chargesweep.errors import Declined, Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import out_of_reach
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.column_generation.deadline import best_by_deadline
from chargesweep.schedulers.column_generation.grids import search_grids
from chargesweep.schedulers.column_generation.hedging import hedge
from chargesweep.schedulers.column_generation.robust import Samples, harden
from chargesweep.schedulers.column_generation.task import Task
from chargesweep.solving.adapting import as_if_full
from chargesweep.solving.base import Answer, PhaseSteps, scheduler

Effort = Annotated[float, About("Search steps, as a multiple of the usual", "", 0.01, 1000)]
PositionError = Annotated[float, About("Position error to plan against", "m", 0, 100)]
PhaseError = Annotated[float, About("Phase error to plan against", "rad", 0, 10)]
RobustChannel = Annotated[bool, About("Plan against a learnt channel's uncertainty")]


@scheduler(version=2, handles=("deadline", "exposure"))
def column_generation(
    instance: Instance,
    rng: np.random.Generator,
    *,
    phase_steps: PhaseSteps = 32,
    effort: Effort = 1.0,
    robust_position_m: PositionError = 0.0,
    robust_phase_rad: PhaseError = 0.0,
    robust_channel: RobustChannel = True,
) -> Answer:
    """Optimises all periods together, and proves how many any schedule needs."""
    if instance.physics.deadline_periods is not None:
        if robust_position_m or robust_phase_rad:
            raise Declined("its robust mode lengthens a schedule, which a deadline forbids.")
        return _by_deadline(instance, rng, phase_steps, effort)
    task = Task.posed_by(instance, phase_steps)
    if not task.sensors:
        return Answer(Schedule([]))
    notes: list[str] = []
    plan, bound, grid_bound = search_grids(instance, task, rng, effort, notes)
    if plan.periods > MAX_PERIODS:
        raise Stalled(
            f"the shortest schedule found has {plan.periods:,} periods; the limit is "
            f"{MAX_PERIODS:,}. Add chargers, or raise power_w."
        )
    uncertainty = instance.channel.uncertainty if instance.channel and robust_channel else None
    if (errors := robust_position_m or robust_phase_rad) or uncertainty is not None:
        samples = Samples(instance, task, rng, robust_position_m, robust_phase_rad, uncertainty)
        plan, share = (harden if errors else hedge)(task, plan, samples, rng, effort)
        notes.insert(
            0, f"fills {share:.2%} of sensors in the {samples.count} samples it was planned on"
        )
    return Answer(
        task.schedule(plan), bound, "; ".join(dict.fromkeys(notes)), grid_bound=grid_bound
    )


def _by_deadline(
    instance: Instance, rng: np.random.Generator, phase_steps: int, effort: float
) -> Answer:
    lost = out_of_reach(instance)
    within = as_if_full(instance, lost)
    task, notes = Task.posed_by(within, phase_steps), list[str]()
    schedule, bound = Schedule([]), 1.0
    if task.sensors:
        plan, bound = best_by_deadline(within, task, rng, effort, notes)
        schedule = task.schedule(plan)
    if instance.physics.objective == "weakest":
        bound = 0.0 if len(lost) else bound
    else:  # Of the sensors outside the task, those out of reach count 0, and the others 1.
        bound = 1 - (task.sensors * (1 - bound) + len(lost)) / len(instance.sensors)
    return Answer(schedule, note="; ".join(notes), upper_bound=bound)
