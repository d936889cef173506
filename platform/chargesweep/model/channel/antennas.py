"""The chargers' antennas: their gain G in each direction, and where they point."""

import math
from typing import NamedTuple

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.channel.direct import squared_distances

_EDGE = 1e-12
"""A direction exactly on a sector's edge is within it, whatever the rounding."""


class Aims(NamedTuple):
    """In radians: anticlockwise from +x, and down from the horizontal."""

    azimuth: Floats
    tilt: Floats


class Rays(NamedTuple):
    """From each charger (a row) to each receiver, in metres."""

    east: Floats
    north: Floats
    up: Floats
    length: Floats


def gains(antenna: str, beamwidth_deg: float, aims: Aims, rays: Rays) -> Floats:
    """A receiver at the charger itself, or straight below a sector, counts as in the beam."""
    cos, sin = np.cos(aims.azimuth)[:, None], np.sin(aims.azimuth)[:, None]
    ahead, left = rays.east * cos + rays.north * sin, rays.north * cos - rays.east * sin
    if antenna == "sector":
        return _sector(ahead, left, beamwidth_deg)
    cos, sin = np.cos(aims.tilt)[:, None], np.sin(aims.tilt)[:, None]
    along = ahead * cos - rays.up * sin
    if antenna == "cosine":
        return _cosine(_cosines(along, rays.length), beamwidth_deg)
    flat = np.sqrt(along * along + left * left)
    return _3gpp(np.arccos(_cosines(along, flat)), np.arccos(_cosines(flat, rays.length)))


def peak_gain(antenna: str, beamwidth_deg: float) -> float:
    if antenna == "isotropic":
        return 1.0
    zero, one = np.zeros((1, 1)), np.ones((1, 1))
    return gains(antenna, beamwidth_deg, Aims(zero[0], zero[0]), Rays(one, zero, zero, one)).item()


def _cosines(adjacent: Floats, hypotenuse: Floats) -> Floats:
    """1 where there is no direction."""
    return np.asarray(((adjacent + 1e-200) / (hypotenuse + 1e-200)).clip(-1, 1))


def _cosine(cosines: Floats, beamwidth_deg: float) -> Floats:
    """2(q + 1)·cos^q θ in front and 0 behind, where q puts half power at the beam's edge."""
    q = math.log(0.5) / math.log(math.cos(math.radians(beamwidth_deg / 2)))
    return np.where(cosines > _EDGE, 2 * (q + 1) * np.abs(cosines) ** q, 0.0)


def _sector(ahead: Floats, left: Floats, beamwidth_deg: float) -> Floats:
    """360 / beamwidth within the beam's azimuths, at any elevation, and 0 outside."""
    edge = math.cos(math.radians(beamwidth_deg / 2)) - _EDGE
    return np.where(ahead >= edge * np.sqrt(ahead * ahead + left * left), 360 / beamwidth_deg, 0.0)


def _3gpp(azimuth: Floats, elevation: Floats) -> Floats:
    """3GPP TR 38.901, table 7.3-1: 8 dB − min(12 (azimuth / 65°)² + 12 (elevation / 65°)², 30)."""
    loss_db = np.minimum((azimuth**2 + elevation**2) * (12 / math.radians(65) ** 2), 30)
    return np.asarray(np.exp((8 - loss_db) * (math.log(10) / 10)))


def at_sensors(chargers: Floats, sensors: Floats) -> Aims:
    """At the centre of the sensors to which each charger is nearest, or else at its nearest."""
    squared = squared_distances(chargers, sensors)
    owners = squared.argmin(axis=0)
    counts, sums = np.bincount(owners, minlength=len(chargers))[:, None], np.zeros_like(chargers)
    np.add.at(sums, owners, sensors)
    centres = np.where(counts, sums / np.maximum(counts, 1), sensors[squared.argmin(axis=1)])
    east, north, up = (centres - chargers).T
    return Aims(np.arctan2(north, east), np.arctan2(-up, np.hypot(east, north)))
