"""The shortest schedule with fixed phases."""

import math
import time
from typing import Annotated

import numpy as np

from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.schedulers.base import Answer, scheduler
from chargesweep.schedulers.dominance import undominated
from chargesweep.schedulers.highs import new_solver
from chargesweep.schedulers.set_greedy import greedy_sets
from chargesweep.schedulers.set_table import MemoryLimit, schedule_of, table_of

TimeLimit = Annotated[float, About("Time after which it gives up the proof", "s", low=0.001)]


@scheduler(phases="fixed", seeks_proof=True)
def exact(
    instance: Instance, *, time_limit_s: TimeLimit = 60.0, memory_limit_mb: MemoryLimit = 2048
) -> Answer:
    """The proven shortest schedule with fixed phases, or the best found and a bound."""
    deadline = time.perf_counter() + time_limit_s
    table = table_of(instance, memory_limit_mb, 4, deadline)
    best = greedy_sets(table)
    shares = np.divide(table.harvest_mj.T, table.need_mj, order="C")
    sets, _ = undominated(shares, deadline)
    solver = new_solver()
    solver.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.0))
    counts = solver.addIntegrals(len(sets), obj=1)
    for column in shares[sets].T:
        used = np.flatnonzero(column)
        solver.addRow(1, math.inf, len(used), used, column[used])
    solver.run()
    found = np.repeat(sets, np.rint(solver.vals(counts)).astype(np.int64).clip(0))
    if len(found) < len(best) and (shares[found].sum(axis=0) >= 1).all():
        best = found
    bound = math.ceil(max(solver.getInfo().mip_dual_bound, 1) - 1e-4)
    note = "" if bound == len(best) else f"unproven: the optimum is {bound} to {len(best)} periods."
    return Answer(schedule_of(instance, best), bound, note)
