"""The master LP: the fewest periods, in fractions, in which known columns fill every sensor."""

import numpy as np

from chargesweep.kernels.highs import checked, is_feasible, new_solver
from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.task import weighted_sum

_NEW_COLUMNS = 16
_WORTH_ADDING = 1.001
"""A column joins if it yields this much at the present prices. Those in use yield exactly 1."""
_NOTHING = 1e-8


class Master:
    """A column holds the share of each sensor's need that one period yields.

    After ``solve``, ``used`` indexes the columns in use, ``periods`` says how long each is held,
    and ``prices`` are the sensors' duals. Each solve starts from the last basis.

    A row for each of ``people`` may follow. It holds the share of the limit that a period leaves
    them, whose sum must not be below 0.
    """

    def __init__(self, sensors: int, people: int = 0) -> None:
        self.used: Ints = np.zeros(0, np.int64)
        self.periods, self.prices = np.zeros(0), np.zeros(sensors + people)
        self._solver = solver = new_solver()
        # New columns leave the basis feasible, which suits the primal simplex (strategy 4).
        options = {"presolve": "off", "simplex_strategy": 4, "simplex_scale_strategy": 0}
        for option, value in options.items():
            solver.setOptionValue(option, value)
        self._add_rows(np.repeat([1.0, 0.0], [sensors, people]))

    def add(self, shares: Floats) -> None:
        self._add_columns(shares, 1.0)

    def _add_rows(self, lowest: Floats) -> None:
        count = len(lowest)
        starts = np.zeros(count, np.int32)
        checked(self._solver.addRows(count, lowest, np.full(count, np.inf), 0, starts, [], []))

    def _add_columns(self, shares: Floats, cost: float) -> None:
        count = len(shares)
        columns, rows = np.nonzero(np.abs(shares) > _NOTHING)
        starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
        entries = (len(rows), starts, rows.astype(np.int32), shares[columns, rows])
        costs, lowest, highest = np.full(count, cost), np.zeros(count), np.full(count, np.inf)
        checked(self._solver.addCols(count, costs, lowest, highest, *entries))

    def solve(self) -> bool:
        """False if the columns cannot fill every sensor. SolverError if HiGHS cannot tell."""
        if not is_feasible(self._solver):
            return False
        solution = self._solver.getSolution()
        periods, prices = np.array(solution.col_value), np.array(solution.row_dual)
        self.used = np.flatnonzero(periods > _NOTHING)
        self.periods, self.prices = periods[self.used], np.where(prices > _NOTHING, prices, 0.0)
        return True

    def yields(self, shares: Floats) -> Floats:
        return weighted_sum(shares.T, self.prices)

    def worth_adding(self, shares: Floats) -> Ints:
        """The best few of these columns, if they would shorten the schedule."""
        # Settings that differ by a common turn of all phases yield the same: keep one of them.
        yields, first = np.unique(self.yields(shares).round(4), return_index=True)
        return first[yields > _WORTH_ADDING][-_NEW_COLUMNS:]


class DeadlineMaster(Master):
    """The least shortfall from ``reachable`` shares, in sum, that so many periods leave.

    Its ``prices`` are in periods, as a Master's are. Times ``period_price``, those of the sensors
    lie between 0 and 1.
    """

    def __init__(self, reachable: Floats, people: int, periods: int) -> None:
        super().__init__(0)
        self.period_price, self._sensors = 0.0, len(reachable)
        lowest = np.concatenate([reachable, np.zeros(people), [-periods]])
        self._add_rows(lowest)
        self._add_columns(np.eye(len(reachable), len(lowest)), 1.0)

    def add(self, shares: Floats) -> None:
        self._add_columns(np.column_stack([shares, -np.ones(len(shares))]), 0.0)

    def solve(self) -> bool:
        """False if time is to spare, for then the prices say nothing."""
        if not (super().solve() and self.prices[-1]):
            return False
        self.period_price, self.prices = self.prices[-1], self.prices[:-1] / self.prices[-1]
        settings = self.used >= self._sensors
        self.used, self.periods = self.used[settings] - self._sensors, self.periods[settings]
        return True
