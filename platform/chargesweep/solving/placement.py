"""Tells when sensors are out of reach because the two lists of points do not belong together."""

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.instance import Instance

_APART_M = 1_000
_APART_IN_HEIGHT_M = 100
_TIMES_THE_SITE = 10
_TIMES_AS_WIDE = 30


def misplacement(instance: Instance) -> str:
    """The likely cause and its remedy, or nothing if chargers and sensors share one site."""
    if instance.channel is not None:
        return ""
    chargers, sensors = instance.positions()
    gaps = np.maximum(sensors.min(0) - chargers.max(0), chargers.min(0) - sensors.max(0)).clip(0)
    widths = [float(np.ptp(points, axis=0).max()) for points in (chargers, sensors)]
    apart_m = float(np.hypot(*gaps[:2]))
    where = f"The sensors lie around {_middle(sensors)} and the chargers around {_middle(chargers)}"
    if apart_m > max(_APART_M, _TIMES_THE_SITE * max(widths)):
        return (
            f"{where}, {apart_m / 1e3:,.0f} km apart, so they seem to be in different coordinate "
            "systems, such as map coordinates and local ones. Give both in the same one: "
            "shift=X/Y in a file's columns option adds that to its points."
        )
    if gaps[2:].sum() > max(_APART_IN_HEIGHT_M, 2 * max(widths)):
        return (
            f"{where}, so their heights seem to count from different levels, such as the sea and "
            "the floor. Give both from the same one: shift=0/0/Z in a file's columns option adds "
            "Z to its heights."
        )
    if max(widths) > _APART_M and max(widths) > _TIMES_AS_WIDE * min(widths) > 0:
        return (
            f"The sensors spread over {widths[1]:,.6g} m and the chargers over {widths[0]:,.6g} m, "
            "so they seem to be in different units or coordinate systems. Give both in metres "
            "from one origin: a file's scale option multiplies its points."
        )
    return ""


def _middle(points: Floats) -> str:
    return f"({', '.join(f'{value:.0f}' for value in np.median(points, axis=0))})"
