"""The covering program with fractions of periods allowed."""

import math
from dataclasses import dataclass

import numpy as np

from chargesweep.kernels.covering.cover import Cover
from chargesweep.kernels.covering.simplex import improve, new_program, price
from chargesweep.kernels.time_limit import Deadline
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints

_MOST_PIVOTS = 20_000
_CELLS_A_STEP = 100_000_000


@dataclass(frozen=True, eq=False)
class Relaxation:
    """No schedule is shorter than ``periods`` plus the ``waste`` of each of its periods' sets."""

    periods: float
    waste: Floats
    whole_counts: Ints

    def usable(self, periods: int) -> Ints:
        """The columns that a schedule of this length can hold."""
        return np.flatnonzero(self.waste <= periods - self.periods + 1e-9)


def relax(cover: Cover, deadline: Deadline) -> Relaxation:
    """What it says is true even if the deadline cuts it short."""
    rows, width = cover.gives.shape
    program, bases = new_program(cover.gives, cover.least, 1)
    pivots = min(max(_CELLS_A_STEP // cover.gives.size, 1), 100)
    for _ in range(_MOST_PIVOTS // pivots):
        if deadline.passed or improve(program, bases, 0, rows, width, math.inf, pivots)[1]:
            break
    most, needed = price(program, bases, 0, width, MAX_PERIODS)
    counts, size = np.zeros(width, np.int64), bases.sizes[0]
    counts[bases.basic[0, :size]] = (bases.counts[0, :size] + 1e-6).clip(0, MAX_PERIODS)
    if not most > 0:
        return Relaxation(0.0, np.zeros(width), counts)
    return Relaxation(needed / most, 1 - program.worth / most, counts)
