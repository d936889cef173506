"""The field round people, from which their exposure follows."""

import numpy as np

from chargesweep.model.arrays import Complexes, Floats
from chargesweep.model.channel.scene import Scene

BODY_POINTS = 25
_OFFSETS_M = np.stack(np.meshgrid(*[np.linspace(-0.25, 0.25, 5)] * 2), axis=-1).reshape(-1, 2)
"""A horizontal grid. One point alone would reward a null that nobody could stand in."""


def body_fields(scene: Scene, power_w: Floats, people: Floats) -> Complexes:
    """Each charger's field at phase 0, as [charger, person, point].

    It is scaled so that a person's exposure in W/m², the mean of 4π |field|² / λ² over their
    points, is the sum of |field|² over them.
    """
    points = np.repeat(people[:, None], BODY_POINTS, axis=1)
    points[:, :, :2] += _OFFSETS_M
    h = scene.channel_at(points.reshape(-1, people.shape[1]))
    h *= np.sqrt(power_w * 4 * np.pi / BODY_POINTS)[:, None] / scene.wavelength_m
    h.flags.writeable = False
    return h.reshape(len(h), len(people), BODY_POINTS)
