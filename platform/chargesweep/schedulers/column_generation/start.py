"""A first valid plan, which the later stages only ever shorten."""

import math
from typing import cast

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.column_generation.greedy import greedy_plan
from chargesweep.schedulers.column_generation.pricing import best_for
from chargesweep.schedulers.column_generation.task import Plan, Task
from chargesweep.schedulers.weight_greedy import weight_greedy


def first_plan(instance: Instance, task: Task) -> Plan:
    """weight-greedy's schedule or, where that stalls, one that serves each sensor in turn.

    Under an exposure limit, the greedy plan stands for weight-greedy's.
    """
    if task.limit is not None:
        plan = greedy_plan(task)
        return plan if (task.missing(plan) <= 0).all() else _in_turn(instance, task)
    try:
        return task.plan(cast(Schedule, weight_greedy(instance, phase_steps=task.phase_steps)))
    except Stalled:
        return _in_turn(instance, task)


def _in_turn(instance: Instance, task: Task) -> Plan:
    missing, settings, repeats = task.need.copy(), [], []
    while missing[sensor := int(missing.argmax())] > 0:
        setting = best_for(task, sensor)
        harvest = task.harvests(setting)[0]
        if harvest[sensor] * MAX_PERIODS < missing[sensor]:
            name = instance.sensor_nodes.name(int(np.flatnonzero(instance.need_mj)[sensor]))
            remedy = "phase_steps" if task.limit is None else "exposure_limit_w_m2"
            raise Stalled(
                f"no setting was found that fills sensor {name} within {MAX_PERIODS:,} periods. "
                f"Add a charger nearby, or raise {remedy}."
            )
        settings.append(setting[0])
        repeats.append(math.ceil(missing[sensor] / harvest[sensor]))
        missing -= repeats[-1] * harvest
    return Plan(np.array(settings), np.array(repeats))
