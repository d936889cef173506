"""A dual simplex method for min Σx with matrix·x ≥ needs and x ≥ 0, made for branching.

Few rows are tight at an optimum, a dozen at the default size, so a basis is just those rows and
as many sets, with a dense inverse. No proof trusts it: ``price`` checks the duals that it finds.
"""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.model.arrays import Floats, Ints

_SHORT = 1e-9
_SMALLEST_PIVOT = 1e-7
_TIE = 1e-10
"""Added to every ratio's numerator, so that the largest pivot wins a tie."""
_PIVOT_WORK = 6_000
"""What a pivot costs beside its passes over the sets. Work is counted in cells of the matrix."""
_LARGEST_BASIS = 256
_LARGEST_DUAL = 1e100
"""Keeps a basis that has broken down from proving anything by overflow."""


class Program(NamedTuple):
    """Column ``c`` of the cover is at ``places[c]`` in the matrix; ``columns`` is the inverse."""

    matrix: Floats
    needs: Floats
    columns: Ints
    places: Ints
    worth: Floats
    slopes: Floats
    work: Ints


class Bases(NamedTuple):
    """A basis for each depth: its size, rows, columns, inverse, duals and the columns' values."""

    sizes: Ints
    tight: Ints
    basic: Ints
    inverse: Floats
    duals: Floats
    counts: Floats
    scratch: Floats


def new_program(matrix: Floats, needs: Floats, depths: int) -> tuple[Program, Bases]:
    width, most = matrix.shape[1], min(len(matrix), matrix.shape[1], _LARGEST_BASIS) + 1
    columns, worth, work = np.arange(width), np.zeros(width), np.zeros(1, np.int64)
    indices, values = np.zeros((2, depths, most), np.int64), np.zeros((2, depths, most))
    sizes, inverse = np.zeros(depths, np.int64), np.zeros((depths, most, most))
    return (
        Program(matrix, needs, columns, columns.copy(), worth, worth.copy(), work),
        Bases(sizes, indices[0], indices[1], inverse, values[0], values[1], np.zeros(most)),
    )


@kernel
def price(
    program: Program, bases: Bases, depth: int, width: int, periods: int
) -> tuple[float, float]:
    """The most that any set is worth, and the least that all periods must be worth together.

    This holds for any duals y ≥ 0: a set is worth y·column, and a schedule at least y·needs. The
    second figure is lowered by more than rounding can add: no entry is above 1 in size, and a sum
    of at most 257 products errs by less than 3e-14 of the sum of their sizes.
    """
    tight, duals, size = bases.tight[depth], bases.duals[depth], bases.sizes[depth]
    needed = 0.0
    for each in range(size):
        if not 0 < duals[each] < _LARGEST_DUAL:
            duals[each] = 0.0
        need = program.needs[tight[each]]
        needed += duals[each] * (need - 1e-13 * (abs(need) + periods))
    _combine(program.matrix, tight, duals, size, width, program.worth)
    most = 0.0
    for place in range(width):
        most = max(most, program.worth[place])
    return most, needed


@kernel
def improve(
    program: Program, bases: Bases, depth: int, rows: int, width: int, cutoff: float, pivots: int
) -> tuple[float, bool]:
    """The objective after at most ``pivots``, and whether it is optimal or above the cutoff."""
    matrix, needs, columns, _, worth, slopes, work = program
    tight, basic, inverse = bases.tight[depth], bases.basic[depth], bases.inverse[depth]
    duals, counts, size = bases.duals[depth], bases.counts[depth], bases.sizes[depth]
    _combine(matrix, tight, duals, size, width, worth)
    while True:
        bases.sizes[depth], value = size, 0.0
        for each in range(size):
            value += duals[each] * needs[tight[each]]
            count = 0.0
            for other in range(size):
                count += inverse[each, other] * needs[tight[other]]
            counts[each] = count
        if value > cutoff or not pivots or size == len(tight):
            return value, value > cutoff
        leaving = _steepest(program, rows, size, tight, basic, inverse, counts, duals)
        if leaving < 0:
            return value, True
        size = max(size, leaving + 1)
        pivots -= 1
        work[0] += _PIVOT_WORK + (size + 6) * (width + 4 * (rows + size))
        _combine(matrix, tight, inverse[leaving], size, width, slopes)
        step, place, slack = 1e9, -1, -1
        for each in range(size):
            slope = inverse[leaving, each]
            if slope > _SMALLEST_PIVOT and duals[each] + _TIE < step * slope:
                step, slack = (duals[each] + _TIE) / slope, each
        for each in range(width):
            if worth[each] - step * slopes[each] > 1 + _TIE and slopes[each] < -_SMALLEST_PIVOT:
                step, place = (worth[each] - 1 - _TIE) / slopes[each], each
        if place >= 0:
            step = max((worth[place] - 1) / slopes[place], 0.0)
        elif slack >= 0:
            step = max(duals[slack] / inverse[leaving, slack], 0.0)
        for each in range(size):
            duals[each] -= step * inverse[leaving, each]
        if place < 0 and slack < 0:
            bases.sizes[depth] = size
            return np.inf, True
        for each in range(width):
            worth[each] -= step * slopes[each]
        _exchange(matrix, tight, inverse, size, leaving, place, slack, bases.scratch)
        if place >= 0:
            basic[leaving] = columns[place]
            continue
        size -= 1  # A row that is no longer tight leaves the basis, and the last takes its place.
        basic[leaving], tight[slack], duals[slack] = basic[size], tight[size], duals[size]
        for other in range(size + 1):
            inverse[leaving, other] = inverse[size, other]
        for each in range(size):
            inverse[each, slack] = inverse[each, size]


