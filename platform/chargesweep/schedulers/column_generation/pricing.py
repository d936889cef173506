"""Pricing: settings that yield much of what the master LP's prices reward."""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.descent import retune
from chargesweep.schedulers.column_generation.task import Task, fields_of

_PASSES = 6
_DIRECTIONS = 64
_SCATTERED = 1024


def priced(task: Task, prices: Floats, starts: Ints) -> Ints:
    """The local maximum of Σ price · min(harvest / need, 1) that each start climbs to."""
    few = task.needing(np.where(prices > 0, task.need, 0.0))
    settings = starts.copy()
    per_mj = prices[prices > 0] / few.need
    _climb(few.real, few.imag, few.need, few.threshold, few.curve, few.grid, settings, per_mj)
    return settings


def best_for(task: Task, sensor: int) -> Ints:
    """A setting that serves one sensor as well as can be found, as a stack of one."""
    real, imag = task.real[:, sensor, None], task.imag[:, sensor, None]
    turned = np.arange(_DIRECTIONS)[:, None] / _DIRECTIONS - np.arctan2(imag, real).T / (2 * np.pi)
    steps = np.rint(turned * task.off)
    helps = np.abs(turned - steps / task.off) < 0.25
    aligned = np.where(helps, steps % task.off, task.off).astype(np.int64)
    # A measured harvester may yield more from one charger than from all.
    alone = np.where(np.eye(task.chargers, dtype=bool), 0, task.off)
    only = np.arange(task.sensors) == sensor
    starts = np.concatenate([aligned, alone])
    if task.curve is not None:
        starts = np.concatenate([starts, _scattered(task)])
    best = task.needing(task.need * only).harvests(starts).argmax()
    return priced(task, only.astype(np.float64), starts[best, None])


def _scattered(task: Task) -> Ints:
    """Settings of few and of many chargers: a harvester may work in a narrow band of inputs."""
    rng, shape = np.random.default_rng(0), (_SCATTERED, task.chargers)
    on = rng.random(shape) < rng.random((_SCATTERED, 1))
    return np.where(on, rng.integers(task.off, size=shape), task.off)


@kernel
def _climb(
    real: Floats,
    imag: Floats,
    need: Floats,
    threshold: float,
    curve: Floats | None,
    grid: Floats,
    settings: Ints,
    per_mj: Floats,
) -> None:
    fields, none = fields_of(real, imag, grid, settings), np.zeros(len(need))
    for row in range(len(settings)):
        setting, field = settings[row], fields[row]
        for _ in range(_PASSES):
            if not retune(real, imag, threshold, curve, grid, setting, field, need, per_mj, none):
                break
