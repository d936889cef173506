"""The fields and harvests of settings on a grid, with or without an exposure limit.

A setting indexes the grid for each charger. The grid's columns are phasors: every phase at full
power, then under a limit the same at each lower level, and last 0 for off. Under a limit, a
setting is always played turned down as a whole as far as it must be, so every plan is safe.
"""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.kernels.physics import harvest, turn
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.channel.bodies import BODY_POINTS


class Limit(NamedTuple):
    """Each charger's field at the people's points, scaled so that the limit is 1.

    The columns hold everybody's first point, then everybody's second, so that sums vectorise.
    ``own[charger, person]`` is the exposure from that charger alone. The grid's full power is
    ``ceilings`` of each charger's, and it has ``levels`` evenly spaced amplitudes up to that.
    """

    real: Floats
    imag: Floats
    own: Floats
    ceilings: Floats
    levels: int
    in_range: bool


@kernel
def grid_of(phase_steps: int, levels: int) -> Floats:
    grid = np.zeros((2, levels * phase_steps + 1))
    for step in range(phase_steps):
        cos, sin = turn(step / phase_steps)
        for level in range(levels):
            index, size = level * phase_steps + step, 1 - level / levels
            grid[0, index], grid[1, index] = cos * size, sin * size
    return grid


@kernel
def add_charger(
    field: Floats, real: Floats, imag: Floats, charger: int, cos: float, sin: float
) -> None:
    """Add one charger's field, times cos + i·sin, to the real and imaginary rows of ``field``."""
    for sensor in range(field.shape[1]):
        x, y = real[charger, sensor], imag[charger, sensor]
        field[0, sensor] += cos * x - sin * y
        field[1, sensor] += sin * x + cos * y


@kernel
def fields_of(real: Floats, imag: Floats, grid: Floats, settings: Ints) -> Floats:
    """The field of each setting, as [setting, real or imaginary, sensor]."""
    fields = np.zeros((len(settings), 2, real.shape[1]))
    for row in range(len(settings)):
        for charger in range(len(real)):
            step = settings[row, charger]
            add_charger(fields[row], real, imag, charger, grid[0, step], grid[1, step])
    return fields


@borrowing
def heard(
    problem: Problem, limit: Limit | None, charger: int, sensor: int, level: float
) -> tuple[float, float]:
    """A charger's field at full power, or 0 if at this level the sensor is out of its range."""
    a, b = problem.real[charger, sensor], problem.imag[charger, sensor]
    if limit is None:
        return a, b
    if limit.in_range and harvest(level * (a * a + b * b), problem.threshold, problem.curve) <= 0:
        return 0.0, 0.0
    return a, b


@kernel
def played_fields(
    problem: Problem, grid: Floats, limit: Limit | None, settings: Ints, dimmed: bool
) -> Floats:
    """As ``fields_of``, but at the settings' levels and, if ``dimmed``, turned down until safe."""
    if limit is None:
        return fields_of(problem.real, problem.imag, grid, settings)
    fields = np.zeros((len(settings), 2, len(problem.need)))
    scales = dimming(grid, limit, settings) if dimmed else np.ones(len(settings))
    for row in range(len(settings)):
        for charger, step in enumerate(settings[row]):
            cos, sin = grid[0, step] * scales[row], grid[1, step] * scales[row]
            for sensor in range(len(problem.need)):
                a, b = heard(problem, limit, charger, sensor, cos * cos + sin * sin)
                fields[row, 0, sensor] += cos * a - sin * b
                fields[row, 1, sensor] += sin * a + cos * b
    return fields


@kernel
def dimming(grid: Floats, limit: Limit, settings: Ints) -> Floats:
    """For each setting, the factor on all its amplitudes that makes it safe."""
    fields, scales = fields_of(limit.real, limit.imag, grid, settings), np.ones(len(settings))
    each = np.empty(limit.own.shape[1])
    for row in range(len(settings)):
        exposures(each, fields[row])
        for exposure in each:
            scales[row] = min(scales[row], 1 / np.sqrt(exposure))
    return scales


@borrowing
def exposures(each: Floats, bodies: Floats) -> None:
    people = len(each)
    for person in range(people):
        each[person] = 0.0
    for point in range(BODY_POINTS):
        for person in range(people):
            at = np.uint64(point * people + person)
            each[person] += bodies[0, at] * bodies[0, at] + bodies[1, at] * bodies[1, at]


@kernel
def harvests_of(problem: Problem, grid: Floats, limit: Limit | None, settings: Ints) -> Floats:
    fields = played_fields(problem, grid, limit, settings, True)
    harvests = np.empty((len(settings), len(problem.need)))
    for row in range(len(settings)):
        for sensor in range(len(problem.need)):
            x, y = fields[row, 0, sensor], fields[row, 1, sensor]
            harvests[row, sensor] = harvest(x * x + y * y, problem.threshold, problem.curve)
    return harvests
