"""Lower bounds on the periods. docs/column-generation.md gives the proofs.

They rest on the verifier's amplitudes and needs. The search only suggests weights, and any weights
give a valid bound.
"""

import math

import numpy as np

from chargesweep.model.arrays import Complexes, Floats
from chargesweep.model.instance import Instance
from chargesweep.model.safe_power import limit_forms
from chargesweep.schedulers.column_generation.certificate import yields_at_most
from chargesweep.schedulers.column_generation.envelope import envelope_of
from chargesweep.schedulers.column_generation.grid_bound import GridProver
from chargesweep.schedulers.column_generation.relaxation import (
    ROUNDING,
    most_yield,
    relaxed_periods,
    unit_vectors,
)

_MOST_BRANCHED = 48
"""Chargers. With more, the few nodes that can be afforded prove nothing new."""
_FINE, _ATTEMPTS, _CLOSE = 200, 4, 1.003
_NODE_CHARGERS = 250_000
_MOST_NODES = 1_000_000
"""ROUNDING covers the error that so many updates of one matrix can gather."""


class Prover:
    """Raises ``bound`` by the proofs that it is asked for. It knows the sensors that need energy.

    Each sensor's field is scaled so that a period yields it at most the share
    max(floor · |field|², |field|² − threshold) of its need. Weights are one for each sensor, and
    then perhaps one for each of ``forms``, the people under an exposure limit.
    """

    def __init__(self, instance: Instance, bound: int, effort: float) -> None:
        self.bound, self._instance, self._effort = bound, instance, effort
        self._needy = instance.need_mj > 0
        need_mj, physics = instance.need_mj[self._needy], instance.physics
        self.amplitudes: Complexes = instance.amplitudes().compress(self._needy, axis=1).T
        in_phase_w = np.abs(self.amplitudes).sum(axis=1) ** 2 * (1 + ROUNDING)
        per_w = physics.period_s * 1e3 / need_mj
        if instance.harvester is None:
            self.thresholds = per_w * physics.threshold_uw * 1e-6
            per_w *= physics.efficiency
            self.floors = np.zeros(len(need_mj))
            # The steepest line from the origin to the harvest, which is capped at one full charge.
            ends = np.minimum(in_phase_w * per_w, 1 + self.thresholds)
            self._chords = 1 - self.thresholds / ends
        else:
            lines = envelope_of(instance.harvester, in_phase_w)
            self.thresholds = per_w * lines.offset
            per_w *= lines.above
            self.floors, self._chords = lines.below / lines.above, lines.chord / lines.above
        self.amplitudes *= np.sqrt(per_w)[:, None]
        self._in_phase = in_phase_w * per_w
        rounds = min(100, max(30, 500_000_000 // self.amplitudes.size))
        self._rounds = int(rounds * min(max(effort, 1), 10))
        chargers = len(instance.chargers)
        self.vectors = unit_vectors(chargers)
        """Where the last ascent ended: after a failed proof, what stood in its way."""
        limited = physics.exposure_limit_w_m2 is not None and chargers <= _MOST_BRANCHED
        self.forms = (
            limit_forms(instance) if limited else np.zeros((0, chargers, chargers), complex)
        )
        branches = chargers <= _MOST_BRANCHED and (self.thresholds.any() or limited)
        self.nodes_left = min(int(effort * _NODE_CHARGERS / chargers), _MOST_NODES) * bool(branches)

    def relax(self) -> None:
        """A sensor pays its threshold in each useful period, and needs a whole number of those."""
        useful = np.ceil(1 / (self._in_phase - self.thresholds))
        totals = 1 + useful * self.thresholds
        if self._instance.harvester is not None:
            totals = 1 / self._chords
        scaled = self.amplitudes / np.sqrt(totals)[:, None]
        self.bound = max(self.bound, math.ceil(relaxed_periods(scaled, self.bound, self._rounds)))

    def weakest_yield(self) -> float:
        """At least what the periods can yield every sensor, on average over them."""
        # The relaxation works to a whole period, so it is given a task of many.
        fine = _FINE * float(np.max(1 / (self._in_phase - self.thresholds)))
        scaled = self.amplitudes * np.sqrt(self._chords / fine)[:, None]
        return fine / relaxed_periods(scaled, 0, self._rounds)

    def most_yield(self, weights: Floats, guess: float) -> float:
        """At least the weighted yield of any period, for sensors' weights that sum to 1."""
        sensors = weights[: len(self.thresholds)]
        scaled = self.amplitudes * np.sqrt(sensors * self._chords)[:, None]
        most, low = most_yield(scaled, unit_vectors(scaled.shape[1]), self._rounds), guess
        for attempt in range(_ATTEMPTS):
            if not self.nodes_left or most <= low * _CLOSE:
                break
            limit = low * (most / low) ** (0.5 if attempt else 0.1)
            if self.proves(weights, limit, self.nodes_left // 8 + 1):
                most = limit
            else:
                low = limit
        return most

    def branch(self, weights: Floats, goal: int, share: float = 1.0) -> None:
        """Prove ever more periods, up to ``goal``, by branching on who is above the threshold.

        It may use that share of the nodes that are left.
        """
        total = weights[: len(self.thresholds)].sum()
        reserve = self.nodes_left - int(share * self.nodes_left)
        while total and self.bound < goal and self.nodes_left > reserve:
            too_few = min(goal - 1, int(self.bound * 1.01))
            if not self.proves(weights / total, 1 / too_few, self.nodes_left - reserve):
                return
            self.bound = too_few + 1

    def proves(self, weights: Floats, most: float, nodes: int) -> bool:
        """Whether so many nodes show that every period's weighted yield is below ``most``."""
        weights, pressures = np.split(weights, [len(self.thresholds)])
        matter, offset = weights > 0, None
        weights = weights[matter]
        amplitudes = np.ascontiguousarray(self.amplitudes[matter] * np.sqrt(weights)[:, None])
        most -= ROUNDING * float(weights @ self._in_phase[matter])
        if pressures.any():
            offset = -np.tensordot(pressures, self.forms, 1)
            most -= pressures.sum() + ROUNDING * np.abs(offset).sum()
        thresholds, chords = weights * self.thresholds[matter], self._chords[matter]
        proven, used = yields_at_most(
            amplitudes, thresholds, chords, self.vectors, most, nodes, offset, self.floors[matter]
        )
        self.nodes_left -= used
        return proven

    def list_sets(self, weights: Floats) -> None:
        """For fixed phases only: the best of all sets of chargers, at these weights."""
        listed = GridProver(self._instance, 1, self.bound, self._effort)
        listed.price(weights)
        self.bound = listed.bound
