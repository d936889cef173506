"""Rough fields to refine. Powers hide the phases, so a descent alone ends in a false minimum."""

import numpy as np

from chargesweep.model.arrays import Complexes, Floats
from chargesweep.probing.fit import Evidence

_ROUNDS = 40
_PULL, _MOST_SHIFT = 0.9, 0.8


def rough_fields(
    settings: Complexes, evidence: Evidence, starts: int, rng: np.random.Generator
) -> Complexes:
    """As [start, sensor, charger], by the alternating direction method of multipliers.

    It alternates between sums that some fields could give, and sums of the sizes that were read.
    Its multipliers carry it out of most false minima, and no reading can pull by more than a limit.
    """
    norms = np.linalg.norm(settings, axis=1)
    directions, sizes = settings / norms[:, None], np.sqrt(evidence.power) / norms
    inverse = np.linalg.pinv(directions, rcond=1e-6).T
    read = evidence.weight > 0
    typical = np.sqrt(1 / np.mean(norms**2))
    lowest = -_MOST_SHIFT * typical * read
    highest = _MOST_SHIFT * typical * (read & ~evidence.capped)
    shape = (starts * len(sizes), len(settings))
    sizes, lowest, highest = (np.tile(each, (starts, 1)) for each in (sizes, lowest, highest))
    wanted = np.minimum(sizes, 2 * typical) * np.exp(2j * np.pi * rng.random(shape))
    multipliers = np.zeros(shape, np.complex128)
    for _ in range(_ROUNDS):
        fields: Complexes = (wanted - multipliers) @ inverse
        aimed = fields @ directions.T + multipliers
        size = np.sqrt(aimed.real**2 + aimed.imag**2) + 1e-12
        shift: Floats = np.minimum(np.maximum(_PULL * (sizes - size), lowest), highest)
        multipliers = aimed * (-shift / size)
        wanted = aimed - multipliers
    return fields.reshape(starts, -1, settings.shape[1])
