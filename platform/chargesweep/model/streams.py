"""Independent random streams, each fixed by a seed, a repetition and its purpose."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

import numpy as np

from chargesweep.model.parameters import About, Checked

Seed = Annotated[int, About("Seed of every random draw", low=0, high=2**32 - 1)]
Repetition = Annotated[int, About("Which of a seed's deployments", low=0, high=2**32 - 1)]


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
