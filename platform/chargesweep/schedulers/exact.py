"""The shortest schedule with fixed phases: a local search from above, and proofs from below."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.kernels.covering.branching import FOUND, IMPOSSIBLE, PAUSED, UNDECIDED, Search
from chargesweep.kernels.covering.cover import Cover, greedy_counts, topped_up
from chargesweep.kernels.covering.relaxation import Relaxation, relax
from chargesweep.kernels.covering.repair import Repair
from chargesweep.kernels.dominance import undominated
from chargesweep.kernels.set_table import TOO_LONG, MemoryLimit, SetTable, schedule_of, table_of
from chargesweep.kernels.time_limit import NEVER, Deadline
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.solving.base import Answer, scheduler

TimeLimit = Annotated[float, About("Time after which it gives up the proof", "s", low=0.001)]
_COPIES = 4.5
_TURN = 50_000_000
"""The two searches take turns by work and not by time, so that every machine finds the same."""
_TURNS_WITHOUT_PROOF = 20
"""How long the local search goes on alone once a length can be neither reached nor ruled out."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The set of each period, and a length that no schedule can go below."""

    sets: Ints
    bound: int


@scheduler(phases="fixed", seeks_proof=True)
def exact(
    instance: Instance, *, time_limit_s: TimeLimit = 60.0, memory_limit_mb: MemoryLimit = 2048
) -> Answer:
    """The proven shortest schedule with fixed phases, or the best found and a bound."""
    deadline = Deadline(time_limit_s)
    found = shortest_sets(table_of(instance, memory_limit_mb, _COPIES, deadline), deadline)
    note = ""
    if found.bound < len(found.sets):
        cause = (
            f"The time limit of {time_limit_s:g} s ended the search; raise time_limit_s."
            if deadline.passed
            else "The search could neither find a shorter schedule nor rule one out."
        )
        note = f"unproven: the optimum is {found.bound:,} to {len(found.sets):,} periods. {cause}"
    return Answer(schedule_of(instance, found.sets), found.bound, note)


def shortest_sets(table: SetTable, deadline: Deadline = NEVER) -> Optimum:
    """The optimum of a table, or the best schedule and bound that are known at the deadline."""
    best_mj = table.harvest_mj.max(axis=1)
    if (table.least_mj > MAX_PERIODS * best_mj).any():
        raise Stalled(TOO_LONG)
    bound = max(math.ceil((table.least_mj / best_mj).max()), 1)
    sets = np.arange(table.harvest_mj.shape[1])
    counts = topped_up(table.harvest_mj, table.need_mj, np.zeros_like(sets))
    if counts.sum() > bound:
        # On a large table the next schedule is seconds away, and the deadline may come first.
        counts = min(counts, greedy_counts(table, deadline), key=np.sum)
    if counts.sum() > bound:
        kept = undominated(table, deadline, thorough=False)
        if not deadline.passed:
            cover = Cover.of(table, *kept)
            shorter, bound = _close_gap(cover, bound, deadline)
            if shorter.sum() < counts.sum():
                sets, counts = cover.sets, shorter
    if counts.sum() > MAX_PERIODS:
        raise Stalled(TOO_LONG)
    return Optimum(np.repeat(sets, counts), bound)


def _close_gap(cover: Cover, bound: int, deadline: Deadline) -> tuple[Ints, int]:
    relaxation = relax(cover, deadline)
    bound = max(bound, math.ceil(relaxation.periods))
    best = topped_up(cover.gives, cover.needs, relaxation.whole_counts)
    repair, proof, idle = None, _rule_out(cover, relaxation, bound), 0
    while bound < best.sum() and bound <= MAX_PERIODS and not deadline.passed:
        repair = repair or Repair(cover, relaxation, best)
        shorter = repair.advance(_TURN)
        if shorter is not None:
            best, repair, idle = shorter, None, 0
        if shorter is not None or deadline.passed:
            continue
        outcome, counts = next(proof, (UNDECIDED, best))
        if outcome == FOUND:
            return counts, bound
        if outcome == IMPOSSIBLE:
            bound += 1
            proof = _rule_out(cover, relaxation, bound)
        idle += outcome == UNDECIDED
        if idle > _TURNS_WITHOUT_PROOF:
            break
    return best, bound


def _rule_out(cover: Cover, relaxation: Relaxation, periods: int) -> Iterator[tuple[int, Ints]]:
    """Takes turns at deciding whether a schedule of this length exists."""
    usable, counts = relaxation.usable(periods), np.zeros(len(cover.sets), np.int64)
    search = Search(cover.only(usable), periods)
    while (outcome := search.advance(2 * _TURN)) == PAUSED:
        yield outcome, counts
    counts[usable] = search.counts
    yield outcome, counts
