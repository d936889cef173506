"""The covering program's data, and quick schedules to start from."""

from dataclasses import dataclass

import numpy as np

from chargesweep.kernels.set_table import SetTable, best_set
from chargesweep.kernels.time_limit import Deadline
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Cover:
    """``gives[sensor, column]`` in units of the sensor's best harvest; a column is one of ``sets``.

    Schedules must reach ``needs``. Proofs use ``least``, a shade less, so that rounding can make
    neither a schedule invalid nor a bound too high. A schedule is a count for each column.
    """

    gives: Floats
    needs: Floats
    least: Floats
    sets: Ints

    @classmethod
    def of(cls, table: SetTable, sets: Ints, sensors: Ints) -> "Cover":
        gives = np.empty((len(sensors), len(sets)))
        for row, sensor in zip(gives, sensors, strict=True):
            table.harvest_mj[sensor].take(sets, out=row, mode="clip")
        best = gives.max(axis=1)
        gives /= best[:, None]
        needs = table.need_mj[sensors] / best * (1 - _ROUNDING)
        return cls(gives, needs, table.least_mj[sensors] / best, sets)

    def only(self, columns: Ints) -> "Cover":
        return Cover(self.gives.take(columns, axis=1), self.needs, self.least, self.sets[columns])

    def filled_by(self, counts: Ints) -> bool:
        used = np.flatnonzero(counts)
        return bool((self.gives[:, used] @ counts[used] >= self.needs).all())


def greedy_counts(table: SetTable, deadline: Deadline) -> Ints:
    """The schedule of ``set-greedy``, as far as the deadline allows, and then topped up."""
    harvests, missing = table.harvest_mj, table.need_mj.copy()
    counts = np.zeros(harvests.shape[1], np.int64)
    weights, gains = np.ones(len(missing)), np.empty(len(counts))
    while missing.any() and not deadline.passed:
        chosen = best_set(harvests, missing, weights, gains)
        given = harvests[:, chosen]
        served = (given > 0) & (missing > 0)
        # It stays the best for as long as no sensor lacks less than it gives.
        periods = int(np.clip((missing[served] / given[served]).min(), 1, MAX_PERIODS))
        counts[chosen] += periods
        missing = np.maximum(missing - periods * given, 0.0)
    return topped_up(harvests, table.need_mj * (1 - _ROUNDING), counts)


def topped_up(gives: Floats, needs: Floats, counts: Ints) -> Ints:
    """The counts, with each sensor that they leave short then filled from its best set."""
    counts, missing = counts.copy(), needs.copy()
    for column in np.flatnonzero(counts):
        missing -= counts[column] * gives[:, column]
    for sensor in np.argsort(-missing, kind="stable"):
        if missing[sensor] > 0:
            column = gives[sensor].argmax()
            periods = int(np.ceil(missing[sensor] / gives[sensor, column]))
            counts[column] += periods
            missing -= periods * gives[:, column]
    return counts
