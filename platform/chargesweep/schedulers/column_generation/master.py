"""The master LP: the fewest periods, in fractions, in which known settings fill every sensor."""

from dataclasses import dataclass

import numpy as np
from highspy import HighsModelStatus

from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.pricing import best_for, priced
from chargesweep.schedulers.column_generation.task import Task, weighted_sum
from chargesweep.schedulers.highs import new_solver

_RANDOM_STARTS = 8
_NEW_COLUMNS = 16
_WORTH_ADDING = 1.001
"""A setting joins if it yields this much at the present prices. Those in use yield exactly 1."""
_SMALLEST_SHARE = 1e-8
"""HiGHS takes smaller entries for zero."""


@dataclass(frozen=True, eq=False)
class Mix:
    """The LP's solution: the settings in use, their periods, and the sensors' dual prices."""

    settings: Ints
    periods: Floats
    prices: Floats
    converged: bool


def generate_columns(task: Task, seeds: Ints, rng: np.random.Generator, rounds: int) -> Mix | None:
    """Solve and price in turn, until pricing finds nothing. None if the LP has no solution."""
    master = _Master(task)
    master.add(seeds)
    for sensor in np.flatnonzero(master.best_shares < 1e-3 * master.best_shares.mean()):
        master.add(best_for(task, int(sensor)))
    mix = master.solve()
    for _ in range(rounds):
        if mix is None:
            break
        fresh = rng.integers(task.off + 1, size=(_RANDOM_STARTS, task.chargers))
        found = priced(task, mix.prices, np.concatenate([mix.settings, fresh]))
        # Settings that differ by a common turn of all phases yield the same: keep one of them.
        yields = weighted_sum(master.shares(found).T, mix.prices).round(9)
        yields, first = np.unique(yields, return_index=True)
        better = first[yields > _WORTH_ADDING][-_NEW_COLUMNS:]
        if not len(better):
            return Mix(mix.settings, mix.periods, mix.prices, converged=True)
        master.add(found[better])
        mix = master.solve()
    return mix


class _Master:
    """A row for each sensor, in units of its need. Each solve starts from the last basis."""

    def __init__(self, task: Task) -> None:
        self._task, self._solver = task, new_solver()
        self._settings = np.empty((0, task.chargers), np.int64)
        self.best_shares = np.zeros(task.sensors)
        # New columns leave the basis feasible, which suits the primal simplex (strategy 4).
        options = {"presolve": "off", "simplex_strategy": 4, "simplex_scale_strategy": 0}
        for option, value in options.items():
            self._solver.setOptionValue(option, value)
        rows, starts = task.sensors, np.zeros(task.sensors, np.int32)
        self._solver.addRows(rows, np.ones(rows), np.full(rows, np.inf), 0, starts, [], [])

    def shares(self, settings: Ints) -> Floats:
        return np.minimum(self._task.harvests(settings) / self._task.need, 1.0)

    def add(self, settings: Ints) -> None:
        shares, count = self.shares(settings), len(settings)
        columns, rows = np.nonzero(shares > _SMALLEST_SHARE)
        starts = np.searchsorted(columns, np.arange(count))
        entries = (len(rows), starts.astype(np.int32), rows.astype(np.int32), shares[columns, rows])
        self._solver.addCols(
            count, np.ones(count), np.zeros(count), np.full(count, np.inf), *entries
        )
        self._settings = np.concatenate([self._settings, settings])
        self.best_shares = np.maximum(self.best_shares, shares.max(axis=0))

    def solve(self) -> Mix | None:
        self._solver.run()
        if self._solver.getModelStatus() != HighsModelStatus.kOptimal:
            return None
        solution = self._solver.getSolution()
        periods, prices = np.array(solution.col_value), np.array(solution.row_dual)
        used = periods > 1e-9
        prices[prices < 1e-9] = 0.0
        return Mix(self._settings[used], periods[used], prices, converged=False)
