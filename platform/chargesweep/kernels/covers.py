"""Which chargers cover which sensors, as lists: each covers few, however large the field."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.gains import BLOCK
from chargesweep.kernels.physics import harvest
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Floats

Indices = NDArray[np.uint32]
"""Unsigned, which spares every look-up the check for an index from the end."""


class Covers(NamedTuple):
    """Charger c covers ``sensors[by_charger[c] : by_charger[c + 1]]``, and the reverse likewise."""

    by_charger: Indices
    sensors: Indices
    by_sensor: Indices
    chargers: Indices


@kernel
def covers_of(real: Floats, imag: Floats, threshold: float, curve: Floats | None) -> Covers:
    charger_count, sensor_count = real.shape
    by_charger = np.empty(charger_count + 1, np.uint32)
    by_sensor = np.empty(sensor_count + 2, np.uint32)
    sensors = np.empty(real.size, np.uint32)  # Pages that are never written cost nothing.
    for sensor in range(len(by_sensor)):
        by_sensor[sensor] = 0
    pairs = by_charger[0] = 0
    for charger in range(charger_count):
        for start in range(0, sensor_count, BLOCK):
            covered = 0
            for bit in range(min(BLOCK, sensor_count - start)):
                x, y = real[charger, np.uint64(start + bit)], imag[charger, np.uint64(start + bit)]
                covered |= (1 if harvest(x * x + y * y, threshold, curve) > 0 else 0) << bit
            while covered:
                sensors[pairs] = start + trailing_zeros(covered)
                covered &= covered - 1
                by_sensor[sensors[pairs] + 2] += 1
                pairs += 1
        by_charger[charger + 1] = pairs
    # A counting sort. Each start lies one place late, and filling its list moves it to the next.
    for sensor in range(sensor_count):
        by_sensor[sensor + 2] += by_sensor[sensor + 1]
    chargers = np.empty(pairs, np.uint32)
    for charger in range(charger_count):
        for pair in range(by_charger[charger], by_charger[charger + 1]):
            chargers[by_sensor[sensors[pair] + 1]] = charger
            by_sensor[sensors[pair] + 1] += 1
    return Covers(by_charger, sensors, by_sensor, chargers)


@kernel
def covers_in(problem: Problem) -> Covers:
    return covers_of(problem.real, problem.imag, problem.threshold, problem.curve)
