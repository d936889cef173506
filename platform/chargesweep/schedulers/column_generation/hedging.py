"""The robust mode for a channel that is uncertain: the fewest periods really needed, on average.

A plan that leaves a sensor short is played again from its start. Covering the worst sample would
cost more than that does, so this weighs a longer plan against the loop that it saves.
"""

import math
from collections.abc import Iterator

import numpy as np

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats
from chargesweep.schedulers.column_generation.robust import Samples
from chargesweep.schedulers.column_generation.shrink import Shrinker
from chargesweep.schedulers.column_generation.task import Plan, Task

_CAUTION_STEP, _MOST_CAUTION = 0.25, 3.0
"""A sensor's margin, in standard deviations of its harvest."""
_GROWTH, _MOST_GROWTH = 1.015, 2.0
_BEYOND = (0.7, 1.2) * 4
"""What each attempt aims at: so many deviations more than all sensors can have."""
_COOLING_SWEEPS, _SETTLING_SWEEPS = 60, 4
_COOLING = (1.8, 0.05)
_LEAST_SQUARES = (1e-9, 1e-9)
"""Rates at which the aims stay where they are. At exactly 0 the shortfalls are not squared."""
_FITTED_SAMPLES, _FITTED_SURPLUS = 48, 1.03
_MOST_LOOPS = 4
"""A sample that needs more counts as this many, so that a hopeless one does not decide."""
_PIECES, _ORDERED_PIECES = 64, 16


def hedge(
    task: Task, plan: Plan, samples: Samples, rng: np.random.Generator, effort: float
) -> tuple[Plan, float]:
    """A plan that still fills the nominal sensors, and the share that it fills in the samples.

    Each length in turn gets the widest margins that it can be retuned to. The best is kept.
    """
    shrinker, first = Shrinker(task, rng, effort), plan.periods
    if len(plan.repeats) > shrinker.most_steps:
        plan = shrinker.refit(task, plan, first) or plan
    if len(plan.repeats) > 2 * shrinker.most_steps:
        return plan, samples.worst(plan)[1]
    periods, caution = first, 0.0
    best, least, share = plan, math.inf, 0.0
    while periods < min(least, _MOST_GROWTH * first + 1, MAX_PERIODS + 1):
        deviations = _deviations(plan, samples)
        while caution < _MOST_CAUTION and shrinker.moves_left > 0:
            wanted = task.needing(task.need + (caution + _CAUTION_STEP) * deviations)
            if (wider := shrinker.refit(wanted, plan, periods)) is None:
                break
            plan, caution = wider, caution + _CAUTION_STEP
        variants = _variants(task, shrinker.loosened(plan, periods), caution, samples, shrinker)
        for trial in (plan, *variants):
            harvests = samples.harvests(trial.settings)
            missing = task.need - _totals(trial, harvests)
            ordered, extra = _ordered(trial, harvests, missing)
            extra = np.minimum(extra, _MOST_LOOPS * first)
            if (cost := trial.periods + float(extra.mean())) < least:
                best, least, share = ordered, cost, float((missing <= 0).mean())
        periods = math.ceil(periods * _GROWTH)
    return best, share


def _variants(
    task: Task, plan: Plan, caution: float, samples: Samples, shrinker: Shrinker
) -> Iterator[Plan]:
    """Plans of the same length that may need to loop less often. It retunes ``plan`` in place.

    Least squares gives wider margins to the sensors that are cheap to serve. On the samples
    themselves, it also favours settings whose harvest an error in the channel changes little.
    """
    some = samples.some(_FITTED_SAMPLES)
    some = some.needing(some.need * _FITTED_SURPLUS)
    for beyond in _BEYOND:
        if shrinker.moves_left <= 0:
            return
        even = task.needing(task.need + (caution + beyond) * _deviations(plan, samples))
        shrinker.repair(even, plan, 0.0, _COOLING_SWEEPS, _COOLING)
        for wanted in (even, some):
            shrinker.repair(wanted, plan, 0.0, _SETTLING_SWEEPS, _LEAST_SQUARES)
            if (task.missing(plan) <= 0).all():
                yield Plan(plan.settings.copy(), plan.repeats)


def _deviations(plan: Plan, samples: Samples) -> Floats:
    return np.asarray(_totals(plan, samples.harvests(plan.settings)).std(axis=0))


def _totals(plan: Plan, harvests: Floats) -> Floats:
    return np.asarray(np.einsum("t,tns->ns", plan.repeats.astype(float), harvests))


def _ordered(plan: Plan, harvests: Floats, missing: Floats) -> tuple[Plan, Floats]:
    """The plan, beginning with the steps that make up the likely shortfalls soonest.

    Also the further periods that each sample then needs.
    """
    (samples, sensors), extra = np.nonzero(missing > 0), np.zeros(len(missing))
    harvests, missing = harvests[:, samples, sensors], missing[samples, sensors]
    usual = np.einsum("t,tp->p", plan.repeats / plan.periods, harvests) + 1e-300
    left, short, opening = plan.repeats.copy(), missing, list[tuple[int, int]]()
    piece = math.ceil(plan.periods / _PIECES)
    while len(opening) < _ORDERED_PIECES and left.any() and (short > 0).any():
        lengths = np.minimum(left, piece)
        after = np.maximum(short - lengths[:, None] * harvests, 0)
        # The root makes finishing a sensor count for more than bringing it nearer.
        progress = (np.sqrt(short / usual) - np.sqrt(after / usual)).sum(axis=1)
        step = int(np.argmax(np.where(left > 0, progress / np.maximum(lengths, 1), -1)))
        opening.append((step, lengths[step]))
        left[step], short = left[step] - lengths[step], after[step]
    steps, repeats = np.array([*opening, *((at, left[at]) for at in np.flatnonzero(left))]).T
    np.maximum.at(extra, samples, _waits(harvests[steps], repeats.astype(float), missing))
    return Plan(plan.settings[steps], repeats), extra


def _waits(harvests: Floats, repeats: Floats, missing: Floats) -> Floats:
    """The periods until each shortfall is made up, with the steps played round and round."""
    sums = np.cumsum(harvests * repeats[:, None], axis=0) + 1e-30
    loops = np.minimum(np.ceil(missing / sums[-1]) - 1, _MOST_LOOPS)
    rest, pairs = np.minimum(missing - loops * sums[-1], sums[-1]), np.arange(len(missing))
    last = np.argmax(sums >= rest, axis=0)
    spare = np.floor((sums[last, pairs] - rest) / (harvests[last, pairs] + 1e-30))
    return np.asarray(loops * repeats.sum() + np.cumsum(repeats)[last] - spare)
