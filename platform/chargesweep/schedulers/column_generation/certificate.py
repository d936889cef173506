"""Proves that no setting, at any phases, yields more than a limit.

With a_j the amplitudes at sensor j and x the chargers' phasors, sensor j yields at most
max(f_j p, p − t_j), where p = |a_j·x|², and also at most c_j p. The floor f_j is 0 unless the
harvester is a measured one. Once each sensor is taken to be above its
threshold, below it or undecided, the yield is at most xᴴQx less the thresholds paid, and
xᴴQx ≤ Σu for any u that makes diag(u) − Q positive definite. Under an exposure limit, Q is
lowered by a weighted sum of the people's forms, and u is kept from going below 0.
"""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.model.arrays import Complexes, Floats, Ints

_UNDECIDED, _ABOVE, _BELOW = 0, 1, 2
_ASCENTS = 12


@kernel
def yields_at_most(
    amplitudes: Complexes,
    thresholds: Floats,
    chords: Floats,
    vectors: Complexes,
    limit: float,
    most_nodes: int,
    offset: Complexes | None = None,
    floors: Floats | None = None,
) -> tuple[bool, int]:
    """Whether a depth-first search proved it, and the nodes that it took."""
    sensors, chargers = amplitudes.shape
    form = np.zeros((chargers, chargers), np.complex128)
    factor, diagonal = np.zeros((chargers, chargers), np.complex128), np.empty(chargers)
    state, path = np.zeros(sensors, np.int64), np.empty(sensors, np.int64)
    if offset is not None:
        form += offset
    slopes = np.zeros(sensors) if floors is None else floors
    for sensor in range(sensors):
        add_sensor(form, amplitudes[sensor], chords[sensor])
    depth, paid = 0, 0.0
    for node in range(most_nodes):
        closed = False
        for _ in range(_ASCENTS):
            spare = limit + paid - ascend(form, vectors, diagonal)
            closed = spare > 0 and _dominates(diagonal, spare / chargers, form, factor)
            if closed or spare <= 0:
                break
        if not closed:
            sensor = _loosest(amplitudes, thresholds, chords, slopes, vectors, state)
            if sensor < 0:
                return False, node + 1
            path[depth], state[sensor] = sensor, _ABOVE
            depth += 1
            paid += thresholds[sensor]
            add_sensor(form, amplitudes[sensor], 1 - chords[sensor])
            continue
        while depth and state[path[depth - 1]] == _BELOW:
            depth -= 1
            state[path[depth]] = _UNDECIDED
            add_sensor(form, amplitudes[path[depth]], chords[path[depth]] - slopes[path[depth]])
        if not depth:
            return True, node + 1
        sensor = path[depth - 1]
        state[sensor] = _BELOW
        paid -= thresholds[sensor]
        add_sensor(form, amplitudes[sensor], slopes[sensor] - 1)
    return False, most_nodes


@kernel
def add_sensor(form: Complexes, amplitudes: Complexes, slope: float) -> None:
    for row in range(len(form)):
        scaled = slope * amplitudes[row].conjugate()
        for column in range(len(form)):
            form[row, column] += scaled * amplitudes[column]


@kernel
def ascend(form: Complexes, vectors: Complexes, diagonal: Floats) -> float:
    """Turn each charger's unit vector along its pull. Sets a guess at u, and returns Σu."""
    chargers, rank = vectors.shape
    total = 0.0
    for row in range(chargers):
        squared = 0.0
        for axis in range(rank):
            vectors[row, axis] = pull = 0j
            for column in range(chargers):
                pull += form[row, column] * vectors[column, axis]
            vectors[row, axis] = pull
            squared += pull.real * pull.real + pull.imag * pull.imag
        length = np.sqrt(squared)
        length = max(length, -form[row, row].real)  # Then the best vector is shorter than 1.
        for axis in range(rank):
            vectors[row, axis] = vectors[row, axis] * (1 / length) if length > 0 else rank**-0.5
        diagonal[row] = form[row, row].real + length
        total += diagonal[row]
    return total


@kernel
def power_at(amplitudes: Complexes, vectors: Complexes) -> float:
    """|field|² at one sensor, summed over the axes of the chargers' vectors."""
    power = 0.0
    for axis in range(vectors.shape[1]):
        field = 0j
        for charger in range(len(vectors)):
            field += amplitudes[charger] * vectors[charger, axis]
        power += field.real * field.real + field.imag * field.imag
    return power


@kernel
def _dominates(diagonal: Floats, lift: float, form: Complexes, factor: Complexes) -> bool:
    """Whether diag(diagonal + lift) − form has a Cholesky factor. Pivots are kept inverted."""
    for row in range(len(form)):
        for column in range(row + 1):
            left = -form[row, column]
            for earlier in range(column):
                left -= factor[row, earlier] * factor[column, earlier].conjugate()
            if column < row:
                factor[row, column] = left * factor[column, column].real
            else:
                pivot = diagonal[row] + lift + left.real
                if not pivot > 0:
                    return False
                factor[row, row] = 1 / np.sqrt(pivot)
    return True


@kernel
def _loosest(
    amplitudes: Complexes,
    thresholds: Floats,
    chords: Floats,
    floors: Floats,
    vectors: Complexes,
    state: Ints,
) -> int:
    """The undecided sensor whose two branches both lower the yield most, or -1."""
    widest, loosest = 0.0, -1
    for sensor in range(len(state)):
        if state[sensor] != _UNDECIDED:
            continue
        power = power_at(amplitudes[sensor], vectors)
        if_below = (chords[sensor] - floors[sensor]) * power
        if_above = thresholds[sensor] - (1 - chords[sensor]) * power
        if if_below * if_above > widest:
            widest, loosest = if_below * if_above, sensor
    return loosest
