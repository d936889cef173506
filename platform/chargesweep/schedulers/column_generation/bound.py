"""Lower bounds on the periods. docs/column-generation.md gives the proofs.

They rest on the verifier's amplitudes and needs. The search only suggests weights, and any weights
give a valid bound.
"""

import math

import numpy as np

from chargesweep.model.arrays import Complexes, Floats
from chargesweep.model.harvester import Harvester
from chargesweep.model.instance import Instance
from chargesweep.schedulers.column_generation.certificate import yields_at_most
from chargesweep.schedulers.column_generation.relaxation import (
    ROUNDING,
    relaxed_periods,
    unit_vectors,
)

MOST_LISTED = 14
"""With fixed phases and at most this many chargers, every set of them is tried."""
_MOST_NODES = 1_000_000
"""ROUNDING covers the error that so many updates of one matrix can gather."""


class Prover:
    """Raises ``bound`` by the proofs that it is asked for. It knows the sensors that need energy.

    Each sensor's field is scaled so that a period yields it at most max(0, |field|² − threshold)
    of its need.
    """

    def __init__(self, instance: Instance, bound: int) -> None:
        self.bound, self._instance = bound, instance
        self._needy = instance.need_mj > 0
        need_mj, physics = instance.need_mj[self._needy], instance.physics
        self._amplitudes: Complexes = instance.amplitudes(instance.sensors[self._needy]).T
        in_phase_w = np.abs(self._amplitudes).sum(axis=1) ** 2 * (1 + ROUNDING)
        per_w = physics.period_s * 1e3 / need_mj
        if instance.harvester is None:
            self._thresholds = per_w * physics.threshold_uw * 1e-6
            per_w *= physics.efficiency
        else:
            self._thresholds = np.zeros(len(need_mj))
            per_w *= _best_efficiency(instance.harvester, in_phase_w)
        self._amplitudes *= np.sqrt(per_w)[:, None]
        self._in_phase = in_phase_w * per_w

    def relax(self, effort: float) -> None:
        """A sensor pays its threshold in each useful period, and needs a whole number of those."""
        useful = np.ceil(1 / (self._in_phase - self._thresholds))
        totals = 1 + useful * self._thresholds
        rounds = min(100, max(30, 500_000_000 // self._amplitudes.size)) * min(max(effort, 1), 10)
        scaled = self._amplitudes / np.sqrt(totals)[:, None]
        self.bound = max(self.bound, math.ceil(relaxed_periods(scaled, self.bound, int(rounds))))

    def branch(self, weights: Floats, goal: int, nodes: int) -> None:
        """Prove ever more periods, up to ``goal``, by branching on who is above the threshold."""
        matter = weights > 0
        if not matter.any():
            return
        weights = weights[matter] / weights[matter].sum()
        amplitudes = np.ascontiguousarray(self._amplitudes[matter] * np.sqrt(weights)[:, None])
        thresholds, in_phase = self._thresholds[matter], self._in_phase[matter]
        # The steepest line from the origin to the harvest, which is capped at one full charge.
        chords = 1 - thresholds / np.minimum(in_phase, 1 + thresholds)
        allowance = ROUNDING * float(weights @ in_phase)
        vectors, nodes = unit_vectors(amplitudes.shape[1]), min(nodes, _MOST_NODES)
        while self.bound < goal and nodes > 0:
            too_few = min(goal - 1, int(self.bound * 1.015))
            limit = 1 / too_few - allowance
            proven, used = yields_at_most(
                amplitudes, weights * thresholds, chords, vectors, limit, nodes
            )
            if not proven:
                return
            self.bound, nodes = too_few + 1, nodes - used

    def list_sets(self, weights: Floats) -> None:
        """For fixed phases only: the best of all sets of chargers, at these weights."""
        matter = weights > 0
        if not matter.any():
            return
        instance, weights = self._instance, weights[matter] / weights[matter].sum()
        sensors = np.flatnonzero(self._needy)[matter]
        chargers = len(instance.chargers)
        on = np.arange(2**chargers)[:, None] >> np.arange(chargers) & 1
        fields = on @ instance.amplitudes(instance.sensors[sensors])
        harvests = instance.converted_mj(fields.real**2 + fields.imag**2)
        most = (np.minimum(harvests / instance.need_mj[sensors], 1) @ weights).max()
        allowance = ROUNDING * (weights @ self._in_phase[matter])
        self.bound = max(self.bound, math.ceil(1 / (most + allowance)))


def _best_efficiency(harvester: Harvester, in_phase_w: Floats) -> Floats:
    """The most output for its input that a measured harvester gives, up to each input.

    Between two rows that ratio only rises or only falls, so it peaks at a row or at the end.
    """
    passed = np.searchsorted(harvester.input_w, in_phase_w, side="right")
    at_rows = np.concatenate([[0.0], np.maximum.accumulate(harvester.efficiency)])[passed]
    return np.maximum(at_rows, harvester.output(in_phase_w) / in_phase_w)
