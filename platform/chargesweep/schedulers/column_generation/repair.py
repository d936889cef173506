"""Retunes a plan of fixed length until it fills every sensor."""

import numpy as np

from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.task import add_charger, fields_of
from chargesweep.schedulers.compiling import kernel
from chargesweep.schedulers.kernels import harvest


@kernel
def repair(
    real: Floats,
    imag: Floats,
    need: Floats,
    threshold: float,
    curve: Floats | None,
    grid: Floats,
    settings: Ints,
    repeats: Ints,
    sweeps: int,
    margin: float,
    growth: float,
    decay: float,
) -> tuple[bool, int]:
    """Coordinate descent over (step, charger) on the weighted squared shortfall, in place."""
    chargers, sensors = real.shape
    off = grid.shape[1] - 1
    fields = fields_of(real, imag, grid, settings)
    missing, weights = np.empty(sensors), np.ones(sensors)
    open_, costs = np.empty(sensors), np.empty(off)
    mean, along, across = np.empty(sensors), np.empty(sensors), np.empty(sensors)
    rest, floor = np.empty(sensors), np.empty(sensors)
    scale, aim = np.empty(sensors), np.zeros(sensors)
    for sensor in range(sensors):
        missing[sensor] = need[sensor]
        for row in range(len(settings)):
            x, y = fields[row, 0, sensor], fields[row, 1, sensor]
            missing[sensor] -= repeats[row] * harvest(x * x + y * y, threshold, curve)
    for sweep in range(sweeps):
        for sensor in range(sensors):
            scale[sensor] = weights[sensor] / (need[sensor] * need[sensor])
        for row in range(len(settings)):
            field, repeat = fields[row], float(repeats[row])
            for sensor in range(sensors):
                x, y = field[0, sensor], field[1, sensor]
                missing[sensor] += repeat * harvest(x * x + y * y, threshold, curve)
                open_[sensor] = (missing[sensor] + margin * need[sensor] + aim[sensor]) / repeat
            for charger in range(chargers):
                held = settings[row, charger]
                cos, sin = grid[0, held], grid[1, held]
                for sensor in range(sensors):
                    a, b = real[charger, sensor], imag[charger, sensor]
                    x = field[0, sensor] - (cos * a - sin * b)
                    y = field[1, sensor] - (sin * a + cos * b)
                    rest[sensor] = x * x + y * y
                    mean[sensor] = rest[sensor] + a * a + b * b
                    along[sensor], across[sensor] = 2 * (x * a + y * b), 2 * (y * a - x * b)
                for step in range(off):
                    costs[step] = 0.0
                least, best = 0.0, off
                for sensor in range(sensors):
                    wanted = open_[sensor]
                    if wanted <= 0:
                        continue
                    m, p, q, w = mean[sensor], along[sensor], across[sensor], scale[sensor]
                    short = max(wanted - harvest(rest[sensor], threshold, curve), 0.0)
                    spare = m - threshold - wanted
                    if curve is None and short == 0 and spare > 0 and spare * spare > p * p + q * q:
                        continue
                    least += w * short * short
                    for step in range(off):
                        power = m + p * grid[0, step] + q * grid[1, step]
                        short = wanted - harvest(power, threshold, curve)
                        short = short if short > 0 else 0.0
                        costs[step] += w * short * short
                if held != off and costs[held] <= least:
                    least, best = costs[held], held
                for step in range(off):
                    if costs[step] < least:
                        least, best = costs[step], step
                if best != held:
                    settings[row, charger] = best
                    add_charger(field, real, imag, charger, grid[0, best] - cos, grid[1, best] - sin)
            full = True
            for sensor in range(sensors):
                x, y = field[0, sensor], field[1, sensor]
                missing[sensor] -= repeat * harvest(x * x + y * y, threshold, curve)
                full &= missing[sensor] <= 0
            if full:
                return True, sweep + 1
        for sensor in range(sensors):
            if missing[sensor] > 0:
                weights[sensor] += growth
            weights[sensor] *= decay
    return False, sweeps
