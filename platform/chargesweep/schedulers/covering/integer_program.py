"""The covering program on HiGHS, for what the special-purpose search cannot decide."""

import numpy as np
from highspy import HighsModelStatus

from chargesweep.model.arrays import Ints
from chargesweep.schedulers.covering.branching import FOUND, IMPOSSIBLE, UNDECIDED
from chargesweep.schedulers.covering.cover import Cover
from chargesweep.schedulers.deadline import Deadline
from chargesweep.schedulers.highs import new_solver

_MOST_CELLS = 250_000
"""On larger programs HiGHS goes for seconds without a look at its clock."""
_MARGIN = 1e-5
"""Ten times HiGHS's feasibility tolerance."""
_SMALLEST = 1e-8


def decide(cover: Cover, periods: int, deadline: Deadline) -> tuple[int, Ints]:
    """Whether a schedule of this length exists, and its counts if so.

    Needs are lowered by a margin for a proof that there is none. If the schedule that this
    admits is a hair short, they are raised by the margin to look for a sound one.
    """
    width = len(cover.sets)
    counts = np.zeros(width, np.int64)
    if cover.gives.size > _MOST_CELLS:
        return UNDECIDED, counts
    # HiGHS drops tiny entries, and that could rule out a schedule. Raising them cannot.
    gives = np.where(cover.gives > 0, np.maximum(cover.gives, _SMALLEST), 0.0)
    for proving, needs in ((True, cover.least - _MARGIN), (False, cover.needs + _MARGIN)):
        solver = new_solver()
        solver.setOptionValue("presolve", "off")  # Slow on dense rows, and blind to the clock.
        solver.setOptionValue("mip_max_improving_sols", 1)
        every = np.arange(width, dtype=np.int32)
        solver.addVars(width, np.zeros(width), np.full(width, float(periods)))
        solver.changeColsCost(width, every, np.ones(width))
        solver.changeColsIntegrality(width, every, np.ones(width, np.uint8))
        solver.addRow(0, periods, width, every, np.ones(width))
        for row, need in zip(gives, needs, strict=True):
            used = every[row > 0]
            solver.addRow(need, np.inf, len(used), used, row[used])
        solver.setOptionValue("time_limit", deadline.left_s)
        solver.run()
        if proving and solver.getModelStatus() == HighsModelStatus.kInfeasible:
            return IMPOSSIBLE, counts
        solution = solver.getSolution()
        if not solution.value_valid:
            break
        counts = np.rint(solution.col_value).clip(0).astype(np.int64)
        if counts.sum() <= periods and cover.filled_by(counts):
            return FOUND, counts
    return UNDECIDED, counts
