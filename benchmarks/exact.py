"""exact's time to a proof, beside that of plain HiGHS on the whole table of sets.

Both run on one thread and are timed by CPU time. exact's time includes building its table, and
HiGHS is given one. A run that reaches the cap counts as the cap, or as its CPU time where a busy
machine gave it less. The generated deployments played no part in choosing exact's constants.
"""

import time
from typing import NamedTuple

from benchmarks.report import Row
from chargesweep import Instance, generate, solve
from tests.reference import family, load
from tests.schedulers.set_oracles import plain_highs, shares_of

TARGET = 3
CAP_S = 25.0
FRESH, FRESH_SEED, FRESH_CAP_S = 10, 2026, 3.0


class Run(NamedTuple):
    bound: float
    periods: float
    cpu_s: float


def measure() -> list[Row]:
    default = [load(name) for name in family("default")]
    fresh = [generate(seed=FRESH_SEED, repetition=repetition) for repetition in range(FRESH)]
    return [
        _compare("the `default` family", default, CAP_S, TARGET),
        _compare(f"{FRESH} generated deployments of that size", fresh, FRESH_CAP_S),
    ]


def _compare(what: str, instances: list[Instance], cap_s: float, target: int | None = None) -> Row:
    ours = [_exact(instance, cap_s) for instance in instances]
    theirs = [_highs(instance, cap_s) for instance in instances]
    agree = all(
        max(one.bound, other.bound) <= min(one.periods, other.periods)
        for one, other in zip(ours, theirs, strict=True)
    )
    our_s, their_s = (sum(min(run.cpu_s, cap_s) for run in runs) for runs in (ours, theirs))
    our_proofs, their_proofs = (
        sum(run.bound == run.periods for run in runs) for runs in (ours, theirs)
    )
    count, ratio = len(instances), their_s / our_s
    measured = (
        f"{ratio:.1f} times ({our_s:.2f} s and {our_proofs} of {count} proven, against "
        f"{their_s:.0f} s and {their_proofs})"
    )
    if our_proofs < count:
        measured += "; `exact` reached the cap, so this is not a ratio of times to a proof"
    elif their_proofs < count:
        measured += "; a lower bound, since HiGHS's unproven runs end at the cap"
    if not agree:
        measured += "; but one's bound is above the other's schedule"
    title = f"`exact` against plain HiGHS, time to proof on {what}, at most {cap_s:g} s each"
    if target is None:
        return Row(title, measured)
    return Row(
        title, measured, f"{target} times", agree and our_proofs == count and ratio >= target
    )


def _exact(instance: Instance, cap_s: float) -> Run:
    result = solve(instance, "exact", time_limit_s=cap_s)
    if result.lower_bound is None or result.periods is None or result.cpu_s is None:
        raise RuntimeError(f"exact gave no schedule: {result.reason}")
    return Run(result.lower_bound, result.periods, result.cpu_s)


def _highs(instance: Instance, cap_s: float) -> Run:
    shares = shares_of(instance)
    start = time.process_time()
    return Run(*plain_highs(shares, cap_s), time.process_time() - start)
