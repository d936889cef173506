"""Which algorithm is the best at each point, where the runs show one.

A winner must beat each rival in a paired test. The claim stands or falls with its weakest test,
so the rivals need no correction. But any of the k algorithms could have come out on top, which
makes k one-sided claims: the point's p is k / 2 times its largest two-sided p. Holm's correction
then runs over the points. With two algorithms that solve everything, these are the comparison's
own verdicts.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chargesweep.analysis.charts import Line
from chargesweep.analysis.notes import counted
from chargesweep.analysis.selection import Selection
from chargesweep.analysis.statistics import ALPHA, holm, signed_rank_test
from chargesweep.model.arrays import Floats


@dataclass(frozen=True)
class Contest:
    verdict: Literal["winner", "tied", "undecided", "no pairs"]
    sentence: str
    leader: Line | None = None
    n: int = 0
    p: float | None = None
    entrants: int = 0


def contests(selection: Selection) -> dict[int, Contest]:
    """By place. An unsolved run loses to any solved one; declining all runs is staying out."""
    selection = selection.keeping_unsolved()
    costs = [selection.costs(layer) for layer in selection.layers]
    found: dict[int, Contest] = {}
    for place in sorted({place for layer in selection.layers for place in layer.spots}):
        entrants, deployments = [], set()
        for index, layer in enumerate(selection.layers):
            if (spot := layer.spots.get(place)) is None:
                continue
            for row in np.flatnonzero(selection.marked[index][:, spot]).tolist():
                used = selection.common[index][spot]
                entrants.append((layer.lines[row], costs[index][row, spot, used]))
                deployments.add(layer.deployments(spot))
        if len(deployments) > 1:
            found[place] = Contest("no pairs", "the sweeps ran different deployments.")
        else:
            found[place] = _contest(entrants)
    tested = {place: each.p for place, each in found.items() if each.p is not None}
    for place, p in zip(tested, holm(list(tested.values())), strict=True):
        found[place] = _judged(replace(found[place], p=p))
    return found


def _contest(entrants: list[tuple[Line, Floats]]) -> Contest:
    if len(entrants) < 2:
        alone = f"only {entrants[0][0].label} has runs." if entrants else "no algorithm has runs."
        return Contest("no pairs", alone)
    leader, ours = entrants[0]
    for line, theirs in entrants[1:]:  # One that beats all the others is left standing.
        if _test(theirs, ours)[1] < 0:
            leader, ours = line, theirs
    if not np.isfinite(ours).any():
        return Contest("no pairs", "no deployment that all have run has a finite value.")
    rivals = [(line, theirs) for line, theirs in entrants if line is not leader]
    tests = [_test(ours, theirs) for _, theirs in rivals]
    ps = [
        p if side < 0 and not _dearer(ours, theirs) else 1.0
        for (p, side), (_, theirs) in zip(tests, rivals, strict=True)
    ]
    sizes = len(ours), min(1.0, max(ps) * len(entrants) / 2), len(entrants)
    equal = [line.label for line, theirs in rivals if np.array_equal(ours, theirs)]
    if equal and all(side <= 0 for _, side in tests):
        return Contest("tied", f"{leader.label} ties with {' and '.join(equal)}", leader, *sizes)
    return Contest("undecided", rivals[int(np.argmax(ps))][0].label, leader, *sizes)


def _judged(contest: Contest) -> Contest:
    """So far, the sentence of one that is not tied names the closest rival."""
    assert contest.leader
    assert contest.p is not None
    label, on = contest.leader.label, f"on {counted(contest.n, 'deployment')}"
    p = "p < 0.001" if contest.p < 0.001 else f"p = {contest.p:.2g}"
    if contest.verdict == "tied":
        return replace(contest, sentence=f"{contest.sentence} {on} of {contest.n:,}.")
    if contest.p < ALPHA:
        return replace(contest, verdict="winner", sentence=f"{label} beats all {on} ({p}).")
    sentence = f"{label} is not shown to beat {contest.sentence} {on} ({p})."
    return replace(contest, sentence=sentence)


def _test(ours: Floats, theirs: Floats) -> tuple[float, int]:
    with np.errstate(invalid="ignore"):
        return signed_rank_test(np.where(ours == theirs, 0.0, ours - theirs))


def _dearer(ours: Floats, theirs: Floats) -> bool:
    """Whether the geometric mean of the ratios speaks against the ranks, if there is one."""
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = np.log(ours / theirs) * np.sign(theirs)
    return bool(np.isfinite(logs).all() and logs.mean() >= 0)
