"""The move that every search shares: each charger in turn takes its best phase and level."""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.kernels.physics import harvest, harvests_by_phase, sufficient
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.channel.bodies import BODY_POINTS
from chargesweep.schedulers.column_generation.settings import (
    Limit,
    add_charger,
    exposures,
    fields_of,
    heard,
)

_LEVEL_REACH = 1
"""How many levels up and down a charger tries in one move."""
_STIFFNESS = 1.0
_PRESSURE_RATE = 0.5


class Cost(NamedTuple):
    """Σ linear·s + square·s² over the sensors, where s is what a harvest lacks of ``wanted``."""

    wanted: Floats
    linear: Floats
    square: Floats


@kernel
def retune(
    problem: Problem,
    grid: Floats,
    limit: Limit | None,
    setting: Ints,
    field: Floats,
    cost: Cost,
    pressures: Floats,
) -> bool:
    """One pass over the chargers, which lowers the cost. Returns whether any of them moved.

    The setting is changed in place, with its field. Under a limit, each person adds a penalty on
    the square of (exposure + pressure − 1). Their pressure then rises if they are over the limit,
    and falls if not: the method of multipliers.
    """
    sensors, off = len(problem.need), grid.shape[1] - 1
    levels = 1 if limit is None else limit.levels
    steps = off // levels
    costs, harvests = np.empty(steps), np.empty(steps)
    terms, exposed = np.empty((7, sensors)), np.empty(sensors, np.int64)
    for sensor in range(sensors):
        terms[6, sensor] = sufficient(cost.wanted[sensor], problem.threshold, problem.curve)
    if limit is not None:
        bodies = fields_of(limit.real, limit.imag, grid, setting.reshape(1, -1))[0]
        waves = np.empty((3, len(pressures)))
        stiffness = _STIFFNESS * _worth_of_power(problem, field, cost)
    moved = False
    for charger in range(len(setting)):
        held = setting[charger]
        cos, sin = grid[0, held], grid[1, held]
        for sensor in range(sensors):
            a, b = heard(problem, limit, charger, sensor, cos * cos + sin * sin)
            terms[4, sensor] = field[0, sensor] - (cos * a - sin * b)
            terms[5, sensor] = field[1, sensor] - (sin * a + cos * b)
        if limit is not None:
            add_charger(bodies, limit.real, limit.imag, charger, -cos, -sin)
            _exposure_waves(waves, bodies, limit, charger, pressures)
        least, best, nearest = np.inf, off, held // steps
        for level in range(max(nearest - _LEVEL_REACH, 0), min(nearest + _LEVEL_REACH + 1, levels)):
            size = 1 - level / levels
            count = _exposed(terms, exposed, problem, limit, charger, size, cost.wanted)
            if_off = _sensor_costs(
                costs,
                harvests,
                terms,
                exposed[:count],
                grid,
                cost,
                problem.threshold,
                problem.curve,
            )
            if limit is not None:
                if_off += _penalties(costs, waves, limit.own[charger], grid, size, stiffness)
            least = min(least, if_off)
            if level == nearest and costs[held % steps] <= least:
                least, best = costs[held % steps], held
            for step in range(steps):
                if costs[step] < least:
                    least, best = costs[step], level * steps + step
        moved |= best != held
        setting[charger] = best
        if limit is None:
            if best != held:
                turn_x, turn_y = grid[0, best] - cos, grid[1, best] - sin
                add_charger(field, problem.real, problem.imag, charger, turn_x, turn_y)
        else:
            cos, sin = grid[0, best], grid[1, best]
            add_charger(bodies, limit.real, limit.imag, charger, cos, sin)
            for sensor in range(sensors):
                a, b = heard(problem, limit, charger, sensor, cos * cos + sin * sin)
                field[0, sensor] = terms[4, sensor] + (cos * a - sin * b)
                field[1, sensor] = terms[5, sensor] + (sin * a + cos * b)
    if limit is not None:
        exposures(waves[0], bodies)
        for person in range(len(pressures)):
            over = min(waves[0, person] - 1, 1.0)
            pressures[person] = max(pressures[person] + _PRESSURE_RATE * over, 0.0)
            moved |= over > 0.01
    return moved


