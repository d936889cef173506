"""Intervals and paired tests. They give SciPy's figures, for thousands of samples at a time."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import bdtr, stdtrit

from chargesweep.analysis.view import Centre
from chargesweep.model.arrays import Bools, Floats, Ints

ALPHA = 0.05
TAIL_FACTOR = 3
_FEWEST_FOR_TAIL = 5
_EXACT_PAIRS, _EXACT_PAIRS_WITH_TIES = 50, 13
"""Up to these sizes the signed-rank test is exact, as in ``scipy.stats.wilcoxon``."""


def estimates(values: Floats, used: Bools, centre: Centre) -> tuple[Floats, Floats, Floats]:
    """The centre of the used values along the last axis, and its interval. NaN means none.

    A geometric mean needs values above zero.
    """
    n = used.sum(axis=-1)
    method = {"mean": _means, "geometric": _geometric_means}.get(centre, _medians)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        return method(values, used, n)


def heavy_tails(values: Floats, used: Bools) -> Bools:
    """Whether the largest tenth, rounded up, average over TAIL_FACTOR times the other values.

    A few values then carry the sum. No value may be negative, and an infinite one is no tail.
    """
    n = used.sum(axis=-1)
    few = -(-n // 10)
    falling = -np.sort(np.where(used, -values, 0.0), axis=-1)
    largest = np.arange(values.shape[-1]) < few[..., None]
    top, rest = (np.where(part, falling, 0.0).sum(axis=-1) for part in (largest, ~largest))
    with np.errstate(invalid="ignore"):
        heavy = top * (n - few) > TAIL_FACTOR * rest * few
    return np.asarray(heavy & np.isfinite(top) & (n >= _FEWEST_FOR_TAIL))


def _means(values: Floats, used: Bools, n: Ints) -> tuple[Floats, Floats, Floats]:
    mean = np.where(used, values, 0.0).sum(axis=-1) / n
    deviations = np.where(used, values - mean[..., None], 0.0)
    variance = np.einsum("...i,...i->...", deviations, deviations) / (n - 1)
    half = stdtrit(n - 1, 1 - ALPHA / 2) * np.sqrt(variance / n)
    return mean, mean - half, mean + half


def _geometric_means(values: Floats, used: Bools, n: Ints) -> tuple[Floats, Floats, Floats]:
    # Logarithms of ratios to the least value, so that equal values give that value exactly.
    least = np.where(used, values, np.inf).min(axis=-1)
    mean, low, high = least * np.exp(_means(np.log(values / least[..., None]), used, n))
    return mean, low, high


def _medians(values: Floats, used: Bools, n: Ints) -> tuple[Floats, Floats, Floats]:
    ordered = np.where(used, values, np.inf)
    ordered.sort(axis=-1)

    def ranked(index: Ints, exists: Bools) -> Floats:
        found = np.take_along_axis(ordered, np.where(exists, index, 0)[..., None], axis=-1)
        return np.where(exists, found[..., 0], np.nan)

    rank = np.vectorize(_interval_rank, otypes=[np.int64])(n)
    median = (ranked((n - 1) // 2, n > 0) + ranked(n // 2, n > 0)) / 2
    return median, ranked(rank - 1, rank > 0), ranked(n - rank, rank > 0)


@lru_cache(maxsize=4096)
def _interval_rank(n: int) -> int:
    """The largest k for which the k-th values from each end hold the median with 95% or more."""
    rank = max(0, int(n / 2 - math.sqrt(n)) - 1)
    while bdtr(rank, n, 0.5) <= ALPHA / 2:
        rank += 1
    return rank


def signed_rank_test(differences: Floats) -> tuple[float, int]:
    """Wilcoxon's two-sided p, and the sign of the side with more rank. Zeros are dropped."""
    signed = differences[differences != 0]
    n = len(signed)
    if not n:
        return 1.0, 0
    _, group, sizes = np.unique(np.abs(signed), return_inverse=True, return_counts=True)
    doubled_ranks = (2 * np.cumsum(sizes) - sizes + 1)[group]
    total, positive = n * (n + 1), int(doubled_ranks[signed > 0].sum())
    side = int(np.sign(2 * positive - total))
    tied = len(sizes) < len(differences)
    if len(differences) <= (_EXACT_PAIRS_WITH_TIES if tied else _EXACT_PAIRS):
        ways = np.zeros(total + 1)
        ways[0] = 1
        for rank in doubled_ranks.tolist():
            ways[rank:] += ways[:-rank].copy()
        return min(1.0, 2 * float(ways[: min(positive, total - positive) + 1].sum()) / 2**n), side
    variance = (total * (2 * n + 1) - float((sizes.astype(float) ** 3 - sizes).sum()) / 2) / 24
    return math.erfc(abs(positive / 2 - total / 4) / math.sqrt(2 * variance)), side


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjusted p-values. They hold however the tests depend on each other."""
    raw = np.array(p_values, dtype=np.float64)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return [min(1.0, each) for each in adjusted.tolist()]


def finite(number: float) -> float | None:
    """For strict JSON."""
    return float(number) if math.isfinite(number) else None
