"""What every stage works on: the sensors that need energy, and plans on the phase grid."""

from dataclasses import dataclass, replace

import numpy as np

from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.model.arrays import Complexes, Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.released import former_names
from chargesweep.schedulers.column_generation.settings import Limit, dimming, grid_of, harvests_of
from chargesweep.solving.adapting import SAFE_SHARE

_LEVELS = 16
_HEADROOM = 1.5
"""How far, in amplitude, a charger may go beyond what is safe alone: others may cancel it."""

__getattr__ = former_names(__name__)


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
    """A Problem whose needs are all above zero, with the grid and the limit of settings.py."""

    real: Floats
    imag: Floats
    need: Floats
    threshold: float
    curve: Floats | None
    grid: Floats
    limit: Limit | None = None

    @classmethod
    def of(cls, problem: Problem, phase_steps: int) -> "Task":
        return cls(*problem, grid_of(phase_steps, 1)).needing(problem.need)

    @classmethod
    def posed_by(cls, instance: Instance, phase_steps: int) -> "Task":
        task, most = cls.of(problem_of(instance), phase_steps), instance.physics.exposure_limit_w_m2
        if most is None:
            return task
        bodies = instance.body_fields / (most * SAFE_SHARE) ** 0.5
        own = (bodies.real**2 + bodies.imag**2).sum(axis=2)
        ceilings = _HEADROOM**2 / np.maximum(own.max(axis=1), _HEADROOM**2)
        sizes = np.sqrt(ceilings)[:, None]
        bodies = bodies.transpose(0, 2, 1).reshape(len(bodies), -1)
        parts = bodies.real * sizes, bodies.imag * sizes, own * ceilings[:, None]
        limit = Limit(*parts, ceilings, _LEVELS, instance.physics.interference == "in-range")
        return replace(task, limit=limit).with_fields(task.real, task.imag).on_grid(phase_steps)

    @property
    def problem(self) -> Problem:
        return Problem(self.real, self.imag, self.need, self.threshold, self.curve)

    @property
    def chargers(self) -> int:
        return len(self.real)

    @property
    def sensors(self) -> int:
        return len(self.need)

    @property
    def off(self) -> int:
        """The index that stands for off."""
        return int(self.grid.shape[1]) - 1

    @property
    def levels(self) -> int:
        return 1 if self.limit is None else self.limit.levels

    @property
    def phase_steps(self) -> int:
        return self.off // self.levels

    def with_fields(self, real: Floats, imag: Floats) -> "Task":
        """For other fields, given at the chargers' own power."""
        if self.limit is not None:
            real, imag = (part * np.sqrt(self.limit.ceilings)[:, None] for part in (real, imag))
        return replace(self, real=real, imag=imag)

    def on_grid(self, phase_steps: int) -> "Task":
        return replace(self, grid=grid_of(phase_steps, self.levels))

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
        return harvests_of(self.problem, self.grid, self.limit, settings)

    def shares(self, settings: Ints) -> Floats:
        """The harvests as shares of each sensor's need, capped at one full charge."""
        return np.minimum(self.harvests(settings) / self.need, 1.0)

    def phasors(self, settings: Ints) -> Complexes:
        """As they are played, against each charger's own power."""
        phasors: Complexes = np.asarray(self.grid[0] + 1j * self.grid[1])[settings]
        if self.limit is None:
            return phasors
        scales = dimming(self.grid, self.limit, settings)[:, None] * np.sqrt(self.limit.ceilings)
        return phasors * scales

    def missing(self, plan: Plan) -> Floats:
        """What each sensor still needs after the plan; below zero for a surplus."""
        return self.need - weighted_sum(self.harvests(plan.settings), plan.repeats)

    def plan(self, schedule: Schedule) -> Plan:
        """A schedule whose phases are on the grid, as a plan."""
        steps = np.rint(schedule.phases * (self.phase_steps / (2 * np.pi))) % self.phase_steps
        return Plan(np.nan_to_num(steps, nan=self.off).astype(np.int64), schedule.repeats.copy())

    def schedule(self, plan: Plan) -> Schedule:
        steps, settings = self.phase_steps, plan.settings
        phases = np.where(settings < self.off, settings % steps * (2 * np.pi / steps), np.nan)
        if self.limit is None:
            return Schedule(phases, plan.repeats)
        return Schedule(phases, plan.repeats, np.minimum(np.abs(self.phasors(settings)) ** 2, 1))


def weighted_sum(rows: Floats, weights: Floats | Ints) -> Floats:
    """weights @ rows, but not by BLAS: its rounding differs between CPUs, and so would plans."""
    return np.asarray((rows * weights[:, None]).sum(axis=0))
