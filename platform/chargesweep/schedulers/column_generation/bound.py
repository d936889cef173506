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

_MOST_BRANCHED = 48
"""Chargers. With more, the few nodes that can be afforded prove nothing new."""
_MOST_LISTED_SENSORS = 256
"""The heaviest are kept: a harvest is computed for each of them under each set of chargers."""
_NODE_CHARGERS = 250_000
_MOST_NODES = 1_000_000
"""ROUNDING covers the error that so many updates of one matrix can gather."""


class Prover:
    """Raises ``bound`` by the proofs that it is asked for. It knows the sensors that need energy.

    Each sensor's field is scaled so that a period yields it at most max(0, |field|² − threshold)
    of its need.
    """

    def __init__(self, instance: Instance, bound: int, effort: float) -> None:
        self.bound, self._instance, self._effort = bound, instance, effort
        self._needy = instance.need_mj > 0
        need_mj, physics = instance.need_mj[self._needy], instance.physics
        self.amplitudes: Complexes = instance.amplitudes(instance.sensors[self._needy]).T
        in_phase_w = np.abs(self.amplitudes).sum(axis=1) ** 2 * (1 + ROUNDING)
        per_w = physics.period_s * 1e3 / need_mj
        if instance.harvester is None:
            self.thresholds = per_w * physics.threshold_uw * 1e-6
            per_w *= physics.efficiency
        else:
            self.thresholds = np.zeros(len(need_mj))
            per_w *= _best_efficiency(instance.harvester, in_phase_w)
        self.amplitudes *= np.sqrt(per_w)[:, None]
        self._in_phase = in_phase_w * per_w
        chargers = len(instance.chargers)
        self.vectors = unit_vectors(chargers)
        """Where the last ascent ended: after a failed proof, what stood in its way."""
        branches = chargers <= _MOST_BRANCHED and self.thresholds.any()
        self.nodes_left = min(int(effort * _NODE_CHARGERS / chargers), _MOST_NODES) * bool(branches)

    def relax(self) -> None:
        """A sensor pays its threshold in each useful period, and needs a whole number of those."""
        useful = np.ceil(1 / (self._in_phase - self.thresholds))
        totals = 1 + useful * self.thresholds
        rounds = min(100, max(30, 500_000_000 // self.amplitudes.size))
        rounds = int(rounds * min(max(self._effort, 1), 10))
        scaled = self.amplitudes / np.sqrt(totals)[:, None]
        self.bound = max(self.bound, math.ceil(relaxed_periods(scaled, self.bound, rounds)))

    def branch(self, weights: Floats, goal: int, share: float = 1.0) -> None:
        """Prove ever more periods, up to ``goal``, by branching on who is above the threshold.

        It may use that share of the nodes that are left.
        """
        matter = weights > 0
        if not matter.any():
            return
        weights = weights[matter] / weights[matter].sum()
        amplitudes = np.ascontiguousarray(self.amplitudes[matter] * np.sqrt(weights)[:, None])
        thresholds, in_phase = self.thresholds[matter], self._in_phase[matter]
        # The steepest line from the origin to the harvest, which is capped at one full charge.
        chords = 1 - thresholds / np.minimum(in_phase, 1 + thresholds)
        allowance = ROUNDING * float(weights @ in_phase)
        nodes = int(share * self.nodes_left)
        while self.bound < goal and nodes > 0:
            too_few = min(goal - 1, int(self.bound * 1.01))
            limit = 1 / too_few - allowance
            proven, used = yields_at_most(
                amplitudes, weights * thresholds, chords, self.vectors, limit, nodes
            )
            nodes, self.nodes_left = nodes - used, self.nodes_left - used
            if not proven:
                return
            self.bound = too_few + 1

    def list_sets(self, weights: Floats) -> None:
        """For fixed phases only: the best of all sets of chargers, at these weights."""
        matter = np.argsort(-weights, kind="stable")[:_MOST_LISTED_SENSORS]
        matter = matter[weights[matter] > 0]
        if not len(matter):
            return
        instance, weights = self._instance, weights[matter] / weights[matter].sum()
        sensors = np.flatnonzero(self._needy)[matter]
        chargers = len(instance.chargers)
        on = np.arange(2**chargers)[:, None] >> np.arange(chargers) & 1
        amplitudes = instance.amplitudes(instance.sensors[sensors])
        fields = on @ amplitudes
        error_w = ROUNDING * np.abs(amplitudes).sum(axis=0) ** 2
        harvests = _most_mj(instance, fields.real**2 + fields.imag**2, error_w)
        most = (np.minimum(harvests / instance.need_mj[sensors], 1) @ weights).max()
        allowance = ROUNDING * (weights @ self._in_phase[matter])
        self.bound = max(self.bound, math.ceil(1 / (most + allowance)))


def _most_mj(instance: Instance, received_w: Floats, error_w: Floats) -> Floats:
    """The most that a period yields within an error of each input, for a table may jump there."""
    low_w, high_w, harvester = received_w - error_w, received_w + error_w, instance.harvester
    most = instance.converted_mj(high_w)
    if harvester is not None:
        np.maximum(most, instance.converted_mj(low_w), out=most)
        rows_w = harvester.input_w
        at_row = np.searchsorted(rows_w, low_w) < np.searchsorted(rows_w, high_w, side="right")
        most[at_row] = harvester.best_output(high_w[at_row]) * (instance.physics.period_s * 1e3)
    return most


def _best_efficiency(harvester: Harvester, in_phase_w: Floats) -> Floats:
    """The most output for its input that a measured harvester gives, up to each input.

    Between two rows that ratio only rises or only falls, so it peaks at a row or at the end.
    """
    passed = np.searchsorted(harvester.input_w, in_phase_w, side="right")
    at_rows = np.concatenate([[0.0], np.maximum.accumulate(harvester.efficiency)])[passed]
    return np.asarray(np.maximum(at_rows, harvester.output(in_phase_w) / in_phase_w))
