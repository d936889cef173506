"""Lower bounds for schedules on one coarse phase grid. docs/column-generation.md has the proofs."""

import math

import numpy as np

from chargesweep.kernels.covering.branching import FOUND, IMPOSSIBLE, Search
from chargesweep.kernels.covering.cover import Cover
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.schedulers.column_generation.listing import Weighted, list_settings
from chargesweep.schedulers.column_generation.relaxation import ROUNDING
from chargesweep.schedulers.column_generation.task import Plan

_MOST_SENSORS = 256
"""The heaviest are kept: a harvest is computed for each of them at each node."""
_WORK = 1e9
"""The budget of all listings, in nodes times sensors."""
_BEST_KEPT, _POOL_CELLS = 32, 1_500_000
_COVERING_WORK = 1.5e9


class GridProver:
    """Raises ``bound``. Weights are one for each sensor that needs energy, and any will do."""

    def __init__(self, instance: Instance, phase_steps: int, bound: int, effort: float) -> None:
        self.bound, self.work_left = bound, effort * _WORK
        self._instance, self._effort = instance, effort
        self._needy = np.flatnonzero(instance.need_mj > 0)
        angles = np.arange(phase_steps) * (2 * np.pi / phase_steps)
        self._grid = np.array([[*np.cos(angles), 0], [*np.sin(angles), 0]])

    def price(self, weights: Floats, goal: int | None = None) -> Ints:
        """Raise the bound towards ``goal``, and return settings that stand in the way."""
        if not weights.any() or (goal is not None and goal <= self.bound):
            return np.zeros((0, len(self._instance.chargers)), np.int64)
        limit = 0.0 if goal is None else (1 - 2 * ROUNDING) / (goal - 1)
        most, found = self._listed(weights, limit, _BEST_KEPT, rising=True)
        if most > 0:
            self.bound = max(self.bound, math.ceil(1 / (most * (1 + ROUNDING))))
        return found

    def decide(self, weights: Floats) -> Plan | None:
        """Try to find a plan of ``bound`` whole periods, or else to raise the bound by one."""
        periods, chargers = self.bound, len(self._instance.chargers)
        bits = (self._grid.shape[1] - 1).bit_length()
        most, _ = self._listed(weights, 1 / periods, _BEST_KEPT, rising=True)
        # With the best yield in all other periods, each setting must still yield the rest.
        least = 1 - (periods - 1) * most - periods * ROUNDING
        if least <= 0 or bits * chargers > 62:
            return None
        room = int(_POOL_CELLS * min(self._effort, 10) / len(self._needy)) + 1
        ended, pool = self._listed(weights, least, room, rising=False)
        if math.isinf(ended):
            return None
        gives = self._shares(pool)
        if periods * gives.max(axis=1, initial=0).min() < 1 - ROUNDING:
            self.bound += 1
            return None
        # The covering search branches on the bits of a set. Off, the last step, sets none.
        sets = ((pool + 1) % self._grid.shape[1] << bits * np.arange(chargers)).sum(axis=1) - 1
        needs = np.ones(len(gives))
        search = Search(Cover(gives, needs, needs - ROUNDING, sets), periods)
        outcome = search.advance(int(_COVERING_WORK * self._effort))
        self.bound += outcome == IMPOSSIBLE
        return Plan(pool, search.counts).used() if outcome == FOUND else None

    def _shares(self, settings: Ints) -> Floats:
        """[sensor, setting], with the benefit of the doubt where a measured harvester jumps."""
        instance = self._instance
        powers = np.abs((self._grid[0] + 1j * self._grid[1])[settings] @ instance.amplitudes()) ** 2
        most = np.maximum(*(instance.converted_mj(powers * by) for by in (1, 1 + ROUNDING)))
        return np.minimum(most[:, self._needy] / instance.need_mj[self._needy], 1).T.copy()

    def _listed(self, weights: Floats, limit: float, room: int, rising: bool) -> tuple[float, Ints]:
        """``list_settings`` within the budget, with the weights scaled to sum to 1."""
        instance = self._instance
        matter = np.argsort(-weights, kind="stable")[:_MOST_SENSORS]
        matter = matter[weights[matter] > 0]
        need = instance.need_mj[self._needy[matter]]
        per_mj = weights[matter] / weights[matter].sum() / need
        per_w, threshold, curve = _conversion(instance)
        fields = instance.amplitudes()[:, self._needy[matter]] * per_w**0.5
        sizes = np.abs(fields)
        # The chargers that matter most come first, so that what is left open soon shrinks.
        order = np.argsort(-(sizes * (per_mj * sizes.sum(axis=0))).sum(axis=1), kind="stable")
        fields, sums = fields[order], np.cumsum(sizes[order[::-1]], axis=0)[::-1]
        rest = np.vstack([sums[1:], np.zeros(len(need))]) + ROUNDING * sums[0]
        sensors = Weighted(fields.real.copy(), fields.imag.copy(), rest.copy(), per_mj, need)
        kept, allowed = np.zeros((room, len(order)), np.int64), int(self.work_left / len(need))
        most, found, nodes = list_settings(
            sensors, threshold, curve, self._grid, limit, rising, kept, allowed
        )
        self.work_left -= max(nodes, 1) * len(need)
        return most, np.ascontiguousarray(kept[:found, np.argsort(order)])


def _conversion(instance: Instance) -> tuple[float, float, Floats | None]:
    """What watts are multiplied by, and the threshold and the curve that then give millijoules."""
    physics, harvester = instance.physics, instance.harvester
    mj_per_w = physics.period_s * 1e3
    if harvester is None:
        return mj_per_w * physics.efficiency, mj_per_w * physics.threshold_uw * 1e-6, None
    return 1.0, 0.0, np.stack([harvester.input_w, harvester.output_w * mj_per_w])
