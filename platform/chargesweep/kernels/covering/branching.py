"""Decides whether a schedule of a given length exists, by branch and bound.

Forbidding one set changes little, since hundreds are nearly like it. So the search branches on
the number of periods in which a charger is on, or two are on together, and on a single set only
when all of those are whole. A branch adds one row to the relaxation.

A shorter schedule can be padded, so the length is taken as exactly T. "At least k such periods"
is then written as "at least the share k / T of all periods", which leaves the objective to the
sensors: with the plain row, it would stick at T whenever k reached T.
"""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.covering.cover import Cover
from chargesweep.kernels.covering.simplex import Bases, Program, improve, new_program, price
from chargesweep.model.arrays import Floats, Ints

PAUSED, FOUND, IMPOSSIBLE, UNDECIDED = range(4)
"""IMPOSSIBLE only if ``price`` closed every branch. Any other dead end makes it UNDECIDED."""
_DEEPEST = 200
_BRANCH_CELLS = 8_000_000
_WHOLE = 1e-6
_CUTOFF = 1 + 1e-8
_TRIALS, _TRIALS_NEAR_ROOT, _NEAR_ROOT = 4, 16, 6
_TRIAL_PIVOTS = 20
_NODE_WORK = 200_000_000
"""Keeps a node short on a large table, so that the time limit is kept."""
_MOST_RESUMES = 200
_DEPTH, _RESUMES, _DOUBTFUL = range(3)


class _Path(NamedTuple):
    """The branches from the root to the present node, and the sets in play at each depth.

    A branch counts the sets whose chargers include ``groups[depth]``; a negative group stands for
    that one set. Side 0 allows at most ``splits[depth]`` such periods, and side 1 demands more.
    """

    widths: Ints
    groups: Ints
    splits: Floats
    sides: Ints
    untried: Ints
    state: Ints


class _Groups(NamedTuple):
    """The chargers and pairs to branch on, and how much each side has lately raised the bound."""

    masks: Ints
    rises: Floats
    tried: Floats
    totals: Floats
    promise: Floats


