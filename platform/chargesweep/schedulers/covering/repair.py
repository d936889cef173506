"""A local search for a schedule one period shorter than a known one."""

import numpy as np
from numpy.typing import NDArray

from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.compiling import kernel
from chargesweep.schedulers.covering.cover import Cover
from chargesweep.schedulers.covering.relaxation import Relaxation

Singles = NDArray[np.float32]
_POOLS = (160, 80, 320, 160, 1280)
"""How many of the least wasteful sets an attempt draws on. Small pools find schedules sooner."""
_LINEAR_PARTS = (0.3, 3.0)
"""A shortfall s costs s·(s + this). No one value suits every instance, so attempts take turns."""
_SWEEPS = 1000


class Repair:
    """Drops a period, then swaps one period's set at a time for the one that leaves least short.

    Sensors that stay short weigh more and more, which lifts the search out of local minima.
    """

    def __init__(self, cover: Cover, relaxation: Relaxation, counts: Ints) -> None:
        usable = relaxation.usable(int(counts.sum()) - 1)
        waste, most = relaxation.waste, max(_POOLS)
        if len(usable) > most:
            usable = usable[waste[usable] <= np.partition(waste[usable], most)[most]]
        self._thriftiest = usable[np.argsort(waste[usable], kind="stable")]
        self._whole, self._known, self._attempts = cover, counts, -1
        self._restart()

    def _restart(self) -> None:
        self._attempts += 1
        pool = self._thriftiest[: _POOLS[self._attempts % len(_POOLS)]]
        self._columns = np.union1d(pool, np.flatnonzero(self._known))
        self._cover = self._whole.only(self._columns)
        self._rough = self._cover.gives.astype(np.float32)
        self._counts, self._weights = self._known[self._columns], np.ones(len(self._rough))
        used = np.flatnonzero(self._counts)
        self._counts[used[self._attempts % len(used)]] -= 1
        self._sweeps_left = _SWEEPS + 50 * self._attempts

    def advance(self, work: int) -> Ints | None:
        """The shorter schedule, if about this much more work finds one."""
        while work > 0:
            linear = _LINEAR_PARTS[self._attempts % len(_LINEAR_PARTS)]
            sweeps, work = _swap(
                self._cover.gives,
                self._rough,
                self._cover.needs,
                self._counts,
                self._weights,
                linear,
                self._sweeps_left,
                work,
            )
            if self._cover.filled_by(self._counts):
                counts = np.zeros_like(self._known)
                counts[self._columns] = self._counts
                return counts
            self._sweeps_left = sweeps
            if not sweeps:
                self._restart()
        return None


@kernel
def _swap(
    gives: Floats,
    rough: Singles,
    needs: Floats,
    counts: Ints,
    weights: Floats,
    linear: float,
    sweeps: int,
    work: int,
) -> tuple[int, int]:
    """The sweeps and work left. Sets are ranked in single precision, which is twice as fast."""
    sensors, width = gives.shape
    missing, costs = np.empty(sensors), np.empty(width, np.float32)
    zero, offset = np.float32(0), np.float32(linear)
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
                        costs[column] += weight * left * (left + offset)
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
