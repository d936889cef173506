"""The robust mode: lengthens and retunes a plan until it also works under sampled errors."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargesweep.errors import Declined
from chargesweep.kernels.problem import problem_of, scaled
from chargesweep.limits import MAX_COORDINATE_M, MAX_PERIODS, MAX_SENSORS
from chargesweep.model.arrays import Complexes, Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.robustness import NO_FIELD_TO_MOVE_IN
from chargesweep.schedulers.column_generation.shrink import Shrinker
from chargesweep.schedulers.column_generation.task import Plan, Task

_FEWEST_SAMPLES, _MOST_SAMPLES = 16, 256
_SAMPLED_PAIRS, _BLOCK_PAIRS, _KEPT_PAIRS = 50_000_000, 2_000_000, 20_000_000
"""Charger-sensor pairs: in all samples, in memory at once, and added to the task."""
_HELD_PAIRS = 5_000_000
_SAMPLED_SENSORS = 50_000
"""Of an uncertain channel, in all samples. Each has a harvest in memory for every step."""
_ROUNDS = 100
_GROWTH = 1.04
_HOPELESS_SHARE = 0.25
"""A sample is left out if errors cut its strongest field's surplus over the threshold to this."""


class Samples:
    """Perturbed deployments or channels. Fields too many to hold are made afresh each time."""

    def __init__(
        self,
        instance: Instance,
        task: Task,
        rng: np.random.Generator,
        position_m: float,
        phase_rad: float,
        uncertainty: Complexes | None = None,
    ) -> None:
        affordable = _SAMPLED_PAIRS // task.real.size
        if uncertainty is not None:
            affordable = min(affordable, _SAMPLED_SENSORS // task.sensors)
        self.count = min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES)
        self._instance, self._task = instance, task
        self._needy, self._position_m = instance.need_mj > 0, position_m
        if position_m and instance.channel is not None:
            raise Declined(f"robust_position_m {NO_FIELD_TO_MOVE_IN}")
        shape = (self.count, task.sensors, instance.sensors.shape[1])
        self._shifts = rng.normal(0, position_m, shape)
        self._offsets = rng.normal(0, phase_rad, (task.chargers, self.count))
        self._uncertainty = None if uncertainty is None else uncertainty[self._needy]
        self._seed = 0 if uncertainty is None else int(rng.integers(2**32))
        self._least_reach = _HOPELESS_SHARE * _reach(task)
        self._kept = list(self._blocks()) if self.count * task.real.size <= _HELD_PAIRS else None

    def worst(self, plan: Plan) -> tuple[Task, float]:
        """Each sensor that is short in some sample, at its worst; and the share that is full."""
        task = self._task
        real, imag = np.empty_like(task.real), np.empty_like(task.imag)
        most_missing, short = np.zeros(task.sensors), 0
        for block in self._kept or self._blocks():
            missing = block.missing(plan).reshape(-1, task.sensors)
            short += int((missing > 0).sum())
            missing[_reach(block).reshape(missing.shape) <= self._least_reach] = 0.0
            worse = np.flatnonzero(missing.max(axis=0) > most_missing)
            columns = missing.argmax(axis=0)[worse] * task.sensors + worse
            real[:, worse], imag[:, worse] = block.real[:, columns], block.imag[:, columns]
            most_missing[worse] = missing.ravel()[columns]
        worst = replace(task, real=real, imag=imag).needing(task.need * (most_missing > 0))
        return worst, 1 - short / (self.count * task.sensors)

    def harvests(self, settings: Ints) -> Floats:
        """One period's harvest in mJ, as [setting, sample, sensor]."""
        blocks = [block.harvests(settings) for block in self._kept or self._blocks()]
        return np.hstack(blocks).reshape(len(settings), self.count, -1)

    def some(self, count: int) -> Task:
        """Up to so many samples, side by side as the sensors of one task."""
        block = next(iter(self._kept or self._blocks()))
        return block.needing(block.need * (np.arange(block.sensors) < count * self._task.sensors))

    def _blocks(self) -> Iterator[Task]:
        """Several samples at a time, side by side as the sensors of one task."""
        task = self._task
        size = max(1, min(_BLOCK_PAIRS // task.real.size, MAX_SENSORS // task.sensors))
        for start in range(0, self.count, size):
            shifts = self._shifts[start : start + size]
            real, imag = self._fields(shifts, start)
            offsets = self._offsets[:, start : start + size]
            if offsets.any():
                cos, sin = (turn(offsets).repeat(task.sensors, axis=1) for turn in (np.cos, np.sin))
                real, imag = real * cos - imag * sin, real * sin + imag * cos
            yield replace(task, real=real, imag=imag, need=np.tile(task.need, len(shifts)))

    def _fields(self, shifts: Floats, start: int) -> tuple[Floats, Floats]:
        instance, task = self._instance, self._task
        if (spread := self._uncertainty) is not None:
            shape = (len(shifts), task.sensors, spread.shape[2])
            draws = np.random.default_rng([self._seed, start]).normal(size=shape)
            h = instance.channel_matrix()[self._needy] + np.einsum("sck,nsk->nsc", spread, draws)
            fields = instance.amplitudes_of(np.ascontiguousarray(h.reshape(-1, task.chargers).T))
            return task.with_fields(*scaled(instance, fields)).problem[:2]
        if not self._position_m:
            return np.tile(task.real, len(shifts)), np.tile(task.imag, len(shifts))
        points = np.repeat(instance.sensors[None], len(shifts), axis=0)
        points[:, self._needy] += shifts
        points = points.clip(-MAX_COORDINATE_M, MAX_COORDINATE_M)
        if instance.free_space:
            sensors = np.vstack([*points[:, self._needy]])
            return task.with_fields(*problem_of(instance.changed(sensors=sensors))[:2]).problem[:2]
        moved = (instance.with_sensors_at(each).amplitudes()[:, self._needy] for each in points)
        parts = scaled(instance, np.ascontiguousarray(np.hstack(list(moved))))
        return task.with_fields(*parts).problem[:2]


def harden(
    task: Task, plan: Plan, samples: Samples, rng: np.random.Generator, effort: float
) -> tuple[Plan, float]:
    """A plan that still fills the nominal sensors, and the share that it fills in the samples.

    Each round adds every sensor's worst sample to the task as one more sensor. If the plan cannot
    be retuned to fill them all, it grows.
    """
    shrinker, periods = Shrinker(task, rng, effort), plan.periods
    room = task.real.size + _KEPT_PAIRS
    if len(plan.repeats) > shrinker.most_steps:
        plan = shrinker.refit(task, plan, periods) or plan
    best = plan, 0.0
    for _ in range(_ROUNDS):
        worst, share = samples.worst(plan)
        if share > best[1]:
            best = plan, share
        if not worst.sensors or task.real.size > room or shrinker.moves_left <= 0:
            break
        task = _joined(task, worst)
        while (refitted := shrinker.refit(task, plan, periods)) is None:
            if shrinker.moves_left <= 0 or periods == MAX_PERIODS:
                return best
            periods = min(math.ceil(periods * _GROWTH), MAX_PERIODS)
        plan = refitted
    return best


def _joined(task: Task, more: Task) -> Task:
    return replace(
        task,
        real=np.hstack([task.real, more.real]),
        imag=np.hstack([task.imag, more.imag]),
        need=np.concatenate([task.need, more.need]),
    )


def _reach(task: Task) -> Floats:
    """By how much each sensor's |field|², with all chargers in phase, exceeds its threshold."""
    threshold = task.threshold if task.curve is None else task.curve[0, 0]
    return np.asarray(task.in_phase() - threshold)
