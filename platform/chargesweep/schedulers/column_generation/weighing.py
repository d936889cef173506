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


def weigh_and_branch(prover: Prover, phasors: Complexes, goal: int, rounds: int) -> int:
    """Raise the prover's bound towards ``goal``, and return how many of the rounds are left.

    ``phasors`` are settings that fill all sensors.
    """
    amplitudes, thresholds = np.ascontiguousarray(prover.amplitudes), prover.thresholds
    rng, nudge = np.random.default_rng(0), unit_vectors(phasors.shape[1])
    columns = phasors[:, :, None] * np.eye(nudge.shape[1])[0]
    master = Master(len(thresholds))
    master.add(_shares(amplitudes, thresholds, columns))
    best_weights, best_periods = master.prices, 0.0
    while rounds and master.solve():
        periods = master.periods.sum()
        goal = min(goal, math.ceil(periods / _PROMISING))
        if goal <= prover.bound:
            return rounds
        rounds -= 1
        turns = rng.random((_RANDOM_STARTS, *nudge.shape))
        found = np.concatenate(
            [columns[master.used] + _NUDGE * nudge, np.exp(2j * np.pi * turns), [prover.vectors]]
        )
        _climb(amplitudes, thresholds, master.prices, found)
        shares = _shares(amplitudes, thresholds, found)
        provable = periods / master.yields(shares).max()
        if provable > (goal - 1) * _PROMISING:
            prover.branch(master.prices, goal)
            if prover.bound >= goal or not prover.nodes_left:
                return rounds
        elif provable > best_periods:
            best_weights, best_periods = master.prices, provable
        better = master.worth_adding(shares)
        if not len(better):
            break
        master.add(shares[better])
        columns = np.concatenate([columns, found[better]])
    prover.branch(best_weights, min(goal, math.ceil(best_periods)))
    return rounds


@kernel
def _climb(amplitudes: Complexes, thresholds: Floats, prices: Floats, columns: Complexes) -> None:
    """In turn, see who is above the threshold, and ascend on the power at those."""
    sensors, chargers = amplitudes.shape
    diagonal = np.empty(chargers)
    for column in range(len(columns)):
        vectors = columns[column]
        form, slopes = np.zeros((chargers, chargers), np.complex128), np.zeros(sensors)
        for _ in range(_CLIMBS):
            for sensor in range(sensors):
                slope = prices[sensor]
                if slope > 0 and power_at(amplitudes[sensor], vectors) <= thresholds[sensor]:
                    slope = 0.0
                if slope != slopes[sensor]:
                    add_sensor(form, amplitudes[sensor], slope - slopes[sensor])
                    slopes[sensor] = slope
            for _ in range(_ASCENTS):
                ascend(form, vectors, diagonal)


@kernel
def _shares(amplitudes: Complexes, thresholds: Floats, columns: Complexes) -> Floats:
    shares = np.empty((len(columns), len(thresholds)))
    for column in range(len(columns)):
        for sensor in range(len(thresholds)):
            power = power_at(amplitudes[sensor], columns[column])
            shares[column, sensor] = max(power - thresholds[sensor], 0.0)
    return shares
