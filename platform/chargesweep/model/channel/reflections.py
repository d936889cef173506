"""Reflections, by images: a bounced path is a straight one to a mirror image of the receiver."""

import itertools
from typing import NamedTuple

from chargesweep.model.channel.propagation import Propagation

DEFAULT_SIDE_M = 50.0
"""Of a generated field, and so of a room that is given no other."""


class Image(NamedTuple):
    """Along one axis: a receiver at x has this image at ``sign`` · x + ``offset_m``."""

    bounces: int
    sign: float
    offset_m: float


_ITSELF = Image(0, 1.0, 0.0)


def room_m(propagation: Propagation) -> tuple[float, float, float]:
    """The corner of the room that is opposite the origin."""
    x, y = propagation.room_x_m, propagation.room_y_m
    return x or DEFAULT_SIDE_M, y or DEFAULT_SIDE_M, propagation.room_z_m


def paths(propagation: Propagation) -> list[tuple[Image, ...]]:
    """Each path's image along x, y and z."""
    if propagation.surroundings != "room":
        heights = [_ITSELF, Image(1, -1.0, 0.0)][: 1 + (propagation.surroundings == "floor")]
        return [(_ITSELF, _ITSELF, height) for height in heights]
    most = propagation.reflections
    axes = [[_image(n, size) for n in range(-most, most + 1)] for size in room_m(propagation)]
    return [path for path in itertools.product(*axes) if sum(at.bounces for at in path) <= most]


def _image(room: int, size_m: float) -> Image:
    """In the mirrored room that lies so many rooms away."""
    return Image(abs(room), -1.0 if room % 2 else 1.0, (room + room % 2) * size_m)