@borrowing
def _exposed(
    terms: Floats,
    exposed: Ints,
    problem: Problem,
    limit: Limit | None,
    charger: int,
    size: float,
    wanted: Floats,
) -> int:
    """List the sensors that some phase of a charger leaves short, and return how many they are.

    Rows 4 and 5 of ``terms`` hold the field of the other chargers, and row 6 the power that is
    enough. It fills in the first four.
    """
    # At phase φ, |field|² is mean + along·cos φ + across·sin φ.
    for sensor in range(len(wanted)):
        a, b = heard(problem, limit, charger, sensor, size * size)
        a, b, x, y = a * size, b * size, terms[4, sensor], terms[5, sensor]
        terms[0, sensor] = x * x + y * y
        terms[1, sensor] = x * x + y * y + a * a + b * b
        terms[2, sensor] = 2 * (x * a + y * b)
        terms[3, sensor] = 2 * (y * a - x * b)
    count = 0
    for sensor in range(len(wanted)):
        enough = terms[6, sensor]
        spare = terms[1, sensor] - enough
        swing = terms[2, sensor] * terms[2, sensor] + terms[3, sensor] * terms[3, sensor]
        safe = (terms[0, sensor] >= enough) & (spare * spare >= swing)
        exposed[count] = sensor
        count += (wanted[sensor] > 0) & (not safe)
    return count


@borrowing
def _sensor_costs(
    costs: Floats,
    harvests: Floats,
    terms: Floats,
    exposed: Ints,
    grid: Floats,
    cost: Cost,
    threshold: float,
    curve: Floats | None,
) -> float:
    """Fill in the cost with the charger at each phase, and return that with it off."""
    for step in range(len(costs)):
        costs[step] = 0.0
    if_off = 0.0
    for index in range(len(exposed)):
        sensor = exposed[index]
        mean, along, across = terms[1, sensor], terms[2, sensor], terms[3, sensor]
        want, first, second = cost.wanted[sensor], cost.linear[sensor], cost.square[sensor]
        short = max(want - harvest(terms[0, sensor], threshold, curve), 0.0)
        if_off += short * (first + second * short)
        if curve is not None:
            harvests_by_phase(harvests, grid, mean, along, across, curve)
        for step in range(len(costs)):
            power = mean + along * grid[0, step] + across * grid[1, step]
            short = want - (harvest(power, threshold, None) if curve is None else harvests[step])
            short = short if short > 0 else 0.0
            costs[step] += short * (first + second * short)
    return if_off


@borrowing
def _exposure_waves(
    waves: Floats, bodies: Floats, limit: Limit, charger: int, pressures: Floats
) -> None:
    """Each person's excess without a charger, and the terms in cos φ and sin φ that it adds."""
    people, (excess, along, across) = len(pressures), (waves[0], waves[1], waves[2])
    exposures(excess, bodies)
    for person in range(people):
        excess[person] += pressures[person] - 1
        along[person] = across[person] = 0.0
    for point in range(BODY_POINTS):
        for person in range(people):
            at = np.uint64(point * people + person)
            a, b = 2 * limit.real[charger, at], 2 * limit.imag[charger, at]
            along[person] += bodies[0, at] * a + bodies[1, at] * b
            across[person] += bodies[1, at] * a - bodies[0, at] * b


@borrowing
def _penalties(
    costs: Floats, waves: Floats, own: Floats, grid: Floats, size: float, stiffness: float
) -> float:
    """Add the people's penalties at each phase, and return those with the charger off."""
    if_off = 0.0
    for person in range(len(own)):
        if_off += stiffness * max(waves[0, person], 0.0) ** 2
        mean = waves[0, person] + own[person] * size * size
        along, across = waves[1, person] * size, waves[2, person] * size
        if mean > 0 or mean * mean < along * along + across * across:
            for step in range(len(costs)):
                over = max(mean + along * grid[0, step] + across * grid[1, step], 0.0)
                costs[step] += stiffness * over * over
    return if_off


@borrowing
def _worth_of_power(problem: Problem, field: Floats, cost: Cost) -> float:
    """About what a share more power is worth to the sensors. It sets the penalties' scale."""
    worth = 0.0
    for sensor in range(len(cost.wanted)):
        power, want = field[0, sensor] ** 2 + field[1, sensor] ** 2, cost.wanted[sensor]
        if want > 0:
            short = max(want - harvest(power, problem.threshold, problem.curve), 0.02 * want)
            slope = cost.linear[sensor] + 2 * cost.square[sensor] * short
            worth += slope * min(max(power, 0.01 * want), want + problem.threshold)
    return worth + 1e-100
