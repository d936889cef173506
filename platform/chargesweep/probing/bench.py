"""A simulated bench: what an instance's sensors would report."""

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats
from chargesweep.model.instance import Instance, phasors
from chargesweep.model.knowledge import Knowledge
from chargesweep.model.schedule import Schedule
from chargesweep.model.streams import Draw, Stream, stream


def simulate_readings(
    instance: Instance,
    probes: ArrayLike,
    noise_db: float = 1.0,
    floor_dbm: float | None = None,
    *,
    seed: int = 0,
    repetition: int = 0,
) -> Floats:
    """``dbm[probe, sensor]`` with normal errors. One under the floor reads as the floor."""
    known, draw = Knowledge("probed", 1, noise_db, floor_dbm), Draw(seed, repetition)
    phases = Schedule(probes).phases
    if phases.shape[1] != len(instance.chargers):
        raise InputError(
            f"set {phases.shape[1]} chargers, but the instance has {len(instance.chargers)}.",
            "probes",
        )
    with np.errstate(divide="ignore"):
        dbm = 20 * np.log10(np.abs(phasors(phases) @ instance.amplitudes())) + 30
    rng = stream(draw.seed, draw.repetition, Stream.READINGS)
    dbm += rng.normal(0, known.probe_noise_db, dbm.shape)
    return np.asarray(dbm if floor_dbm is None else np.maximum(dbm, floor_dbm))
