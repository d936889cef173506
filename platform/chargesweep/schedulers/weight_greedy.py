"""WeightGreedyPick, Algorithm 4 of Ma et al. (2019)."""

import numpy as np

from chargesweep.kernels.charging import Outcome, schedule_of
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covers import Covers, covers_in
from chargesweep.kernels.gains import TIE, first_best
from chargesweep.kernels.network import (
    add_at_best_phase,
    charge,
    clear,
    ending,
    gain_of,
    is_off,
    network_of,
    phase_grid,
    setting_for,
    stalls,
    switch_on,
    unfilled,
)
from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.solving.base import PhaseSteps, scheduler


@scheduler()
def weight_greedy(instance: Instance, *, phase_steps: PhaseSteps = 32) -> Schedule:
    """Covers the neediest sensors once, then adds each other charger at its best phase."""
    return schedule_of(instance, _periods(problem_of(instance), phase_steps))


@kernel
def _periods(problem: Problem, phase_steps: int) -> Outcome:
    covers, grid = covers_in(problem), phase_grid(phase_steps)
    network, setting = network_of(problem), setting_for(problem)
    while unfilled(network, MAX_PERIODS):
        weights, needy = _weigh(covers, network.progress.missing, network.progress.sensors)
        order = _heaviest_first(weights)
        clear(setting, network)
        for charger, chosen in enumerate(_unique_cover(order, weights, covers, needy)):
            if chosen:
                switch_on(setting, charger, 0.0, network)
        gain = gain_of(setting, network)
        for charger in order:
            if is_off(setting, charger):
                gain = add_at_best_phase(setting, charger, gain, grid, network)
        if stalls(setting, phase_steps, network):
            break
        network = charge(network, setting)
    return ending(network)


@kernel
def _weigh(covers: Covers, missing: Floats, sensors: Ints) -> tuple[Floats, Bools]:
    """Each sensor shares its missing energy among its chargers. Also marks the unfilled."""
    weights = np.zeros(len(covers.by_charger) - 1)
    needy = np.zeros(len(sensors), np.bool_)
    for column in range(len(missing)):
        sensor = sensors[column]
        start, end = covers.by_sensor[sensor], covers.by_sensor[sensor + 1]
        needy[sensor] = missing[column] > 0
        for pair in range(start, end):
            weights[covers.chargers[pair]] += missing[column] / (end - start)
    return weights, needy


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
def _unique_cover(order: Ints, weights: Floats, covers: Covers, needy: Bools) -> Bools:
    """Marks each charger that shares no unfilled sensor with a heavier one so marked."""
    chosen, struck = np.zeros(len(order), np.bool_), np.zeros(len(needy), np.bool_)
    for charger in order:
        start, end = covers.by_charger[charger], covers.by_charger[charger + 1]
        shares = False
        for pair in range(start, end):
            shares |= struck[covers.sensors[pair]]
        if weights[charger] > 0 and not shares:
            chosen[charger] = True
            for pair in range(start, end):
                struck[covers.sensors[pair]] = needy[covers.sensors[pair]]
    return chosen
