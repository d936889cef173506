"""Finds the sets and sensors that a shortest schedule can do without."""

import numpy as np
from numpy.typing import NDArray

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.set_table import SetTable
from chargesweep.kernels.time_limit import NEVER, Deadline
from chargesweep.model.arrays import Bools, Floats, Ints

Levels = NDArray[np.uint8]
_ALWAYS_FINISHED = 16_384
_LEVELS = 32
_WORDS = 8
_BLOCK = 64 * _WORDS


def undominated(
    table: SetTable, deadline: Deadline = NEVER, *, thorough: bool = True
) -> tuple[Ints, Ints]:
    """The sets and the sensors to keep.

    A set goes if another gives every sensor as much. A sensor goes if every set gives it as large
    a share of its need as another sensor, since it is then full no later. Of equals the first
    stays. Unless ``thorough``, a large table is left once striking its sets stops paying. At the
    deadline, all that is not yet struck stays.
    """
    sets = _maximal(table.harvest_mj, deadline, thorough)
    kept = np.ones(len(table.need_mj), np.bool_)
    for sensor in reversed(range(len(kept))):
        if deadline.passed:
            break
        kept[sensor] = not _follows_another(table.harvest_mj, table.need_mj, sets, kept, sensor)
    return sets, np.flatnonzero(kept)


def _maximal(harvests: Floats, deadline: Deadline, thorough: bool) -> Ints:
    """Only a set with a larger total can dominate, so each block strikes from those after it."""
    sensors, sets = harvests.shape
    levels, totals = np.empty((sets, sensors), np.uint8), np.zeros(sets)
    scales = 1 / np.maximum(harvests.max(axis=1), 1e-300)
    for start in range(0, sets, _BLOCK):
        if deadline.passed:
            return np.arange(sets)
        _grade(harvests, scales, start, min(start + _BLOCK, sets), levels, totals)
    waiting, kept = np.argsort(-totals, kind="stable"), []
    while len(waiting) and not deadline.passed:
        alive = np.ones(len(waiting), np.bool_)
        reaching = np.zeros((sensors, _LEVELS, _WORDS), np.int64)
        _strike(harvests, levels, waiting, alive, reaching, np.empty(_WORDS, np.int64))
        kept.append(waiting[:_BLOCK][alive[:_BLOCK]])
        waiting = waiting[_BLOCK:][alive[_BLOCK:]]
        if not thorough and len(waiting) > max(_ALWAYS_FINISHED, 0.95 * len(alive)):
            break
    return np.sort(np.concatenate([*kept, waiting]))


@kernel
def _grade(
    harvests: Floats, scales: Floats, start: int, end: int, levels: Levels, totals: Floats
) -> None:
    for sensor in range(len(scales)):
        for each in range(start, end):
            share = harvests[sensor, each] * scales[sensor]
            totals[each] += share
            levels[each, sensor] = int(np.ceil(np.sqrt(share) * (_LEVELS - 1.5)))


@kernel
def _strike(
    harvests: Floats,
    levels: Levels,
    waiting: Ints,
    alive: Bools,
    reaching: Ints,
    rivals: Ints,
) -> None:
    """``reaching[sensor, level]`` has a bit for each set of the block at that level or above.

    Intersecting these tests a whole block at once; the few rivals left are compared in full.
    """
    sensors = len(harvests)
    for place in range(len(waiting)):
        own = waiting[place]
        for word in range(_WORDS):
            rivals[word] = reaching[0, levels[own, 0], word]
        for sensor in range(1, sensors):
            level, left = levels[own, sensor], 0
            for word in range(_WORDS):
                rivals[word] &= reaching[sensor, level, word]
                left |= rivals[word]
            if not left:
                break
        for word in range(_WORDS):
            bit = 0
            while alive[place] and bit < 64 and rivals[word] >> bit:
                if rivals[word] >> bit & 1:
                    rival, sensor = waiting[64 * word + bit], 0
                    while sensor < sensors and harvests[sensor, rival] >= harvests[sensor, own]:
                        sensor += 1
                    alive[place] = sensor < sensors
                bit += 1
        if place < _BLOCK and alive[place]:
            for sensor in range(sensors):
                for below in range(levels[own, sensor] + 1):
                    reaching[sensor, below, place // 64] |= 1 << place % 64


@kernel
def _follows_another(harvests: Floats, need: Floats, sets: Ints, kept: Bools, sensor: int) -> bool:
    for other in range(len(kept)):
        if other != sensor and kept[other]:
            for each in sets:
                if harvests[sensor, each] * need[other] < harvests[other, each] * need[sensor]:
                    break
            else:
                return True
    return False
