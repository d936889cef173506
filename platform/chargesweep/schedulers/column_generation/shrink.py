"""Shrinking: drop periods, then retune the rest until every sensor is full again."""

import numpy as np

from chargesweep.model.arrays import Floats, Ints
from chargesweep.schedulers.column_generation.sweeping import sweep
from chargesweep.schedulers.column_generation.task import Plan, Task

_SWEEPS = 50
"""For a first attempt, which starts from a plan that is nearly right."""
_COOLING_SWEEPS = 8
"""For a later attempt, for each charger."""
STEADY, COOLING = (0.6, 0.6), (1.8, 0.2)
"""The share of a sensor's shortfall by which its aim rises after the first and the last sweep.

Above 1 the aims overshoot, which throws the plan out of poor local optima.
"""
_MARGIN_PERIODS = 0.15
"""Aiming a little too high makes the descent cross the needs, and not creep up to them."""
_FINE_STEPS = 24


class Shrinker:
    """Spends one budget of moves, each a charger tried against a sensor, over all its calls."""

    def __init__(self, task: Task, rng: np.random.Generator, effort: float) -> None:
        self._rng = rng
        pairs = task.chargers * task.sensors
        self.most_steps = min(max(5_000_000 // pairs, 8), 96)
        self.moves_left = effort * max(1e9, 200 * pairs)

    def shrink(self, task: Task, plan: Plan, floor: int, sweeps: int = _SWEEPS) -> Plan:
        """The shortest plan found, down to ``floor``.

        It gives up once so many sweeps have gone into failed attempts at one period fewer.
        """
        drop, stuck = plan.periods, None
        while plan.periods > floor and sweeps > 0 and self.moves_left > 0:
            drop = max(1, min(drop, (plan.periods - floor) // 2))
            margin = _margin(plan.periods, plan.periods - drop)
            if stuck is None:
                trial, length = self.loosened(plan, plan.periods - drop), _SWEEPS
                full, _ = self.repair(task, trial, margin, length)
            else:
                # A plan has few ways to lose a period, so a new attempt would repeat an old one.
                trial = self.shaken(task, stuck)
                length = min(sweeps, max(_COOLING_SWEEPS * task.chargers, _SWEEPS))
                full, _ = self.repair(task, trial, margin / 2, length, COOLING)
            if full:
                plan, drop, stuck = trial, 2 * drop, None
            elif drop > 1:
                drop //= 3
            else:
                sweeps, stuck = sweeps - length, trial
        return plan

    def refit(self, task: Task, plan: Plan, periods: int) -> Plan | None:
        """A plan like this one that fills every sensor in ``periods``, if one attempt finds it."""
        trial = self.loosened(plan, periods)
        full, _ = self.repair(task, trial, _margin(plan.periods, periods), _SWEEPS)
        return trial if full else None

    def bottlenecks(self, task: Task, plan: Plan) -> tuple[Floats, Ints]:
        """Weights of the sensors that stand in the way of a shorter plan, and settings for them.

        With the time cut into many short steps, the repair's aims approach the master LP's prices
        at a fraction of its cost.
        """
        steps = min(_FINE_STEPS, self.most_steps)
        fine = plan.scaled(steps, self._rng).singly()
        too_few = 0.9 * (plan.periods - 1)
        _, aims = self.repair(task.needing(task.need * (steps / too_few)), fine, 0.03, 30)
        return aims, fine.settings

    def loosened(self, plan: Plan, periods: int) -> Plan:
        """A copy of that length, with as many periods free to change alone as can be afforded."""
        if periods <= self.most_steps:
            return plan.scaled(periods, self._rng).singly()
        if len(plan.repeats) > self.most_steps:
            plan = plan.scaled(self.most_steps, self._rng)
        plan = plan.scaled(periods, self._rng).used()
        peeled = plan.scaled(self.most_steps - len(plan.repeats), self._rng)
        return Plan(plan.settings, plan.repeats - peeled.repeats).used() + peeled.singly()

    def shaken(self, task: Task, plan: Plan) -> Plan:
        """A copy with one of its shortest steps drawn afresh."""
        step = self._rng.choice(np.flatnonzero(plan.repeats == plan.repeats.min()))
        settings = plan.settings.copy()
        settings[step] = self._rng.integers(task.off + 1, size=task.chargers)
        return Plan(settings, plan.repeats)

    def repair(
        self,
        task: Task,
        plan: Plan,
        margin: float,
        sweeps: int,
        rates: tuple[float, float] = STEADY,
        fairest: bool = False,
    ) -> tuple[bool, Floats]:
        """Retune a plan in place. Whether it then fills all, and the aims that it came to.

        With rates of 0 it raises the mean share instead. With ``fairest``, a plan that does not
        fill all ends as it was when it served the weakest sensor best.
        """
        # A move costs more on a finer grid, and with a table; a coarser grid saves little.
        cost = max(task.phase_steps / 32, 1) * min(task.levels, 3)
        moves = plan.settings.size * task.sensors * cost * (1 if task.curve is None else 1.5)
        sweeps = int(min(sweeps, max(self.moves_left, 0) / (2 * moves) + 2))
        aims = np.zeros(task.sensors)
        each_rate, kept = (
            np.linspace(*rates, sweeps),
            plan.settings[: None if fairest else 0].copy(),
        )
        steps = plan.settings, plan.repeats
        used = sweep(
            task.problem, task.grid, task.limit, *steps, aims, margin, each_rate, any(rates), kept
        )
        if fairest and not used:
            plan.settings[:] = kept
        self.moves_left -= moves * (used or sweeps)
        # The kernel's running totals gather rounding errors, which could swallow a tiny need.
        return used > 0 and bool((task.missing(plan) <= 0).all()), aims


def _margin(before: int, after: int) -> float:
    return min(_MARGIN_PERIODS * max(before - after, 1) / max(before, after), 0.04)
