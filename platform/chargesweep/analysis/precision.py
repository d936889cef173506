"""When a point has enough repetitions.

A point is looked at after fixed numbers of repetitions, once all their runs have ended. So where
it stops depends on those runs alone. Stopping as soon as an interval looked narrow would pick the
samples that understate their spread, and so the rule asks for a little more than that.
"""

import math

import numpy as np
from scipy.special import chdtri

from chargesweep.analysis.statistics import estimates
from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.result import CODES, Status
from chargesweep.sweeps.outcomes import Results

FEWEST, _FEWEST_EQUAL = 10, 30
"""Equal values give an interval of no width, and ten often miss a value that one run in ten has."""
_GROWTH = 1.15
_CONFIDENCE = 0.9
"""Of the upper bound on the spread, which stands in for the sample's own."""
_UNSEEN, _UNSEEN_STEP = 3, 0.1
"""Equal values have no spread, yet 3 in n may still differ: by a whole step, or else a tenth."""


def next_look(after: int, cap: int) -> int:
    """The repetitions at which the points are next judged."""
    return min(cap, max(FEWEST, after + 3, math.ceil(after * _GROWTH)))


def is_precise(values: Floats, used: Bools, precision: float, whole: bool) -> Bools:
    """For each sample along the last axis. One that holds a zero is judged by its plain mean."""
    n = used.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        centre, _, high = estimates(values, used, "geometric")
        mean, _, mean_high = estimates(values, used, "mean")
        zeros = (used & (values <= 0)).any(axis=-1)
        half = np.where(
            zeros, np.where(mean > 0, np.log(mean_high / mean), 0), np.log(high / centre)
        )
        half *= np.sqrt((n - 1) / chdtri(n - 1, _CONFIDENCE))
        step = np.log1p(1 / np.fmax(np.where(zeros, mean, centre), 1)) if whole else _UNSEEN_STEP
        widest = np.maximum(half, _UNSEEN * step / n)
    equal = np.where(used, values, np.inf).min(axis=-1) == np.where(used, values, 0).max(axis=-1)
    return np.asarray(
        (n >= np.where(equal, _FEWEST_EQUAL, FEWEST)) & (widest <= math.log1p(precision))
    )


def precise_points(results: Results, points: Ints, repetitions: int) -> Bools:
    """Whether each is precise on its first repetitions, over the deployments that its marks use."""
    plan = results.plan
    values = results.values[plan.main_metric][:repetitions, points].T.copy()
    for metric in set(plan.main_metrics) - {plan.main_metric}:
        own = np.array([plan.main_metric_at(point) == metric for point in points.tolist()], bool)
        values[:, own] = results.values[metric][:repetitions, points[own]].T
    status = results.status[:repetitions, points].T
    solved = status == CODES[Status.SOLVED]
    marked = solved.any(axis=2)  # An algorithm that solves nothing here has no say.
    used = (solved | ~marked[:, :, None]).all(axis=0) & solved
    each = is_precise(values, used, plan.precision, plan.metrics[plan.main_metric].whole)
    return np.asarray((each | ~marked).all(axis=0) & marked.any(axis=0))


def capped_points(results: Results, points: Ints) -> Bools:
    """Whether each has run all its repetitions, and is still not precise."""
    plan = results.plan
    if not plan.precision:
        return np.zeros(len(points), np.bool_)
    status = results.status[:, points]
    ended = (status >= CODES[Status.SOLVED]) & (status != CODES[Status.CANCELLED])
    return np.asarray(ended.all(axis=(0, 2)) & ~precise_points(results, points, plan.repetitions))
