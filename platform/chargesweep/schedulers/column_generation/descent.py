"""The move that pricing and shrinking share: each charger in turn takes its best phase."""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest
from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.task import add_charger


@kernel
def retune(
    real: Floats,
    imag: Floats,
    threshold: float,
    curve: Floats | None,
    grid: Floats,
    setting: Ints,
    field: Floats,
    wanted: Floats,
    linear: Floats,
    square: Floats,
) -> bool:
    """One pass over the chargers of a setting, which is changed in place with its field.

    It lowers Σ linear·s + square·s², where s is what a sensor's harvest lacks of ``wanted``.
    Returns whether any charger moved.
    """
    chargers, sensors = real.shape
    off = grid.shape[1] - 1
    costs, terms = np.empty(off), np.empty((5, sensors))
    exposed = np.empty(sensors, np.int64)
    moved = False
    for charger in range(chargers):
        held = setting[charger]
        cos, sin = grid[0, held], grid[1, held]
        # At phase φ, |field|² is mean + along·cos φ + across·sin φ.
        for sensor in range(sensors):
            a, b = real[charger, sensor], imag[charger, sensor]
            x = field[0, sensor] - (cos * a - sin * b)
            y = field[1, sensor] - (sin * a + cos * b)
            terms[0, sensor] = x * x + y * y
            terms[1, sensor] = x * x + y * y + a * a + b * b
            terms[2, sensor] = 2 * (x * a + y * b)
            terms[3, sensor] = 2 * (y * a - x * b)
        count = 0
        for sensor in range(sensors):
            enough = wanted[sensor] + threshold
            spare = terms[1, sensor] - enough
            swing = terms[2, sensor] * terms[2, sensor] + terms[3, sensor] * terms[3, sensor]
            safe = (curve is None) & (terms[0, sensor] >= enough) & (spare * spare >= swing)
            exposed[count] = sensor
            count += (wanted[sensor] > 0) & (not safe)
        for step in range(off):
            costs[step] = 0.0
        least, best = 0.0, off
        for index in range(count):
            sensor = exposed[index]
            mean, along, across = terms[1, sensor], terms[2, sensor], terms[3, sensor]
            want, first, second = wanted[sensor], linear[sensor], square[sensor]
            short = max(want - harvest(terms[0, sensor], threshold, curve), 0.0)
            least += short * (first + second * short)
            for step in range(off):
                power = mean + along * grid[0, step] + across * grid[1, step]
                short = want - harvest(power, threshold, curve)
                short = short if short > 0 else 0.0
                costs[step] += short * (first + second * short)
        if held != off and costs[held] <= least:
            least, best = costs[held], held
        for step in range(off):
            if costs[step] < least:
                least, best = costs[step], step
        if best != held:
            setting[charger], moved = best, True
            add_charger(field, real, imag, charger, grid[0, best] - cos, grid[1, best] - sin)
    return moved
