"""Retunes all periods of a plan in turn, towards what the sensors still lack."""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.descent import Cost, retune
from chargesweep.schedulers.column_generation.settings import Limit, played_fields


@kernel
def sweep(
    problem: Problem,
    grid: Floats,
    limit: Limit | None,
    settings: Ints,
    repeats: Ints,
    aims: Floats,
    margin: float,
    rates: Floats,
    squared: bool,
    fairest: Ints,
) -> int:
    """Retune ``settings`` in place. Returns the sweeps that it took to fill all sensors, or 0.

    The method of multipliers: descend on the squared shortfall from need · (1 + margin + aim),
    then raise the aims of the sensors that stay short and lower the others'. If not ``squared``,
    it descends on the shortfall itself, which raises the mean share. If ``fairest`` has the shape
    of ``settings``, it receives those on the way that served the weakest sensor best.
    """
    need, sensors = problem.need, len(problem.need)
    fields = played_fields(problem, grid, limit, settings, False)
    missing = _missing(problem, fields, repeats)
    cost = Cost(np.empty(sensors), np.zeros(sensors), np.zeros(sensors))
    for sensor in range(sensors):
        if squared:
            cost.square[sensor] = 1 / (need[sensor] * need[sensor])
        else:
            cost.linear[sensor] = 1 / need[sensor]
    pressures = np.zeros((len(settings), 0 if limit is None else limit.own.shape[1]))
    lack = np.inf
    for done in range(len(rates)):
        moved = False
        for row in range(len(settings)):
            field, repeat = fields[row], repeats[row]
            _charge(missing, field, -repeat, problem.threshold, problem.curve)
            for sensor in range(sensors):
                spare = (margin + aims[sensor]) * need[sensor]
                cost.wanted[sensor] = (missing[sensor] + spare) / repeat
            moved |= retune(problem, grid, limit, settings[row], field, cost, pressures[row])
            if _charge(missing, field, repeat, problem.threshold, problem.curve) and limit is None:
                return done + 1
            if limit is None and len(fairest):
                lack = _keep_if_fairer(fairest, lack, settings, missing, need)
        played = missing
        if limit is not None:
            played = _missing(problem, played_fields(problem, grid, limit, settings, True), repeats)
            if played.max() <= 0:
                return done + 1
            if len(fairest):
                lack = _keep_if_fairer(fairest, lack, settings, played, need)
        if not (moved or squared):
            break
        for sensor in range(sensors):
            raised = aims[sensor] + rates[done] * (played[sensor] / need[sensor] + margin)
            aims[sensor] = raised if raised > 0 else 0.0
    return 0


@kernel
def _keep_if_fairer(
    fairest: Ints, lack: float, settings: Ints, missing: Floats, need: Floats
) -> float:
    """``lack`` is the largest share that a sensor misses under ``fairest``. Returns the new one."""
    for sensor in range(len(need)):
        if missing[sensor] >= lack * need[sensor]:
            return lack
    for row in range(len(settings)):
        for charger in range(settings.shape[1]):
            fairest[row, charger] = settings[row, charger]
    lack = -np.inf
    for sensor in range(len(need)):
        lack = max(lack, missing[sensor] / need[sensor])
    return lack


@kernel
def _missing(problem: Problem, fields: Floats, repeats: Ints) -> Floats:
    missing = np.empty(len(problem.need))
    for sensor in range(len(missing)):
        missing[sensor] = problem.need[sensor]
    for row in range(len(fields)):
        _charge(missing, fields[row], repeats[row], problem.threshold, problem.curve)
    return missing


@kernel
def _charge(
    missing: Floats, field: Floats, periods: int, threshold: float, curve: Floats | None
) -> bool:
    """Take so many periods of a field off what is missing. True if nothing is left."""
    short = 0
    for sensor in range(len(missing)):
        x, y = field[0, sensor], field[1, sensor]
        missing[sensor] -= periods * harvest(x * x + y * y, threshold, curve)
        short += missing[sensor] > 0
    return short == 0
