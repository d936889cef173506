"""RoundPick and SinglePick, Algorithms 2 and 3 of Ma et al. (2019)."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from chargesweep.errors import Declined
from chargesweep.kernels.charging import Outcome, Progress, schedule_of
from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.kernels.covers import Covers, covers_in
from chargesweep.kernels.gains import TIE, first_best
from chargesweep.kernels.network import (
    Network,
    Setting,
    add_if_it_helps,
    charge,
    clear,
    ending,
    gain_of,
    is_off,
    network_of,
    setting_for,
    stalls,
    switch_on,
    unfilled,
)
from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.kernels.stalls import FIXED, merit
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.schedule import Schedule
from chargesweep.schedulers.round_pick.cells import (
    ONE_CELL,
    cell_of,
    first_grid,
    is_sound,
    range_m,
    shift,
)
from chargesweep.solving.base import scheduler

Partition = Annotated[bool, About("Divide the field into cells")]
Reading = Annotated[Literal["centred", "tight", "strict"], About("Reading of the partition")]


class Ground(NamedTuple):
    """Where the nodes are, and the rules by which cells are laid over them."""

    chargers: Floats
    sensors: Floats
    range_m: float
    centred: bool
    strict: bool


class _Cells(NamedTuple):
    """Cell k holds the chargers ``members[starts[k] : starts[k + 1]]``.

    ``emptiest[k]`` is the column of its emptiest sensor, or -1 if none of its sensors is unfilled.
    """

    members: Ints
    starts: Ints
    emptiest: Ints


@scheduler(phases="fixed", version=2)
def round_pick(
    instance: Instance, *, partition: Partition = True, reading: Reading = "centred"
) -> Schedule:
    """In each cell, serves the emptiest sensor and then adds every charger that helps."""
    ground = ground_of(instance, partition, reading)
    return schedule_of(instance, rounds(problem_of(instance), ground, FIXED, MAX_PERIODS))


def ground_of(instance: Instance, partition: bool, reading: str) -> Ground:
    rules = reading != "tight", reading == "strict"
    if instance.placed:
        reach = range_m(instance) if partition else ONE_CELL
        return Ground(instance.chargers, instance.sensors, reach, *rules)
    if partition:
        raise Declined(
            "its partition needs positions, and only a channel was given. Give them too, or set "
            "partition = false."
        )
    nowhere = np.zeros((max(len(instance.chargers), len(instance.sensors)), 2))
    nowhere.flags.writeable = False  # As positions are: another type would be compiled anew.
    chargers, sensors = nowhere[: len(instance.chargers)], nowhere[: len(instance.sensors)]
    return Ground(chargers, sensors, ONE_CELL, *rules)


@kernel
def rounds(problem: Problem, ground: Ground, phase_steps: int, most_periods: int) -> Outcome:
    """``phase_steps`` matters only in a stall."""
    covers, network, setting = covers_in(problem), network_of(problem), setting_for(problem)
    grid = first_grid(ground.chargers, ground.sensors, covers, ground.range_m, ground.centred)
    room = np.empty((3, len(ground.chargers) + 1), np.int64)
    cells = _Cells(room[0], room[1], room[2])
    while unfilled(network, most_periods):
        clear(setting, network)
        for cell in range(_group(cells, grid, ground, network.progress)):
            if cells.emptiest[cell] >= 0:
                own = cells.members[cells.starts[cell] : cells.starts[cell + 1]]
                _single_pick(setting, own, cells.emptiest[cell], covers, network)
        if stalls(setting, phase_steps, network):
            break
        network = charge(network, setting)
        if grid[2] != ONE_CELL:
            _move(grid, ground, covers, network.progress)
    return ending(network)


@borrowing
def _single_pick(
    setting: Setting, own: Ints, column: int, covers: Covers, network: Network
) -> None:
    """Algorithm 3: serve one sensor from a cell's chargers, then add each other one that helps."""
    sensor = network.progress.sensors[column]
    covered = covers.by_sensor[sensor + 1] > covers.by_sensor[sensor]
    for charger in _opening(own, column, covered, network):
        if charger >= 0:
            switch_on(setting, charger, 0.0, network)
    gain = gain_of(setting, network)
    for charger in own:
        if is_off(setting, charger):
            gain = add_if_it_helps(setting, charger, gain, network)


@borrowing
def _move(grid: Floats, ground: Ground, covers: Covers, progress: Progress) -> None:
    left, bottom = grid[0], grid[1]
    shift(grid, ground.chargers, ground.sensors, covers, progress.missing, progress.sensors)
    if ground.strict and not is_sound(grid, ground.chargers, ground.sensors, covers):
        grid[0], grid[1] = left, bottom


@kernel
def _group(found: _Cells, grid: Floats, ground: Ground, progress: Progress) -> int:
    """Fill in and count the cells that hold chargers, in the order of their first."""
    members, starts, emptiest = found
    chargers, sensors = ground.chargers, ground.sensors
    missing, columns = progress.missing, progress.sensors
    left, bottom, side = grid[0], grid[1], grid[2]
    homes = np.empty(len(chargers) + len(missing), np.complex128)
    for charger in range(len(chargers)):
        homes[charger] = cell_of(chargers[charger, 0], chargers[charger, 1], left, bottom, side)
    for column in range(len(missing)):
        x, y = sensors[columns[column], 0], sensors[columns[column], 1]
        homes[len(chargers) + column] = cell_of(x, y, left, bottom, side)
    cells = placed = starts[0] = 0
    for first in range(len(chargers)):
        home = homes[first]
        if np.isnan(home.real):
            continue
        for charger in range(first, len(chargers)):
            if homes[charger] == home:
                members[placed], homes[charger] = charger, np.nan
                placed += 1
        most, emptiest[cells] = 0.0, -1
        for column in range(len(missing)):
            if homes[len(chargers) + column] == home and missing[column] > most * (1 + TIE):
                most, emptiest[cells] = missing[column], column
        cells += 1
        starts[cells] = placed
    return cells


@kernel
def _opening(own: Ints, column: int, covered: bool, network: Network) -> tuple[int, int]:
    """The strongest covering pair that reinforces at a sensor, else its best single charger.

    -1 stands for no charger. A sensor that only other cells cover is left to those.
    """
    (real, imag), threshold, curve = network.progress[:2], network.threshold, network.curve
    merits = np.empty(len(own))
    for place in range(len(own)):
        merits[place] = merit(real[own[place], column], imag[own[place], column], threshold, curve)
    best = first_best(merits)
    chosen, strongest = (own[best] if merits[best] > 0 or not covered else -1, -1), 0.0
    for one in range(len(own)):
        for other in range(one + 1, len(own) if merits[one] > 0 else 0):
            if merits[other] > 0:
                x, y = real[own[one], column], imag[own[one], column]
                u, v = real[own[other], column], imag[own[other], column]
                power = (x + u) * (x + u) + (y + v) * (y + v)
                if x * u + y * v > TIE * power and power > strongest * (1 + TIE):
                    chosen, strongest = (own[one], own[other]), power
    return chosen
