"""How ratios become verdicts. docs/reproduction.md states the same rules."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from chargesweep.analysis.notes import counted
from chargesweep.analysis.statistics import ALPHA
from chargesweep.model.arrays import Floats
from chargesweep.reproduction.spans import Curve, Span, pooled

FEWEST_REPETITIONS = 10
"""Periods are whole and often tie, so a handful of pairs can give an interval of no width."""
_ROUNDING = 1e-9


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "does not hold"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Limit:
    """What a claim says of a ratio. A ratio that equals the limit meets only "at most"."""

    relation: str
    value: float

    def __str__(self) -> str:
        return f"{self.relation} {self.value:g}"

    def met_by(self, log_ratio: float) -> bool:
        excess = float(log_ratio) - math.log(self.value)
        if self.relation == "above":
            return excess > _ROUNDING
        return excess < -_ROUNDING if self.relation == "below" else excess <= _ROUNDING

    def judge(self, low: float, high: float) -> Verdict:
        met = self.met_by(low) + self.met_by(high)
        return (Verdict.FAILS, Verdict.INCONCLUSIVE, Verdict.HOLDS)[met]

    def opposed_by(self, low: float, high: float) -> bool:
        """Whether the interval is wholly on the wrong side. A tie opposes nothing."""
        if self.relation == "above":
            return Limit("below", self.value).met_by(high)
        return Limit("above", self.value).met_by(low)


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    rule: str
    effect: tuple[float, float]
    """The least and the most that the ratio is in these runs: equal, if all are proven."""
    interval: tuple[float, float]
    n: int
    unproven: int
    unsolved: int
    remark: str = ""
    leaning: str = ""
    """A part that would oppose the claim if four times the repetitions gave the same figures."""


def on_average(span: Span, limit: Limit, parts: Mapping[str, Span] | None = None) -> Result:
    """Judge the geometric mean by its interval. ``parts`` are what the mean could hide."""
    n, (low, high) = len(span.low), _interval(span, ALPHA)
    verdict, remark = limit.judge(low, high), ""
    parts = parts or {}
    opposing, leaning = (
        [
            name
            for name, part in parts.items()
            if limit.opposed_by(*_interval(part, ALPHA / len(parts), times))
        ]
        for times in (1, 4)
    )
    if n < FEWEST_REPETITIONS:
        verdict, remark = Verdict.INCONCLUSIVE, f"fewer than {FEWEST_REPETITIONS} repetitions"
    elif opposing:
        verdict = Verdict.FAILS
        remark = f"opposed at {len(opposing)} of {len(parts)}, such as {opposing[0]}"
    rule = f"mean {limit}" + (", unopposed" if parts else "")
    effect = _ratios(span.low.mean(), span.high.mean())
    counts = len(span.unproven), len(span.unsolved)
    return Result(verdict, rule, effect, _ratios(low, high), n, *counts, remark, *leaning[:1])


def throughout(curve: Curve, limit: Limit) -> Result:
    """The mean over all points, unless one point shows the opposite."""
    return on_average(pooled(list(curve.values())), limit, curve)


def trend(curve: Curve, limit: Limit) -> Result:
    """The last point over the first, unless a step between neighbours shows the opposite."""
    first, *_, last = curve.values()
    steps = {f"{a} to {b}": curve[b].over(curve[a]) for a, b in pairwise(curve)}
    return on_average(last.over(first), limit, steps)


def always(curve: Curve, most: float) -> Result:
    """A guarantee: one proven counterexample refutes it. The effect is the worst ratio."""
    limit, points = Limit("at most", most), list(curve)
    low = np.array([span.low for span in curve.values()])
    high = np.array([span.high for span in curve.values()])
    verdict, remark = limit.judge(low.max(), high.max()), ""
    if verdict == Verdict.FAILS:
        point, repetition = np.unravel_index(low.argmax(), low.shape)
        broken = counted(sum(not limit.met_by(each) for each in low.flat), "counterexample")
        worst_one = curve[points[point]].repetition(int(repetition))
        remark = f"{broken}; the worst is {worst_one} at {points[point]}"
    ends = zip(low.flat, high.flat, strict=True)
    if undecided := sum(limit.judge(*each) == Verdict.INCONCLUSIVE for each in ends):
        remark = "; ".join(filter(None, [remark, f"{undecided:,} undecided"]))
    worst, runs = _ratios(low.max(), high.max()), pooled(list(curve.values()))
    counts = len(runs.unproven), len(runs.unsolved)
    return Result(verdict, f"worst {limit}", worst, worst, low.size, *counts, remark)


def stable(together: Result, by_seed: Sequence[Result]) -> Result:
    """The result of all seeds together. Its verdict stands only if each seed alone gives it too."""
    verdicts = Counter(result.verdict for result in by_seed)
    if set(verdicts) == {together.verdict}:
        if together.verdict == Verdict.HOLDS and together.leaning:
            remark = f"unstable: more repetitions may oppose it at {together.leaning}"
            return replace(together, verdict=Verdict.INCONCLUSIVE, remark=remark)
        return together
    alone = ", ".join(f"{each} on {counted(verdicts[each], 'seed')}" for each in sorted(verdicts))
    remark = f"unstable: {alone}, {together.verdict} on all together"
    remark = "; ".join(filter(None, [remark, together.remark]))
    return replace(together, verdict=Verdict.INCONCLUSIVE, remark=remark)


def _interval(span: Span, alpha: float, times: int = 1) -> tuple[float, float]:
    """From below the mean of the low ends to above that of the high ends, by Student's t.

    ``times`` as many repetitions are supposed to have the same mean and spread.
    """
    return (
        float(span.low.mean()) - _margin(span.low, alpha, times),
        float(span.high.mean()) + _margin(span.high, alpha, times),
    )


def _margin(logs: Floats, alpha: float, times: int) -> float:
    n = len(logs)
    if n < 2 or not np.isfinite(logs).all():
        return math.inf
    return float(stdtrit(times * n - 1, 1 - alpha / 2) * logs.std(ddof=1) / math.sqrt(times * n))


def _ratios(low: float, high: float) -> tuple[float, float]:
    return math.exp(low), math.exp(high)
