"""Charger sets the plain way: from the model's own formulas, by brute force, and on HiGHS."""

import itertools
import math

import numpy as np

from chargesweep import Instance
from chargesweep.kernels.highs import new_solver
from chargesweep.kernels.set_table import SetTable
from chargesweep.model.arrays import Floats

GUO = SetTable.of_rows([(4, 0, 0, 0.5), (0, 4, 0, 0.3), (0, 0, 4, 0.2), (1, 1, 1, 1)], 8)
"""Table 1 of Guo et al."""


def every_set(chargers: int) -> Floats:
    """The phases of all sets, in the table's order."""
    rows = itertools.product([np.nan, 0.0], repeat=chargers)
    return np.array([row[::-1] for row in rows][1:])


def shares_of(instance: Instance) -> Floats:
    """The share of its need that each set gives each unfilled sensor, at most 1: [set, sensor]."""
    unfilled = instance.need_mj > 0
    harvests = instance.harvest_mj(every_set(len(instance.chargers)))
    return np.minimum(harvests[:, unfilled] / instance.need_mj[unfilled], 1)


def brute_force(shares: Floats) -> int:
    """The fewest periods, found by trying every multiset of sets, shortest first."""
    assert shares.any(axis=0).all()
    stored, last = np.zeros((1, shares.shape[1])), np.zeros(1, np.int64)
    periods = 0
    while not (stored >= 1).all(axis=1).any():
        before, last = np.nonzero(last[:, None] <= np.arange(len(shares)))
        stored, periods = stored[before] + shares[last], periods + 1
    return periods


def plain_highs(shares: Floats, time_limit_s: float = math.inf) -> tuple[float, float]:
    """The bound and the best length that HiGHS, with its default options, reaches."""
    solver, sets = new_solver(), np.arange(len(shares), dtype=np.int32)
    solver.setOptionValue("time_limit", time_limit_s)
    solver.addVars(len(sets), np.zeros(len(sets)), np.full(len(sets), np.inf))
    solver.changeColsCost(len(sets), sets, np.ones(len(sets)))
    solver.changeColsIntegrality(len(sets), sets, np.ones(len(sets), np.uint8))
    for row in shares.T:
        used = sets[row > 0]
        solver.addRow(1, np.inf, len(used), used, row[used])
    solver.run()
    info = solver.getInfo()
    return float(np.ceil(info.mip_dual_bound - 1e-6)), float(np.rint(info.objective_function_value))
