"""Pricing: settings that yield much of what the master LP's prices reward."""

from dataclasses import replace

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.descent import Cost, retune
from chargesweep.schedulers.column_generation.settings import Limit, played_fields
from chargesweep.schedulers.column_generation.task import Task

_PASSES, _PASSES_UNDER_A_LIMIT = 6, 24
_DIRECTIONS = 64
_SCATTERED = 1024


def priced(task: Task, prices: Floats, starts: Ints) -> Ints:
    """The local maximum of Σ price · min(harvest / need, 1) that each start climbs to."""
    few = task.needing(np.where(prices > 0, task.need, 0.0))
    settings = starts.copy()
    per_mj = prices[prices > 0] / few.need
    _climb(few.problem, few.grid, few.limit, settings, per_mj)
    return settings


def best_for(task: Task, sensor: int) -> Ints:
    """A setting that serves one sensor as well as can be found, as a stack of one."""
    real, imag = task.real[:, sensor, None], task.imag[:, sensor, None]
    turned = np.arange(_DIRECTIONS)[:, None] / _DIRECTIONS - np.arctan2(imag, real).T / (2 * np.pi)
    steps = np.rint(turned * task.phase_steps)
    helps = np.abs(turned - steps / task.phase_steps) < 0.25
    aligned = np.where(helps, steps % task.phase_steps, task.off).astype(np.int64)
    # A measured harvester may yield more from one charger than from all.
    alone = np.where(np.eye(task.chargers, dtype=bool), 0, task.off)
    only = np.arange(task.sensors) == sensor
    starts = np.concatenate([aligned, alone])
    if task.curve is not None:
        starts = np.concatenate([starts, _scattered(task)])
    lone = task.needing(task.need * only)
    best = starts[lone.harvests(starts).argmax(), None]
    if task.limit is None:
        return priced(lone, np.ones(1), best)
    # Turned down, no start may give it anything, and a climb on its power alone finds the way.
    strongest = replace(lone, threshold=0.0, curve=None, need=lone.in_phase())
    starts = np.concatenate(
        [best, starts[:1], starts[_DIRECTIONS + np.hypot(real, imag).argmax(), None]]
    )
    starts = np.concatenate([starts, priced(strongest, np.ones(1), starts)])
    return starts[lone.harvests(starts).argmax(), None]


def _scattered(task: Task) -> Ints:
    """Settings of few and of many chargers: a harvester may work in a narrow band of inputs."""
    rng, shape = np.random.default_rng(0), (_SCATTERED, task.chargers)
    on = rng.random(shape) < rng.random((_SCATTERED, 1))
    return np.where(on, rng.integers(task.off, size=shape), task.off)


@kernel
def _climb(
    problem: Problem, grid: Floats, limit: Limit | None, settings: Ints, per_mj: Floats
) -> None:
    fields = played_fields(problem, grid, limit, settings, False)
    cost = Cost(problem.need, per_mj, np.zeros(len(per_mj)))
    for row in range(len(settings)):
        pressures = np.zeros(0 if limit is None else limit.own.shape[1])
        for _ in range(_PASSES if limit is None else _PASSES_UNDER_A_LIMIT):
            if not retune(problem, grid, limit, settings[row], fields[row], cost, pressures):
                break
