"""RoundPick's partition of the ground into square cells. Heights play no part in it.

A grid is three numbers: the x and y of a corner, and the side.
"""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covers import Covers
from chargesweep.kernels.gains import TIE
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance

ONE_CELL = np.inf
"""The range, and the side, that leave the field whole."""


def range_m(instance: Instance) -> float:
    """How far the strongest charger covers."""
    physics, harvester, powers = (
        instance.physics,
        instance.harvester,
        instance.charger_nodes.power_w,
    )
    if harvester is None:
        least_w = physics.threshold_uw * 1e-6 / physics.efficiency
    else:
        least_w = float(harvester.input_w[max(int(np.argmax(harvester.output_w > 0)) - 1, 0)])
    if least_w == 0:
        return ONE_CELL
    power_w = physics.power_w if powers is None else float(powers.max())
    return float((power_w / least_w) ** 0.5 * physics.wavelength_m / (4 * np.pi))


@kernel
def cell_of(x: float, y: float, left: float, bottom: float, side: float) -> complex:
    """The column and row of a point's cell, as one number that is quick to compare."""
    return complex(np.floor((x - left) / side), np.floor((y - bottom) / side))


@kernel
def first_grid(chargers: Floats, sensors: Floats, covers: Covers, range_m: float) -> Floats:
    """Centre a cell on the charger that covers most, and widen it until the grid is sound.

    Each widening takes in the next nearest charger, with all of its range.
    """
    by_charger, centre = covers.by_charger, 0
    for charger in range(len(chargers)):
        covered = by_charger[charger + 1] - by_charger[charger]
        if covered > by_charger[centre + 1] - by_charger[centre]:
            centre = charger
    x, y = chargers[centre, 0], chargers[centre, 1]
    grid, taken = np.empty(3), 0.0
    while range_m != ONE_CELL:
        following = np.inf
        for charger in range(len(chargers)):
            apart = max(abs(chargers[charger, 0] - x), abs(chargers[charger, 1] - y))
            if taken < apart < following:
                following = apart
        if following == np.inf:
            break
        half = taken + range_m
        grid[0], grid[1], grid[2] = x - half, y - half, 2 * half
        if _is_sound(grid, chargers, sensors, covers):
            return grid
        taken = following
    grid[0], grid[1], grid[2] = 0.0, 0.0, ONE_CELL
    return grid


@kernel
def _is_sound(grid: Floats, chargers: Floats, sensors: Floats, covers: Covers) -> bool:
    """Whether every sensor that is covered at all is covered from its own cell."""
    left, bottom, side = grid[0], grid[1], grid[2]
    for sensor in range(len(sensors)):
        cell = cell_of(sensors[sensor, 0], sensors[sensor, 1], left, bottom, side)
        start, end = covers.by_sensor[sensor], covers.by_sensor[sensor + 1]
        served = start == end
        for pair in range(start, end):
            charger = covers.chargers[pair]
            served |= cell == cell_of(
                chargers[charger, 0], chargers[charger, 1], left, bottom, side
            )
        if not served:
            return False
    return True


@kernel
def shift(
    grid: Floats,
    chargers: Floats,
    sensors: Floats,
    covers: Covers,
    missing: Floats,
    columns: Ints,
) -> None:
    """Join the emptiest sensor that is covered across a border with the nearest such charger.

    The grid moves by their distance, along each axis on which a border parts them. They are at
    most half a side apart, so the next border cannot come between them.
    """
    left, bottom, side = grid[0], grid[1], grid[2]
    most = 0.0
    for column in range(len(missing)):
        if missing[column] <= most * (1 + TIE):
            continue
        sensor, nearest = columns[column], np.inf
        x, y = sensors[sensor, 0], sensors[sensor, 1]
        cell = cell_of(x, y, left, bottom, side)
        for pair in range(covers.by_sensor[sensor], covers.by_sensor[sensor + 1]):
            charger = covers.chargers[pair]
            other = cell_of(chargers[charger, 0], chargers[charger, 1], left, bottom, side)
            dx, dy = chargers[charger, 0] - x, chargers[charger, 1] - y
            if other != cell and dx * dx + dy * dy < nearest:
                most, nearest = missing[column], dx * dx + dy * dy
                grid[0] = left + dx if other.real != cell.real else left
                grid[1] = bottom + dy if other.imag != cell.imag else bottom
