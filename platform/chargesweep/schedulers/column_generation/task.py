"""What every stage works on: the sensors that need energy, and plans on the phase grid."""

from dataclasses import dataclass, replace

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest, turn
from chargesweep.kernels.problem import Problem
from chargesweep.model.arrays import Complexes, Floats, Ints
from chargesweep.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Plan:
    """``settings[step, charger]`` indexes the phase grid, whose last entry is off."""

    settings: Ints
    repeats: Ints

    @property
    def periods(self) -> int:
        return int(self.repeats.sum())

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(
            np.concatenate([self.settings, other.settings]),
            np.concatenate([self.repeats, other.repeats]),
        )

    def used(self) -> "Plan":
        """Without the steps that last no period."""
        return Plan(self.settings[self.repeats > 0], self.repeats[self.repeats > 0])

    def singly(self) -> "Plan":
        """A step for each period."""
        return Plan(self.settings.repeat(self.repeats, axis=0), np.ones(self.periods, np.int64))

    def grouped(self) -> "Plan":
        """Equal settings joined. Their order does not change the harvest."""
        settings, which = np.unique(self.settings, axis=0, return_inverse=True)
        return Plan(settings, np.bincount(which.ravel(), self.repeats).astype(np.int64))

    def scaled(self, periods: int, rng: np.random.Generator) -> "Plan":
        """The same steps in proportion, each rounded up or down at random, to last ``periods``."""
        ends = (np.cumsum(self.repeats) * periods + rng.integers(self.periods)) // self.periods
        return Plan(self.settings, np.diff(ends, prepend=0))


@dataclass(frozen=True, eq=False)
class Task:
    """A Problem whose needs are all above zero, and the cos and sin rows of the phase grid."""

    real: Floats
    imag: Floats
    need: Floats
    threshold: float
    curve: Floats | None
    grid: Floats

    @classmethod
    def of(cls, problem: Problem, phase_steps: int) -> "Task":
        return cls(*problem, _grid(phase_steps)).needing(problem.need)

    @property
    def chargers(self) -> int:
        return len(self.real)

    @property
    def sensors(self) -> int:
        return len(self.need)

    @property
    def off(self) -> int:
        """The index that stands for off, which is also the number of phases."""
        return int(self.grid.shape[1]) - 1

    def on_grid(self, phase_steps: int) -> "Task":
        return replace(self, grid=_grid(phase_steps))

    def in_phase(self) -> Floats:
        """Each sensor's |field|² with all chargers in phase."""
        return np.asarray(np.sqrt(self.real**2 + self.imag**2).sum(axis=0) ** 2)

    def needing(self, need: Floats) -> "Task":
        """The same task with other needs, less the sensors that need nothing."""
        needy = need > 0
        if needy.all():
            return replace(self, need=need)
        real, imag = self.real.compress(needy, axis=1), self.imag.compress(needy, axis=1)
        return replace(self, real=real, imag=imag, need=need[needy])

    def harvests(self, settings: Ints) -> Floats:
        """One period's harvest in mJ, as [setting, sensor]."""
        return _harvests(self.real, self.imag, self.threshold, self.curve, self.grid, settings)

    def shares(self, settings: Ints) -> Floats:
        """The harvests as shares of each sensor's need, capped at one full charge."""
        return np.minimum(self.harvests(settings) / self.need, 1.0)

    def phasors(self, settings: Ints) -> Complexes:
        return np.asarray(self.grid[0] + 1j * self.grid[1])[settings]

    def missing(self, plan: Plan) -> Floats:
        """What each sensor still needs after the plan; below zero for a surplus."""
        return self.need - weighted_sum(self.harvests(plan.settings), plan.repeats)

    def plan(self, schedule: Schedule) -> Plan:
        """A schedule whose phases are on the grid, as a plan."""
        steps = np.rint(schedule.phases * (self.off / (2 * np.pi))) % self.off
        return Plan(np.nan_to_num(steps, nan=self.off).astype(np.int64), schedule.repeats.copy())

    def schedule(self, plan: Plan) -> Schedule:
        phases = np.append(np.arange(self.off) * (2 * np.pi / self.off), np.nan)
        return Schedule(phases[plan.settings], plan.repeats)


def weighted_sum(rows: Floats, weights: Floats | Ints) -> Floats:
    """weights @ rows, but not by BLAS: its rounding differs between CPUs, and so would plans."""
    return np.asarray((rows * weights[:, None]).sum(axis=0))


@kernel
def _grid(phase_steps: int) -> Floats:
    grid = np.zeros((2, phase_steps + 1))
    for step in range(phase_steps):
        grid[0, step], grid[1, step] = turn(step / phase_steps)
    return grid


@kernel
def add_charger(
    field: Floats, real: Floats, imag: Floats, charger: int, cos: float, sin: float
) -> None:
    """Add one charger's field, times cos + i·sin, to the real and imaginary rows of ``field``."""
    for sensor in range(field.shape[1]):
        x, y = real[charger, sensor], imag[charger, sensor]
        field[0, sensor] += cos * x - sin * y
        field[1, sensor] += sin * x + cos * y


@kernel
def fields_of(real: Floats, imag: Floats, grid: Floats, settings: Ints) -> Floats:
    """The field of each setting, as [setting, real or imaginary, sensor]."""
    fields = np.zeros((len(settings), 2, real.shape[1]))
    for row in range(len(settings)):
        for charger in range(len(real)):
            step = settings[row, charger]
            add_charger(fields[row], real, imag, charger, grid[0, step], grid[1, step])
    return fields


@kernel
def _harvests(
    real: Floats, imag: Floats, threshold: float, curve: Floats | None, grid: Floats, settings: Ints
) -> Floats:
    fields = fields_of(real, imag, grid, settings)
    harvests = np.empty((len(settings), real.shape[1]))
    for row in range(len(settings)):
        for sensor in range(real.shape[1]):
            x, y = fields[row, 0, sensor], fields[row, 1, sensor]
            harvests[row, sensor] = harvest(x * x + y * y, threshold, curve)
    return harvests
