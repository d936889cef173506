"""WeightGreedyPick, Algorithm 4 of Ma et al. (2019)."""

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
from chargesweep.kernels.covers import Covers, covers_of
from chargesweep.kernels.gains import TIE, first_best, gain, gains_by_phase
from chargesweep.kernels.physics import turn
from chargesweep.kernels.problem import problem_of
from chargesweep.kernels.stalls import ensure_gain
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import PhaseSteps, scheduler


@scheduler()
def weight_greedy(instance: Instance, *, phase_steps: PhaseSteps = 32) -> Schedule:
    """Covers the neediest sensors once, then adds each other charger at its best phase."""
    return schedule_of(instance, _periods(*problem_of(instance), phase_steps))


@kernel
def _periods(
    real: Floats,
    imag: Floats,
    need: Floats,
    threshold: float,
    curve: Floats | None,
    phase_steps: int,
) -> Outcome:
    covers = covers_of(real, imag, threshold, curve)
    progress = begin(real, imag, need)
    setting, field = np.empty(len(real)), np.empty((2, len(need)))
    grid, gains = np.empty((2, phase_steps)), np.empty(phase_steps)
    for step in range(phase_steps):
        grid[0, step], grid[1, step] = turn(step / phase_steps)

    while len(progress.missing) and progress.periods < MAX_PERIODS:
        missing, count = progress.missing, len(progress.missing)
        switch_all_off(setting, field, count)
        weights, unfilled = _weigh(covers, missing, progress.sensors)
        order = _heaviest_first(weights)
        _unique_cover(setting, order, weights, covers, unfilled)
        for charger in range(len(setting)):
            if setting[charger] == 0:
                add_field(field, real, imag, charger, 1.0, 0.0, count)

        so_far = gain(field, missing, threshold, curve)
        for charger in order:
            if setting[charger] == 0:
                continue
            gains_by_phase(gains, grid, field, real, imag, charger, missing, threshold, curve)
            step = first_best(gains)
            if gains[step] > so_far * (1 + TIE):
                so_far, setting[charger] = gains[step], 2 * np.pi * (step / phase_steps)
                add_field(field, real, imag, charger, grid[0, step], grid[1, step], count)

        if not ensure_gain(setting, field, real, imag, missing, phase_steps, threshold, curve):
            break
        progress = charge(progress, setting, field, threshold, curve)
    return outcome(progress)


@kernel
def _weigh(covers: Covers, missing: Floats, sensors: Ints) -> tuple[Floats, Bools]:
    """Each sensor shares its missing energy among its chargers. Also marks the unfilled."""
    weights = np.zeros(len(covers.by_charger) - 1)
    unfilled = np.zeros(len(sensors), np.bool_)
    for column in range(len(missing)):
        sensor = sensors[column]
        start, end = covers.by_sensor[sensor], covers.by_sensor[sensor + 1]
        unfilled[sensor] = missing[column] > 0
        for pair in range(start, end):
            weights[covers.chargers[pair]] += missing[column] / (end - start)
    return weights, unfilled


@kernel
def _heaviest_first(weights: Floats) -> Ints:
    """Weights are rounded first, so that three thirds tie with a whole."""
    unit = TIE * weights[first_best(weights)]
    keys, order = np.empty(len(weights), np.int64), np.empty(len(weights), np.int64)
    for charger in range(len(weights)):
        rounded = int(np.rint(weights[charger] / unit)) if unit > 0 else 0
        keys[charger] = rounded * len(weights) - charger
    # Counting vectorises: up to the limit on chargers, it is no slower than a sort.
    for charger in range(len(weights)):
        heavier = 0
        for other in range(len(weights)):
            heavier += keys[other] > keys[charger]
        order[heavier] = charger
    return order


@kernel
def _unique_cover(
    setting: Floats, order: Ints, weights: Floats, covers: Covers, unfilled: Bools
) -> None:
    """Set to phase 0 each charger that shares no unfilled sensor with a heavier one so set."""
    struck = np.zeros(len(unfilled), np.bool_)
    for charger in order:
        start, end = covers.by_charger[charger], covers.by_charger[charger + 1]
        shares = False
        for pair in range(start, end):
            shares |= struck[covers.sensors[pair]]
        if weights[charger] > 0 and not shares:
            setting[charger] = 0.0
            for pair in range(start, end):
                struck[covers.sensors[pair]] = unfilled[covers.sensors[pair]]
