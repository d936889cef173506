"""The best settings on a coarse phase grid, by branch and bound over the chargers.

A node has fixed the first few chargers. The others can change the size of a sensor's field by at
most the sum of their amplitudes, which bounds the yield of every setting below that node.
"""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.kernels.physics import harvest, row_below
from chargesweep.model.arrays import Floats, Ints


class Weighted(NamedTuple):
    """A setting's yield is Σ weight · min(harvest, need). Matrices are [charger, sensor].

    ``rest[charger]`` bounds the field of all later chargers, and the rounding errors.
    """

    real: Floats
    imag: Floats
    rest: Floats
    weights: Floats
    need: Floats


@kernel
def list_settings(
    sensors: Weighted,
    threshold: float,
    curve: Floats | None,
    grid: Floats,
    limit: float,
    rising: bool,
    kept: Ints,
    most_nodes: int,
) -> tuple[float, int, int]:
    """Put settings that yield more than ``limit`` into ``kept``. The grid's last column is off.

    If ``rising``, each one raises the limit to its yield, and the last few are kept. Returns the
    limit, how many it found and its nodes. The limit is infinite if nodes or room ran out.
    """
    chargers, off = len(sensors.real), grid.shape[1] - 1
    fields = np.zeros((chargers + 1, 2, len(sensors.need)))
    setting, silent = np.full(chargers, -1), np.ones(chargers + 1, np.bool_)
    yields = np.empty(len(sensors.need))
    depth = found = nodes = 0
    while depth >= 0 and nodes < most_nodes:
        # Turning all phases together changes nothing, so the first charger that is on keeps 0.
        step = off if silent[depth] and setting[depth] == 0 else setting[depth] + 1
        if step > off:
            setting[depth] = -1
            depth -= 1
            continue
        setting[depth], nodes = step, nodes + 1
        most = _bound(
            sensors, threshold, curve, fields, yields, depth, grid[0, step], grid[1, step]
        )
        if most <= limit:
            continue
        if depth + 1 < chargers:
            silent[depth + 1] = silent[depth] and step == off
            depth += 1
            continue
        if found == len(kept) and not rising:
            break
        for charger in range(chargers):
            kept[found % len(kept), charger] = setting[charger]
        limit, found = most if rising else limit, found + 1
    return limit if depth < 0 else np.inf, found, nodes


@borrowing
def _bound(
    sensors: Weighted,
    threshold: float,
    curve: Floats | None,
    fields: Floats,
    yields: Floats,
    charger: int,
    cos: float,
    sin: float,
) -> float:
    """Add a charger to the field, and bound the yield whatever the later ones do."""
    for sensor in range(len(yields)):
        a, b = sensors.real[charger, sensor], sensors.imag[charger, sensor]
        x = fields[charger, 0, sensor] + (cos * a - sin * b)
        y = fields[charger, 1, sensor] + (sin * a + cos * b)
        fields[charger + 1, 0, sensor], fields[charger + 1, 1, sensor] = x, y
        size, rest = np.sqrt(x * x + y * y), sensors.rest[charger, sensor]
        most = _most_harvest(max(size - rest, 0.0) ** 2, (size + rest) ** 2, threshold, curve)
        yields[sensor] = sensors.weights[sensor] * min(most, sensors.need[sensor])
    total = 0.0
    for sensor in range(len(yields)):
        total += yields[sensor]
    return total


@borrowing
def _most_harvest(low: float, high: float, threshold: float, curve: Floats | None) -> float:
    """For any power between two. A measured harvester may peak at a row."""
    most = harvest(high, threshold, curve)
    if curve is not None:
        most = max(most, harvest(low, threshold, curve))
        for row in range(row_below(low, curve) + 1, row_below(high, curve) + 1):
            most = max(most, curve[1, row])
    return most
