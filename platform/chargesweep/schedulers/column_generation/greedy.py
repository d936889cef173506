"""Each period, the best setting that pricing finds for the gain."""

import numpy as np

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Ints
from chargesweep.schedulers.column_generation.pricing import best_for, priced
from chargesweep.schedulers.column_generation.task import Plan, Task

_RANDOM_STARTS = 6
_NOTHING = 1e-9


def greedy_plan(task: Task, most_periods: int = MAX_PERIODS) -> Plan:
    """It ends when all sensors are full, at ``most_periods``, or when nothing gains."""
    rng, missing = np.random.default_rng(0), task.need.copy()
    settings: list[Ints] = []
    repeats: list[int] = []
    while missing.any() and (room := most_periods - sum(repeats)):
        left = task.needing(missing)
        fresh = rng.integers(task.phase_steps, size=(_RANDOM_STARTS, task.chargers))
        starts = np.vstack([best_for(left, int(left.need.argmax())), *settings[-1:], fresh])
        found = np.vstack([starts[0], priced(left, left.need, starts)])
        gains = np.minimum(left.harvests(found), left.need).sum(axis=1)
        if gains.max() <= _NOTHING * left.need.min():
            found = np.vstack([best_for(left, sensor) for sensor in range(left.sensors)])
            gains = np.minimum(left.harvests(found), left.need).sum(axis=1)
            if gains.max() <= _NOTHING * left.need.min():
                break
        settings.append(found[gains.argmax()])
        harvest = task.harvests(settings[-1][None])[0]
        served = (harvest > 0) & (missing > 0)
        # It stays the best for as long as no sensor lacks less than it gives.
        repeats.append(int(np.clip((missing[served] / harvest[served]).min(), 1, room)))
        missing = np.maximum(missing - repeats[-1] * harvest, 0.0)
    return Plan(
        np.array(settings, np.int64).reshape(-1, task.chargers), np.array(repeats, np.int64)
    )
