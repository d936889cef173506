"""Independent random streams, each fixed by a seed, a repetition and its purpose."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from chargesweep.model.parameters import About, Checked

Seed = Annotated[int, About("Seed of every random draw", low=0, high=2**32 - 1)]
Repetition = Annotated[int, About("Which of a seed's deployments", low=0, high=2**32 - 1)]
_Words = NDArray[np.uint32]
_FEW_STREAMS = 8
_MIXING, _DRAWING = (
    np.cumprod([first, *[factor] * 16], dtype=np.uint32)[:, None]
    for first, factor in ((0x43B0D7E5, 0x931E8875), (0x8B51F9DD, 0x58F38DED))
)
"""The successive constants of SeedSequence's two hashes."""


@dataclass(frozen=True)
class Draw(Checked):
    seed: Seed = 0
    repetition: Repetition = 0

    @classmethod
    def unchecked(cls, seed: int, repetition: int) -> "Draw":
        """For a plan's own numbers. Checking them would show in a short run."""
        draw = cls.__new__(cls)
        vars(draw).update(seed=seed, repetition=repetition)
        return draw


class Stream(IntEnum):
    CHARGERS = 0
    SENSORS = 1
    CLUSTERS = 2
    SCHEDULER = 3
    POSITION_ERRORS = 4
    PHASE_ERRORS = 5
    AIMS = 6
    FADING = 7
    ROWS = 8
    PEOPLE = 9
    PROBES = 10
    READINGS = 11
    STARTS = 12


def stream(seed: int, repetition: int, purpose: Stream, part: int = 0) -> np.random.Generator:
    entropy = np.array([seed, repetition, purpose, part], dtype=np.uint32)
    return np.random.Generator(np.random.PCG64(entropy))


def streams(seed: int, repetitions: Sequence[int], purpose: Stream) -> list[np.random.Generator]:
    """``stream`` for each repetition.

    NumPy's SeedSequence takes one seed at a time, and costs a sixth of a short run. This is its
    hash, which NumPy keeps stable, for all of them at once.
    """
    if len(repetitions) < _FEW_STREAMS:
        return [stream(seed, repetition, purpose) for repetition in repetitions]
    entropy = np.zeros((4, len(repetitions)), np.uint32)
    entropy[0], entropy[1], entropy[2] = seed, repetitions, purpose
    pool = _hashed(entropy, _MIXING[:5])
    for word in range(4):
        others, constants = np.arange(4) != word, _MIXING[4 + 3 * word :][:4]
        mixed = 0xCA01F9DD * pool[others] - 0x4973F715 * _hashed(pool[word], constants)
        pool[others] = mixed ^ mixed >> 16
    halves = _hashed(np.tile(pool, (2, 1)), _DRAWING[:9]).astype(np.uint64)
    states = np.ascontiguousarray((halves[0::2] | halves[1::2] << 32).T)
    return [np.random.Generator(np.random.PCG64(_Hashed(state))) for state in states]  # type: ignore[arg-type]


def _hashed(words: _Words, constants: _Words) -> _Words:
    product: _Words = (words ^ constants[:-1]) * constants[1:]
    product ^= product >> 16
    return product


class _Hashed(ISeedSequence):
    def __init__(self, state: NDArray[np.uint64]) -> None:
        self._state = state

    def generate_state(self, n_words: int, dtype: Any = None) -> NDArray[np.uint64]:
        return self._state
