"""RoundPick's partition of the ground into square cells. Heights play no part in it.

A grid is three numbers: the x and y of a corner, and the side.
"""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covers import Covers
from chargesweep.kernels.gains import TIE
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.channel.direct import distances, free_space_range_m
from chargesweep.model.instance import Instance

ONE_CELL = np.inf
"""The range, and the side, that leave the field whole."""


def range_m(instance: Instance) -> float:
    """How far the strongest charger covers; outside free space, the farthest that any does."""
    if instance.free_space:
        physics, powers = instance.physics, instance.charger_nodes.power_w
        power_w = physics.power_w if powers is None else float(powers.max())
        return free_space_range_m(power_w, instance.threshold_w, physics.wavelength_m)
    apart = distances(instance.chargers[:, :2], instance.sensors[:, :2])
    return float(apart[instance.covers()].max(initial=0)) or ONE_CELL


@kernel
def cell_of(x: float, y: float, left: float, bottom: float, side: float) -> complex:
    """The column and row of a point's cell, as one number that is quick to compare."""
    return complex(np.floor((x - left) / side), np.floor((y - bottom) / side))


@kernel
def first_grid(
    chargers: Floats, sensors: Floats, covers: Covers, range_m: float, centred: bool = True
) -> Floats:
    """Lines 1 to 10 of Algorithm 2: grow one cell until the grid laid from it is sound.

    The cell starts round the charger that covers most, and takes in whichever other charger
    keeps it smallest. It holds those chargers and the sensors that they cover or, if ``centred``,
    it stays centred on the first and holds all of their range.
    """
    first, most = 0, np.int64(0)
    for charger in range(len(chargers)):
        covered = np.int64(covers.by_charger[charger + 1] - covers.by_charger[charger])
        if covered > most:
            first, most = charger, covered
    grid = np.empty(3)
    if range_m != ONE_CELL:
        boxes = _boxes(chargers, sensors, covers, first, range_m, centred)
        cell, taken = boxes[first], np.zeros(len(chargers), np.bool_)
        for _ in range(len(chargers) - 1):
            taken[first] = True
            side = max(2 * range_m, _side(cell, cell) * (1 + TIE))
            grid[0], grid[1] = (cell[0] + cell[2] - side) / 2, (cell[1] + cell[3] - side) / 2
            grid[2] = side
            if is_sound(grid, chargers, sensors, covers):
                return grid
            least = np.inf
            for charger in range(len(chargers)):
                if not taken[charger] and _side(cell, boxes[charger]) < least:
                    first, least = charger, _side(cell, boxes[charger])
            _widen(cell, boxes[first, 0], boxes[first, 1])
            _widen(cell, boxes[first, 2], boxes[first, 3])
    grid[0], grid[1], grid[2] = 0.0, 0.0, ONE_CELL
    return grid


@kernel
def _boxes(
    chargers: Floats, sensors: Floats, covers: Covers, first: int, range_m: float, centred: bool
) -> Floats:
    """What the cell must hold to take in each charger: left, bottom, right and top."""
    boxes = np.empty((len(chargers), 4))
    for charger in range(len(chargers)):
        box, x, y, half = boxes[charger], chargers[charger, 0], chargers[charger, 1], 0.0
        if centred:
            half = range_m + max(abs(x - chargers[first, 0]), abs(y - chargers[first, 1]))
            x, y = chargers[first, 0], chargers[first, 1]
        box[0], box[1], box[2], box[3] = x - half, y - half, x + half, y + half
        for pair in range(covers.by_charger[charger], covers.by_charger[charger + 1]):
            _widen(box, sensors[covers.sensors[pair], 0], sensors[covers.sensors[pair], 1])
    return boxes


@kernel
def _extent(chargers: Floats, sensors: Floats) -> Floats:
    box = np.empty(4)
    box[0], box[1], box[2], box[3] = np.inf, np.inf, -np.inf, -np.inf
    for charger in range(len(chargers)):
        _widen(box, chargers[charger, 0], chargers[charger, 1])
    for sensor in range(len(sensors)):
        _widen(box, sensors[sensor, 0], sensors[sensor, 1])
    return box


@kernel
def _widen(box: Floats, x: float, y: float) -> None:
    box[0], box[1], box[2], box[3] = min(box[0], x), min(box[1], y), max(box[2], x), max(box[3], y)


@kernel
def _side(one: Floats, other: Floats) -> float:
    """Of the smallest square round two boxes."""
    width = max(one[2], other[2]) - min(one[0], other[0])
    return float(max(width, max(one[3], other[3]) - min(one[1], other[1])))


@kernel
def is_sound(grid: Floats, chargers: Floats, sensors: Floats, covers: Covers) -> bool:
    """Whether the grid meets the paper's Conditions 1 and 2."""
    return _covers_from_own_cell(grid, chargers, sensors, covers) and _no_empty_cell(
        grid, chargers, _extent(chargers, sensors)
    )


@kernel
def _covers_from_own_cell(grid: Floats, chargers: Floats, sensors: Floats, covers: Covers) -> bool:
    """Condition 1, for every sensor that is covered at all."""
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
def _no_empty_cell(grid: Floats, chargers: Floats, field: Floats) -> bool:
    """Condition 2, for every cell that overlaps the box ``field``."""
    left, bottom, side = grid[0], grid[1], grid[2]
    lowest = cell_of(field[0], field[1], left, bottom, side)
    span = cell_of(field[2], field[3], left, bottom, side) - lowest + (1 + 1j)
    if span.real * span.imag > len(chargers):
        return False
    empty = int(span.real * span.imag)
    held = np.zeros(empty, np.bool_)
    for charger in range(len(chargers)):
        cell = cell_of(chargers[charger, 0], chargers[charger, 1], left, bottom, side) - lowest
        index = int(cell.imag * span.real + cell.real)
        empty -= not held[index]
        held[index] = True
    return empty == 0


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
