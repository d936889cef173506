"""Finds the sets and sensors that a shortest schedule can do without."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.schedulers.compiling import kernel

_LEVELS = 32
_WORDS = 8
_BLOCK = 64 * _WORDS


def undominated(shares: Floats, deadline: float = math.inf) -> tuple[Ints, Ints]:
    """The sets and sensors to keep, given ``shares[set, sensor]`` of each sensor's need.

    A set goes if another gives every sensor as much. A sensor goes if every set gives it as much
    as another, since it is then full no later. Of equals the first stays. At the deadline, all
    that is not yet struck stays.
    """
    sets = _maximal(shares, deadline)
    sensors = np.ones(shares.shape[1], np.bool_)
    for sensor in range(len(sensors) - 1, -1, -1):
        if time.perf_counter() > deadline:
            break
        sensors[sensor] = not _follows_another(shares, sets, sensors, sensor)
    return sets, np.flatnonzero(sensors)


def _maximal(shares: Floats, deadline: float) -> Ints:
    """Only a set with a larger total can dominate, so each block strikes from those after it."""
    waiting = np.argsort(-shares.sum(axis=1), kind="stable")
    levels = np.empty(shares.shape, np.uint8)
    _grade(shares, 1 / np.maximum(shares.max(axis=0), 1e-300), levels)
    kept = []
    while len(waiting) and time.perf_counter() < deadline:
        alive = np.ones(len(waiting), np.bool_)
        reaching = np.zeros((shares.shape[1], _LEVELS, _WORDS), np.int64)
        _strike(shares, levels, waiting, alive, reaching, np.empty(_WORDS, np.int64))
        kept.append(waiting[:_BLOCK][alive[:_BLOCK]])
        waiting = waiting[_BLOCK:][alive[_BLOCK:]]
    return np.sort(np.concatenate([*kept, waiting]))


@kernel
def _grade(shares: Floats, scales: Floats, levels: NDArray[np.uint8]) -> None:
    for each in range(len(shares)):
        for sensor in range(len(scales)):
            level = np.sqrt(shares[each, sensor] * scales[sensor]) * (_LEVELS - 1.5)
            levels[each, sensor] = int(np.ceil(level))


@kernel
def _strike(
    shares: Floats,
    levels: NDArray[np.uint8],
    waiting: Ints,
    alive: Bools,
    reaching: Ints,
    rivals: Ints,
) -> None:
    """``reaching[sensor, level]`` has a bit for each set of the block at that level or above.

    Intersecting these tests a whole block at once; the few rivals left are compared in full.
    """
    sensors = shares.shape[1]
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
                    while sensor < sensors and shares[rival, sensor] >= shares[own, sensor]:
                        sensor += 1
                    alive[place] = sensor < sensors
                bit += 1
        if place < _BLOCK and alive[place]:
            for sensor in range(sensors):
                for below in range(levels[own, sensor] + 1):
                    reaching[sensor, below, place // 64] |= 1 << place % 64


@kernel
def _follows_another(shares: Floats, sets: Ints, kept: Bools, sensor: int) -> bool:
    for other in range(len(kept)):
        if other != sensor and kept[other]:
            place = 0
            while place < len(sets) and shares[sets[place], sensor] >= shares[sets[place], other]:
                place += 1
            if place == len(sets):
                return True
    return False
