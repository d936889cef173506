"""Received power over a grid in a modelled channel, within a budget of time."""

import math

import numpy as np

from chargesweep.model.arrays import Bools, Complexes, Floats
from chargesweep.model.channel.reflections import paths, room_m
from chargesweep.model.instance import Instance

_BUDGET = 16e6
"""Chargers times paths times samples. It takes about a second."""
_MOST_SAMPLES = 5e5
_SAMPLES_A_WAVELENGTH = 4.5
"""Standing waves repeat every half wavelength, and each needs more than two samples."""
_BLOCK_PAIRS = 500_000


def most_samples(instance: Instance, weights: Complexes) -> float:
    terms = max(1, int(np.count_nonzero(weights))) * len(paths(instance.physics))
    return min(max(_BUDGET / terms, 16), _MOST_SAMPLES)


def modelled_power(
    instance: Instance, weights: Complexes, x: Floats, y: Floats, height_m: float, pixel_m: float
) -> tuple[Floats, str]:
    """The power as [y, x], and a note. ``weights`` are the chargers' phasors, 0 for off.

    Where the budget cannot resolve the fringes, it is the mean power of all paths instead: single
    samples of a fringe would show a pattern that is not there.
    """
    across = math.ceil(_SAMPLES_A_WAVELENGTH * pixel_m / instance.physics.wavelength_m)
    coherent = across == 1 or len(x) * len(y) * across**2 <= most_samples(instance, weights)
    across = across if coherent else 1
    offsets = ((np.arange(across) + 0.5) / across - 0.5) * pixel_m
    east, north = np.meshgrid((x[:, None] + offsets).ravel(), (y[:, None] + offsets).ravel())
    points = np.column_stack([east.ravel(), north.ravel(), np.full(east.size, height_m)])
    power, inside = np.zeros(len(points)), np.flatnonzero(_inside(instance, points))
    blocks = math.ceil(len(inside) * np.count_nonzero(weights) / _BLOCK_PAIRS)
    for block in np.array_split(inside, blocks) if blocks else ():
        power[block] = _power_at(instance, weights, points[block], coherent)
    notes = ["Fringes are averaged; a closer view shows them."] * (not coherent)
    if instance.physics.rician_k_db is not None:
        notes.append("Fading belongs to each sensor, and is not shown.")
    return power.reshape(len(y), across, len(x), across).mean(axis=(1, 3)), " ".join(notes)


def _power_at(instance: Instance, weights: Complexes, points: Floats, coherent: bool) -> Floats:
    physics, on = instance.physics, weights != 0
    scene = instance.scene.only(on)
    sent = (weights * np.sqrt(instance.power_w * 10 ** (physics.sensor_gain_dbi / 10)))[on, None]
    terms = sent * (scene.channel_at(points) if coherent else np.sqrt(scene.mean_gain_at(points)))
    own_w = terms.real**2 + terms.imag**2
    heard = instance.converted_mj(own_w) > 0 if physics.interference == "in-range" else True
    return np.asarray(np.abs((terms * heard).sum(0)) ** 2 if coherent else (own_w * heard).sum(0))


def _inside(instance: Instance, points: Floats) -> Bools:
    physics = instance.physics
    if physics.surroundings == "room":
        return np.asarray(((points >= 0) & (points <= room_m(physics))).all(axis=1))
    return np.asarray((points[:, 2] >= 0) | (physics.surroundings == "none"))