@kernel
def _steepest(
    program: Program,
    rows: int,
    size: int,
    tight: Ints,
    basic: Ints,
    inverse: Floats,
    counts: Floats,
    duals: Floats,
) -> int:
    """The basis's worst fault by dual steepest edge, or -1: a negative count, or a short row.

    A short row is appended to the basis, with its own surplus as the variable that must leave.
    """
    matrix, needs, places = program.matrix, program.needs, program.places
    leaving, steepest = -1, 0.0
    for each in range(size):
        if counts[each] < -_SHORT:
            norm = 0.0
            for other in range(size):
                norm += inverse[each, other] * inverse[each, other]
            if counts[each] * counts[each] > steepest * norm:
                leaving, steepest = each, counts[each] * counts[each] / norm
    for row in range(rows):
        short = needs[row]
        for each in range(size):
            short -= matrix[row, places[basic[each]]] * counts[each]
        if short <= _SHORT or short * short <= steepest:
            continue
        # The new row of the inverse is tried out in its last column, which is still free.
        norm = 1.0
        program.work[0] += 4 * size * size
        for other in range(size):
            total = 0.0
            for each in range(size):
                total += matrix[row, places[basic[each]]] * inverse[each, other]
            inverse[other, size] = total
            norm += total * total
        if short * short > steepest * norm:
            leaving, steepest, tight[size] = size, short * short / norm, row
            for other in range(size):
                inverse[size, other] = inverse[other, size]
    for each in range(size):
        inverse[each, size] = 0.0
    inverse[size, size], duals[size] = -1.0, 0.0
    return leaving


@kernel
def _exchange(
    matrix: Floats,
    tight: Ints,
    inverse: Floats,
    size: int,
    leaving: int,
    place: int,
    slack: int,
    entering: Floats,
) -> None:
    """Update the inverse for the set at ``place``, or else the surplus of tight row ``slack``."""
    for each in range(size):
        total = 0.0
        if place < 0:
            total = -inverse[each, slack]
        else:
            for other in range(size):
                total += inverse[each, other] * matrix[tight[other], place]
        entering[each] = total
    pivot_row = inverse[leaving]
    for other in range(size):
        pivot_row[other] /= entering[leaving]
    for each in range(size):
        if each != leaving:
            row, factor = inverse[each], entering[each]
            for other in range(size):
                row[other] -= factor * pivot_row[other]


@kernel
def _combine(
    matrix: Floats, rows: Ints, weights: Floats, size: int, width: int, out: Floats
) -> None:
    """The weighted sum of some rows, four at a time to spare loads and stores of ``out``."""
    for place in range(width):
        out[place] = 0.0
    for each in range(0, size - 3, 4):
        a, b, c, d = rows[each], rows[each + 1], rows[each + 2], rows[each + 3]
        u, v, w, x = weights[each], weights[each + 1], weights[each + 2], weights[each + 3]
        for place in range(width):
            first = u * matrix[a, place] + v * matrix[b, place]
            out[place] += first + (w * matrix[c, place] + x * matrix[d, place])
    for each in range(size - size % 4, size):
        a, u = rows[each], weights[each]
        for place in range(width):
            out[place] += u * matrix[a, place]
