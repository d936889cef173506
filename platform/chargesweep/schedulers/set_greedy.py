"""The greedy baseline of Guo et al. (IEEE TMC 16(9))."""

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
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import scheduler


@scheduler(phases="fixed")
def set_greedy(instance: Instance, *, memory_limit_mb: MemoryLimit = 2048) -> Schedule:
    """Each period, the set of chargers with the highest gain, out of all sets."""
    return schedule_of(instance, greedy_sets(table_of(instance, memory_limit_mb)))


def greedy_sets(table: SetTable) -> Ints:
    """The set of each period."""
    missing, sets = table.need_mj.copy(), np.empty(MAX_PERIODS, np.int64)
    gains = np.empty(table.harvest_mj.shape[1])
    periods = _greedy(table.harvest_mj, missing, np.ones(len(missing)), gains, sets)
    return finished(sets[:periods], missing)


@kernel
def _greedy(harvests: Floats, missing: Floats, weights: Floats, gains: Floats, sets: Ints) -> int:
    chosen, gain = -1, 0.0
    for period in range(len(sets)):
        # Gains only fall, so a set whose gain has not fallen is still the best.
        if chosen < 0 or _gain(harvests, chosen, missing) < gain:
            chosen = best_set(harvests, missing, weights, gains)
            if chosen < 0:
                return period
            gain = _gain(harvests, chosen, missing)
        sets[period] = chosen
        if not charge(harvests, chosen, missing):
            return period + 1
    return len(sets)


@kernel
def _gain(harvests: Floats, chosen: int, missing: Floats) -> float:
    gain = 0.0
    for sensor in range(len(missing)):
        gain += min(harvests[sensor, chosen], missing[sensor])
    return gain
