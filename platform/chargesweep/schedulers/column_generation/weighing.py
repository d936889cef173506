"""Finds the weights at which branching proves most, by column generation on its own relaxation.

The certificate lets each charger hold a unit vector in place of a phasor. Weights that are best
against real settings leave such vectors room to yield about 2% more, so they are priced too.
"""

import math

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.model.arrays import Complexes, Floats
from chargesweep.schedulers.column_generation.bound import Prover
from chargesweep.schedulers.column_generation.certificate import add_sensor, ascend, power_at
from chargesweep.schedulers.column_generation.master import Master
from chargesweep.schedulers.column_generation.relaxation import unit_vectors

_RANDOM_STARTS = 8
_CLIMBS, _ASCENTS = 4, 3
_NUDGE = 0.3
"""Phasors are a saddle among vectors, which an ascent leaves only if it is pushed."""
_PROMISING = 1.004
"""Branching starts once pricing suggests this much room: with less, its tree grows too large."""


class Weigher:
    """A master LP whose columns are the chargers' vectors. It starts from settings' phasors."""

    def __init__(self, prover: Prover, master: Master, phasors: Complexes) -> None:
        self._prover, self._master = prover, master
        self._amplitudes = np.ascontiguousarray(prover.amplitudes)
        self._rng, self._nudge = np.random.default_rng(0), unit_vectors(phasors.shape[1])
        self._columns = self._found = phasors[:, :, None] * np.eye(self._nudge.shape[1])[0]
        master.add(self._rows(self._columns))

    def price(self) -> float:
        """The highest yield that it finds at the master's prices."""
        prover, master = self._prover, self._master
        turns = self._rng.random((_RANDOM_STARTS, *self._nudge.shape))
        known = self._columns[master.used] + _NUDGE * self._nudge
        self._found = np.concatenate([known, np.exp(2j * np.pi * turns), [prover.vectors]])
        prices, pressures = np.split(master.prices, [len(prover.thresholds)])
        offset = -np.tensordot(pressures, prover.forms, 1)
        _climb(self._amplitudes, prover.thresholds, prover.floors, prices, offset, self._found)
        self._shares = self._rows(self._found)
        return float(master.yields(self._shares).max())

    def extend(self) -> bool:
        """Give the master the best of what was priced. False if nothing is worth it."""
        better = self._master.worth_adding(self._shares)
        if len(better):
            self._master.add(self._shares[better])
            self._columns = np.concatenate([self._columns, self._found[better]])
        return bool(len(better))

    def _rows(self, columns: Complexes) -> Floats:
        prover, forms = self._prover, self._prover.forms
        shares = _shares(self._amplitudes, prover.thresholds, prover.floors, columns)
        if not len(forms):
            return shares
        pairs = (columns.conj() @ columns.transpose(0, 2, 1)).reshape(len(columns), -1)
        return np.hstack([shares, 1 - (pairs @ forms.reshape(len(forms), -1).T).real])


def weigh_and_branch(prover: Prover, phasors: Complexes, goal: int, rounds: int) -> int:
    """Raise the prover's bound towards ``goal``, and return how many of the rounds are left.

    ``phasors`` are settings that fill all sensors.
    """
    master = Master(len(prover.thresholds), len(prover.forms))
    weigher = Weigher(prover, master, phasors)
    best_weights, best_periods = master.prices, 0.0
    while rounds and master.solve():
        periods = master.periods.sum()
        goal = min(goal, math.ceil(periods / _PROMISING))
        if goal <= prover.bound:
            return rounds
        rounds -= 1
        provable = periods / weigher.price()
        if provable > (goal - 1) * _PROMISING:
            prover.branch(master.prices, goal)
            if prover.bound >= goal or not prover.nodes_left:
                return rounds
        elif provable > best_periods:
            best_weights, best_periods = master.prices, provable
        if not weigher.extend():
            break
    prover.branch(best_weights, min(goal, math.ceil(best_periods)))
    return rounds


@kernel
def _climb(
    amplitudes: Complexes,
    thresholds: Floats,
    floors: Floats,
    prices: Floats,
    offset: Complexes,
    columns: Complexes,
) -> None:
    """In turn, see who is above the threshold, and ascend on the power at those."""
    sensors, chargers = amplitudes.shape
    diagonal = np.empty(chargers)
    for column in range(len(columns)):
        vectors = columns[column]
        form, slopes = offset.copy(), np.zeros(sensors)
        for _ in range(_CLIMBS):
            for sensor in range(sensors):
                slope = prices[sensor]
                if slope > 0:
                    power = power_at(amplitudes[sensor], vectors)
                    if power - thresholds[sensor] <= floors[sensor] * power:
                        slope *= floors[sensor]
                if slope != slopes[sensor]:
                    add_sensor(form, amplitudes[sensor], slope - slopes[sensor])
                    slopes[sensor] = slope
            for _ in range(_ASCENTS):
                ascend(form, vectors, diagonal)


@kernel
def _shares(
    amplitudes: Complexes, thresholds: Floats, floors: Floats, columns: Complexes
) -> Floats:
    shares = np.empty((len(columns), len(thresholds)))
    for column in range(len(columns)):
        for sensor in range(len(thresholds)):
            power = power_at(amplitudes[sensor], columns[column])
            shares[column, sensor] = max(power - thresholds[sensor], floors[sensor] * power)
    return shares
