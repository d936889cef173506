"""Static Rician fading: scattered power that stays as it is for a whole schedule."""

import numpy as np

from chargesweep.model.arrays import Complexes
from chargesweep.model.streams import Draw, Stream, stream


def scatter(chargers: int, sensors: int, draw: Draw) -> Complexes:
    """Complex normal numbers of unit power, as [charger, sensor].

    They are made of uniform draws, a stream to each charger, so that more nodes keep the numbers
    of the earlier ones.
    """
    streams = (stream(draw.seed, draw.repetition, Stream.FADING, at) for at in range(chargers))
    uniform = np.array([each.random((sensors, 2)) for each in streams])
    return np.asarray(np.sqrt(-np.log1p(-uniform[..., 0])) * np.exp(2j * np.pi * uniform[..., 1]))


def faded(h: Complexes, rician_k_db: float, scattered: Complexes) -> Complexes:
    """h·sqrt(K / (K + 1)) + |h|·w / sqrt(K + 1), which keeps the mean power."""
    k = 10 ** (rician_k_db / 10)
    return np.asarray((h * np.sqrt(k) + np.abs(h) * scattered) / np.sqrt(k + 1))
