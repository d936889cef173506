"""The map of received power for one setting of the chargers, at any zoom."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.limits import MAX_COORDINATE_M
from chargesweep.maps.modelled import modelled_power, most_samples
from chargesweep.model.arrays import Floats, frozen_floats
from chargesweep.model.channel.antennas import peak_gain
from chargesweep.model.channel.direct import spread
from chargesweep.model.channel.fringes import Pixels, Sources, damped, sampled
from chargesweep.model.channel.reflections import room_m
from chargesweep.model.instance import Instance, phasors
from chargesweep.released import former_names

MAX_SIDE_PX = 1_200
_SAMPLED_BUDGET, _DAMPED_BUDGET = 50e6, 200e6
"""Chargers times samples. Each takes roughly half a second."""
_MOST_SAMPLES = 4e6

__getattr__ = former_names(__name__)


class Box(NamedTuple):
    """A part of the field, in metres."""

    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True, eq=False)
class PowerGrid:
    """``power_w[row, column]`` is the power round (``x[column]``, ``y[row]``). y rises by row."""

    x: Floats
    y: Floats
    power_w: Floats
    note: str
    """For the reader: what was averaged or left out, and at what height a 3D site is cut."""

    @property
    def dbm(self) -> Floats:
        """Always finite: no power at all is -150 dBm."""
        return np.asarray(10 * np.log10(np.maximum(self.power_w, 1e-18)) + 30)


def whole_box(instance: Instance) -> Box:
    """All nodes and walls, with a margin. A line gets a strip of the ground beside it."""
    parts = [instance.chargers, instance.sensors, instance.people]
    if instance.physics.surroundings == "room":
        parts.append(np.array([(0, 0, 0), room_m(instance.physics)]))
    points = np.concatenate([part[:, :2] for part in parts])
    centre, span = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    longest = max(float(span.max()), 6 * instance.physics.wavelength_m)
    half = np.maximum(span + 0.1 * longest, 0.3 * longest) / 2
    (left, bottom), (right, top) = (centre - half).tolist(), (centre + half).tolist()
    return Box(left, right, bottom, top)


def map_height_m(instance: Instance) -> float | None:
    """Where a 3D site is cut by default: the height of its median sensor. None in a plane."""
    heights = np.sort(instance.positions()[1][:, 2:].ravel())
    return float(heights[len(heights) // 2]) if len(heights) else None


def threshold_w(instance: Instance) -> float:
    """The received power below which a sensor harvests nothing."""
    return instance.threshold_w


def colour_range_dbm(instance: Instance) -> tuple[float, float]:
    """One scale for every period and zoom: from under the threshold to a charger's near field."""
    physics, near = instance.physics, np.array(instance.physics.wavelength_m)
    strongest_w = float(instance.power_w.max()) * peak_gain(physics.antenna, physics.beamwidth_deg)
    peak = 20 * math.log10(spread(math.sqrt(strongest_w), near, physics.wavelength_m)) + 30
    peak += physics.sensor_gain_dbi
    threshold = 10 * math.log10(max(threshold_w(instance), 1e-18)) + 30
    return min(max(threshold - 8, peak - 60), peak - 25), peak - 5


