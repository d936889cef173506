"""RoundPick and SinglePick, Algorithms 2 and 3 of Ma et al. (2019)."""

from typing import Annotated, Literal

import numpy as np

from chargesweep.kernels.charging import (
    Outcome,
    add_field,
    begin,
    charge,
    outcome,
    schedule_of,
    switch_all_off,
)
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covers import covers_of
from chargesweep.kernels.gains import TIE, first_best, gain, gain_with
from chargesweep.kernels.problem import problem_of
from chargesweep.kernels.stalls import FIXED, ensure_gain, merit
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


@scheduler(phases="fixed", version=2)
def round_pick(
    instance: Instance, *, partition: Partition = True, reading: Reading = "centred"
) -> Schedule:
    """In each cell, serves the emptiest sensor and then adds every charger that helps."""
    reach = range_m(instance) if partition else ONE_CELL
    points, rules = (instance.chargers, instance.sensors), (reading != "tight", reading == "strict")
    ended = rounds(*problem_of(instance), *points, reach, FIXED, MAX_PERIODS, *rules)
    return schedule_of(instance, ended)


@kernel
def rounds(
    real: Floats,
    imag: Floats,
    need: Floats,
    threshold: float,
    curve: Floats | None,
    chargers: Floats,
    sensors: Floats,
    range_m: float,
    phase_steps: int,
    most_periods: int,
    centred: bool,
    strict: bool,
) -> Outcome:
    """``phase_steps`` matters only in a stall."""
    covers = covers_of(real, imag, threshold, curve)
    grid = first_grid(chargers, sensors, covers, range_m, centred)
    progress = begin(real, imag, need)
    setting, field = np.empty(len(real)), np.empty((2, len(need)))
    members, starts = np.empty(len(real), np.int64), np.empty(len(real) + 1, np.int64)
    emptiest = np.empty(len(real), np.int64)

    while len(progress.missing) and progress.periods < most_periods:
        missing, count = progress.missing, len(progress.missing)
        switch_all_off(setting, field, count)
        cells = _group(
            members, starts, emptiest, grid, chargers, sensors, missing, progress.sensors
        )
        for cell in range(cells):
            if emptiest[cell] < 0:
                continue
            own, sensor = members[starts[cell] : starts[cell + 1]], progress.sensors[emptiest[cell]]
            covered = covers.by_sensor[sensor + 1] > covers.by_sensor[sensor]
            for charger in _opening(own, emptiest[cell], covered, real, imag, threshold, curve):
                if charger >= 0:
                    setting[charger] = 0.0
                    add_field(field, real, imag, charger, 1.0, 0.0, count)
            so_far = gain(field, missing, threshold, curve)
            for charger in own:
                if setting[charger] == 0:
                    continue
                offered = gain_with(field, real, imag, charger, missing, threshold, curve)
                if offered > so_far * (1 + TIE):
                    so_far, setting[charger] = offered, 0.0
                    add_field(field, real, imag, charger, 1.0, 0.0, count)

        if not ensure_gain(setting, field, real, imag, missing, phase_steps, threshold, curve):
            break
        progress = charge(progress, setting, field, threshold, curve)
        if grid[2] != ONE_CELL:
            left, bottom = grid[0], grid[1]
            shift(grid, chargers, sensors, covers, progress.missing, progress.sensors)
            if strict and not is_sound(grid, chargers, sensors, covers):
                grid[0], grid[1] = left, bottom
    return outcome(progress)


@kernel
def _group(
    members: Ints,
    starts: Ints,
    emptiest: Ints,
    grid: Floats,
    chargers: Floats,
    sensors: Floats,
    missing: Floats,
    columns: Ints,
) -> int:
    """Count the cells that hold chargers, in the order of their first.

    Cell k holds ``members[starts[k] : starts[k + 1]]``, and ``emptiest[k]`` is the column of its
    emptiest sensor, or -1 if none of its sensors is unfilled.
    """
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
def _opening(
    own: Ints,
    column: int,
    covered: bool,
    real: Floats,
    imag: Floats,
    threshold: float,
    curve: Floats | None,
) -> tuple[int, int]:
    """The strongest covering pair that reinforces at a sensor, else its best single charger.

    -1 stands for no charger. A sensor that only other cells cover is left to those.
    """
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
