"""A local search for a schedule one period shorter than a known one."""

import numpy as np
from numpy.typing import NDArray

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covering.cover import Cover
from chargesweep.kernels.covering.relaxation import Relaxation
from chargesweep.model.arrays import Floats, Ints

Singles = NDArray[np.float32]
_POOL = 160
"""How many of the least wasteful sets it draws on. A small pool finds schedules sooner."""
_SWEEPS = 1000


class Repair:
    """Drops a period, then swaps one period's set at a time for the one that leaves least short.

    Sensors that stay short weigh more and more, which lifts the search out of local minima.
    """

    def __init__(self, cover: Cover, relaxation: Relaxation, counts: Ints) -> None:
        usable = relaxation.usable(int(counts.sum()) - 1)
        thriftiest = usable[np.argsort(relaxation.waste[usable], kind="stable")[:_POOL]]
        self._columns = np.union1d(thriftiest, np.flatnonzero(counts))
        self._cover = cover.only(self._columns)
        self._rough = self._cover.gives.astype(np.float32)
        self._known, self._attempts = counts, -1
        self._restart()

    def _restart(self) -> None:
        self._attempts += 1
        self._counts, self._weights = self._known[self._columns], np.ones(len(self._rough))
        used = np.flatnonzero(self._counts)
        self._counts[used[self._attempts % len(used)]] -= 1
        self._sweeps = _SWEEPS + 50 * self._attempts

    def advance(self, work: int) -> Ints | None:
        """The shorter schedule, if about this much more work finds one."""
        gives, needs = self._cover.gives, self._cover.needs
        while work > 0:
            self._sweeps, work = _swap(
                gives, self._rough, needs, self._counts, self._weights, self._sweeps, work
            )
            if self._cover.filled_by(self._counts):
                counts = np.zeros_like(self._known)
                counts[self._columns] = self._counts
                return counts
            if not self._sweeps:
                self._restart()
        return None


@kernel
def _swap(
    gives: Floats,
    rough: Singles,
    needs: Floats,
    counts: Ints,
    weights: Floats,
    sweeps: int,
    work: int,
) -> tuple[int, int]:
    """The sweeps and work left. A shortfall s costs s·(s + 1) times its sensor's weight.

    Sets are ranked in single precision, which is twice as fast.
    """
    sensors, width = gives.shape
    missing, costs = np.empty(sensors), np.empty(width, np.float32)
    zero, one = np.float32(0), np.float32(1)
    while sweeps and work > 0:
        sweeps -= 1
        work -= 2 * width + 100 * sensors
        for sensor in range(sensors):
            missing[sensor] = needs[sensor]
        for column in range(width):
            if counts[column]:
                for sensor in range(sensors):
                    missing[sensor] -= counts[column] * gives[sensor, column]
        for old in range(width):
            if not counts[old]:
                continue
            for column in range(width):
                costs[column] = zero
            for sensor in range(sensors):
                missing[sensor] += gives[sensor, old]
                if missing[sensor] > 0:
                    row = rough[sensor]
                    wanted, weight = np.float32(missing[sensor]), np.float32(weights[sensor])
                    for column in range(width):
                        left = max(wanted - row[column], zero)
                        costs[column] += weight * left * (left + one)
                    work -= width // 2
            new, lowest = old, costs[old]
            for column in range(width):
                if costs[column] < lowest:
                    new, lowest = column, costs[column]
            counts[old] -= 1
            counts[new] += 1
            work -= 5 * width + 20 * sensors
            short = False
            for sensor in range(sensors):
                missing[sensor] -= gives[sensor, new]
                short |= missing[sensor] > 0
            if not short:
                return sweeps, work
        heaviest = 1.0
        for sensor in range(sensors):
            weights[sensor] = max(weights[sensor] * (1.6 if missing[sensor] > 0 else 0.85), 1.0)
            heaviest = max(heaviest, weights[sensor])
        if heaviest > 1e12:
            for sensor in range(sensors):
                weights[sensor] *= 1e-6
    return sweeps, work