def power_grid(
    instance: Instance,
    phases: ArrayLike,
    box: tuple[float, float, float, float],
    width: int,
    height: int,
    height_m: float | None = None,
    levels: ArrayLike | None = None,
) -> PowerGrid:
    """Received power over a box (left, right, bottom, top); a phase of NaN or None is off.

    The grid has ``width`` by ``height`` pixels, which should be about square. In a room, or with
    hundreds of chargers on, it may have fewer, to bound the time.
    """
    box = _checked(Box(*box), width, height)
    cut_m = map_height_m(instance)
    if cut_m is not None and height_m is not None:
        if not abs(height_m) <= MAX_COORDINATE_M:
            raise InputError(f"must be within ±{MAX_COORDINATE_M:,.0f} m.", "height_m")
        cut_m = height_m
    angles = _angles(instance, phases)
    notes = [] if cut_m is None else [f"Cut at a height of {cut_m:g} m."]
    if not instance.free_space:
        weights = phasors(angles, levels)
        shrink = max(1.0, math.sqrt(width * height / most_samples(instance, weights)))
        pixels = _pixels(box, width / shrink, height / shrink)
        size_m = max(pixels.width_m, pixels.height_m)
        power, note = modelled_power(instance, weights, pixels.x, pixels.y, cut_m or 0.0, size_m)
        return PowerGrid(pixels.x, pixels.y, power, " ".join([*notes, note]).strip())
    sources = _sources(instance, angles, levels, box, cut_m, max(width, height))
    for shrink in (1.0, 1.5, 2.0, 3.0):
        pixels = _pixels(box, width / shrink, height / shrink)
        across = pixels.samples_across(sources.wavelength_m)
        samples = (len(pixels.x) + 5) * (len(pixels.y) + 5) * across**2
        if samples <= _MOST_SAMPLES and samples * len(sources) <= _SAMPLED_BUDGET:
            power = sampled(sources, pixels)
            if pixels.sigma_m > sources.wavelength_m / 8:
                notes.append("Fringes finer than a pixel are averaged; a closer view shows them.")
            break
    else:
        shrink = max(1.0, math.sqrt(len(sources) * width * height / _DAMPED_BUDGET))
        pixels = _pixels(box, width / shrink, height / shrink)
        power = damped(sources, pixels)
        notes.append(
            "Fine fringes and those of distant chargers are averaged; a closer view shows them."
        )
    return PowerGrid(pixels.x, pixels.y, power, " ".join(notes))


def _checked(box: Box, width: int, height: int) -> Box:
    for name, count in (("width", width), ("height", height)):
        if not 1 <= count <= MAX_SIDE_PX:
            raise InputError(f"must be from 1 to {MAX_SIDE_PX:,} pixels.", name)
    inside = all(abs(edge) <= 10 * MAX_COORDINATE_M for edge in box)
    if not (inside and min(box.right - box.left, box.top - box.bottom) >= 1e-6):
        raise InputError(
            "must be left, right, bottom and top in metres, with left below right and bottom "
            f"below top, all within ±{10 * MAX_COORDINATE_M:,.0f}.",
            "box",
        )
    return box


def _pixels(box: Box, width: float, height: float) -> Pixels:
    columns, rows = math.ceil(width), math.ceil(height)
    width_m, height_m = (box.right - box.left) / columns, (box.top - box.bottom) / rows
    x = box.left + (np.arange(columns) + 0.5) * width_m
    return Pixels(x, box.bottom + (np.arange(rows) + 0.5) * height_m, width_m, height_m)


def _angles(instance: Instance, phases: ArrayLike) -> Floats:
    expected = f"{len(instance.chargers)} phases in radians, with null or NaN for off"
    angles = frozen_floats(phases, "phases", expected)
    if angles.shape != (len(instance.chargers),) or np.isinf(angles).any():
        raise InputError(f"must be {expected}.", "phases")
    return angles


def _sources(
    instance: Instance,
    angles: Floats,
    levels: ArrayLike | None,
    box: Box,
    cut_m: float | None,
    side_px: int,
) -> Sources:
    """The chargers that are on, and that can be heard in the box."""
    points, physics = instance.chargers, instance.physics
    above = np.zeros(len(points)) if cut_m is None else points[:, 2] - cut_m
    power_w = instance.power_w * np.asarray(1.0 if levels is None else levels)
    least_w = instance.threshold_w if physics.interference == "in-range" else 0.0
    x, y = points[:, 0], points[:, 1]
    every = Sources.of(
        np.column_stack([x, y, above]), angles % (2 * np.pi), power_w, least_w, physics.wavelength_m
    )
    outside_m = np.hypot(x - x.clip(box.left, box.right), y - y.clip(box.bottom, box.top))
    margin_m = 3 * max(box.right - box.left, box.top - box.bottom) / side_px
    heard = (every.range_m > physics.wavelength_m) & (outside_m < every.range_m + margin_m)
    return every.only(~np.isnan(angles) & (power_w > 0) & heard)