class Search:
    """A search that can be paused. After FOUND, ``counts`` holds the schedule."""

    def __init__(self, cover: Cover, periods: int) -> None:
        sensors, width = cover.gives.shape
        depths = min(_DEEPEST, max(sensors, _BRANCH_CELLS // width))
        matrix = np.zeros((sensors + depths, width))
        matrix[:sensors] = cover.gives
        needs = np.concatenate([cover.least, np.zeros(depths)])
        self._program, self._bases = new_program(matrix, needs, depths + 1)
        widths, groups, sides, untried = np.zeros((4, depths + 1), np.int64)
        widths[0] = width
        self._path = _Path(widths, groups, np.zeros(depths), sides, untried, np.zeros(3, np.int64))
        self._members = cover.sets + 1
        chargers = range(int(self._members.max()).bit_length())
        masks = np.array([1 << one | 1 << other for one in chargers for other in range(one + 1)])
        tried, totals, promise = np.zeros((3, len(masks)))
        self._groups = _Groups(masks, np.zeros((len(masks), 2)), tried, totals, promise)
        self._cover, self._periods = cover, periods
        self.counts = np.zeros(width, np.int64)

    def advance(self, work: int) -> int:
        """Search on for about this much work, and give the outcome."""
        program, bases, path = self._program, self._bases, self._path
        program.work[0] = 0
        sensors = len(self._cover.needs)
        while True:
            outcome = _search(
                program, bases, path, self._groups, self._members, sensors, self._periods, work
            )
            if outcome != FOUND:
                return outcome
            depth = path.state[_DEPTH]
            size = bases.sizes[depth]
            self.counts[:] = 0
            self.counts[bases.basic[depth, :size]] = np.rint(bases.counts[depth, :size]).clip(0)
            if self.counts.sum() <= self._periods and self._cover.filled_by(self.counts):
                return FOUND
            # It misses by a rounding error: neither a schedule nor ruled out.
            path.state[_DOUBTFUL], path.widths[depth] = True, 0


@kernel
def _search(
    program: Program,
    bases: Bases,
    path: _Path,
    groups: _Groups,
    members: Ints,
    sensors: int,
    periods: int,
    work: int,
) -> int:
    state, cutoff = path.state, periods * _CUTOFF
    while program.work[0] < work:
        depth = state[_DEPTH]
        rows, width = sensors + depth, path.widths[depth]
        if width:
            pivots = 1 + min(_NODE_WORK // (width * rows), 200)
            value, settled = improve(program, bases, depth, rows, width, cutoff, pivots)
            program.work[0] += 20 * width + 1000
            state[_RESUMES] += 1
            if not settled and state[_RESUMES] < _MOST_RESUMES:
                continue
            most, needed = price(program, bases, depth, width, periods)
            surplus = periods * most - needed
            if surplus < 0:
                width = 0
            elif not (settled and value <= cutoff):
                state[_DOUBTFUL], width = True, 0
            elif depth + 1 == len(path.widths):
                return UNDECIDED
            else:
                # One period of a set, and the best worth in all others, must reach what is needed.
                width = _drop_wasteful(program, rows, width, most - surplus - 1e-7)
                path.widths[depth], path.untried[depth] = width, True
                if not _choose(program, bases, path, groups, members, rows, value, periods):
                    return FOUND
        if not width:
            depth -= 1
            while depth >= 0 and not path.untried[depth]:
                depth -= 1
            if depth < 0:
                return UNDECIDED if state[_DOUBTFUL] else IMPOSSIBLE
            path.untried[depth], path.sides[depth] = False, 1 - path.sides[depth]
        group, side = path.groups[depth], path.sides[depth]
        share = (path.splits[depth] + side) / periods
        width = path.widths[depth + 1] = path.widths[depth]
        _branch(program, bases, members, depth, sensors + depth, width, group, share, side)
        state[_DEPTH], state[_RESUMES] = depth + 1, 0
    return PAUSED


@kernel
def _drop_wasteful(program: Program, rows: int, width: int, least_worth: float) -> int:
    """Move behind the width the sets that are worth too little, or that the last row forbids."""
    matrix, worth, columns, places = program.matrix, program.worth, program.columns, program.places
    forbids = program.needs[rows - 1] == 0
    for place in range(width):
        forbids &= matrix[rows - 1, place] <= 0
    for place in range(width - 1, -1, -1):
        forbidden = forbids and matrix[rows - 1, place] < 0 and worth[place] < 1 - 1e-7
        if forbidden or worth[place] < least_worth:
            width -= 1
            for row in range(rows):
                matrix[row, place], matrix[row, width] = matrix[row, width], matrix[row, place]
            columns[place], columns[width] = columns[width], columns[place]
            places[columns[place]], places[columns[width]] = place, width
            program.work[0] += 8 * rows
    return width


@kernel
def _branch(
    program: Program,
    bases: Bases,
    members: Ints,
    depth: int,
    row: int,
    width: int,
    group: int,
    share: float,
    side: int,
) -> None:
    """Write a branch's row, and start the depth below from this depth's basis."""
    entries, columns, sign = program.matrix[row], program.columns, 2.0 * side - 1
    mask, wanted = (group, group) if group > 0 else (-1, -group)
    for place in range(width):
        entries[place] = sign * ((members[columns[place]] & mask == wanted) - share)
    size = bases.sizes[depth + 1] = bases.sizes[depth]
    tight, basic, duals, inverse = bases.tight, bases.basic, bases.duals, bases.inverse
    for each in range(size):
        tight[depth + 1, each], basic[depth + 1, each] = tight[depth, each], basic[depth, each]
        duals[depth + 1, each] = duals[depth, each]
        for other in range(size):
            inverse[depth + 1, each, other] = inverse[depth, each, other]


@kernel
def _choose(
    program: Program,
    bases: Bases,
    path: _Path,
    groups: _Groups,
    members: Ints,
    row: int,
    value: float,
    periods: int,
) -> bool:
    """Try the most promising groups and record the best, unless the solution is whole."""
    depth = path.state[_DEPTH]
    width, basic, counts = path.widths[depth], bases.basic[depth], bases.counts[depth]
    masks, rises, tried, totals, promise = groups
    cutoff, farthest, length = periods * _CUTOFF, 1e-9, 0.0
    for each in range(bases.sizes[depth]):
        length += counts[each]
    for each in range(bases.sizes[depth]):
        counts[each] *= periods / length
        apart = abs(counts[each] - np.rint(counts[each]))
        if apart > farthest and counts[each] > 0:
            farthest, path.groups[depth], path.sides[depth] = apart, -members[basic[each]], 1
            path.splits[depth] = np.floor(counts[each])
    for group in range(len(masks)):
        total = 0.0
        for each in range(bases.sizes[depth]):
            total += counts[each] * (members[basic[each]] & masks[group] == masks[group])
        part = total - np.floor(total)
        totals[group], promise[group] = total, 0.0
        if _WHOLE < part < 1 - _WHOLE:
            known = (rises[group, 0] + 1e-4) * (rises[group, 1] + 1e-4) if tried[group] else 1e3
            promise[group] = part * (1 - part) * known
    best, until = 0.0, program.work[0] + _NODE_WORK
    pivots = 1 + min(_NODE_WORK // (1 + width * row), _TRIAL_PIVOTS)
    for _ in range(_TRIALS_NEAR_ROOT if depth < _NEAR_ROOT else _TRIALS):
        chosen = 0
        for group in range(len(masks)):
            if promise[group] > promise[chosen]:
                chosen = group
        if not promise[chosen] or program.work[0] > until:
            break
        promise[chosen], split = 0.0, np.floor(totals[chosen])
        tried[chosen] = 0.9 * tried[chosen] + 1
        down = up = 0.0
        for side in range(2):
            share = (split + side) / periods
            _branch(program, bases, members, depth, row, width, masks[chosen], share, side)
            reached = improve(program, bases, depth + 1, row + 1, width, cutoff, pivots)[0]
            down, up = up, min(reached, cutoff + _WHOLE) - value
            rate = up / max(abs(totals[chosen] - split - side), 0.05)
            rises[chosen, side] += (rate - rises[chosen, side]) / tried[chosen]
        closes = value + max(down, up) > cutoff
        score = (down + 1e-5) * (up + 1e-5)
        if closes or score > best:
            best, path.groups[depth], path.splits[depth] = score, masks[chosen], split
            path.sides[depth] = up < down
        if closes:
            break
    return farthest > 1e-9
