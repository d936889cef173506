"""The balanced greedy baseline of Guo et al. (IEEE TMC 16(9))."""

import math
from typing import Annotated

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.set_table import (
    MemoryLimit,
    SetTable,
    best_set,
    charge,
    finished,
    schedule_of,
    table_of,
)
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import scheduler

Alpha = Annotated[float, About("Share of sensors favoured, and weight of the rest", "", 0.001, 1)]


@scheduler(phases="fixed")
def set_balanced(
    instance: Instance, *, alpha: Alpha = 0.25, memory_limit_mb: MemoryLimit = 2048
) -> Schedule:
    """Each period, the set of chargers that does most for the emptiest sensors."""
    return schedule_of(instance, balanced_sets(table_of(instance, memory_limit_mb), alpha))


def balanced_sets(table: SetTable, alpha: float) -> Ints:
    """The set of each period."""
    missing, sets = table.need_mj.copy(), np.empty(MAX_PERIODS, np.int64)
    favoured = math.ceil(round(alpha * len(missing), 9))  # 0.14 × 50 is a shade above 7.
    weights, gains = np.ones(len(missing)), np.empty(table.harvest_mj.shape[1])
    order = np.argsort(-missing, kind="stable")
    periods = _balanced(table.harvest_mj, missing, alpha, favoured, order, weights, gains, sets)
    return finished(sets[:periods], missing)


@kernel
def _balanced(
    harvests: Floats,
    missing: Floats,
    alpha: float,
    favoured: int,
    order: Ints,
    weights: Floats,
    gains: Floats,
    sets: Ints,
) -> int:
    for period in range(len(sets)):
        chosen = best_set(harvests, missing, weights, gains)
        if chosen < 0:
            return period
        sets[period] = chosen
        if not charge(harvests, chosen, missing):
            return period + 1
        _emptiest_first(order, missing)
        for rank in range(len(order)):
            weights[order[rank]] = 1 + alpha if rank < favoured else alpha
    return len(sets)


@kernel
def _emptiest_first(order: Ints, missing: Floats) -> None:
    """Shell's sort, which is quick on the last period's order. Ties go to the lowest index."""
    stride = len(order)
    while stride > 1:
        stride = stride // 3 + 1
        for start in range(stride, len(order)):
            sensor, place = order[start], start
            while place >= stride:
                other = order[place - stride]
                ahead = missing[other] - missing[sensor]
                if ahead > 0 or (ahead == 0 and other < sensor):
                    break
                order[place] = other
                place -= stride
            order[place] = sensor
