"""An instance as the arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest, turn
from chargesweep.model.arrays import Complexes, Floats
from chargesweep.model.instance import Instance
from chargesweep.model.physics import FULL_SHARE

_AIMED_SHARE = (1 + FULL_SHARE) / 2
"""A shade above full, so that rounding never sets the verifier against a scheduler."""


class Problem(NamedTuple):
    """Fields are scaled so that the linear harvest in mJ is max(0, |field|² − threshold).

    ``curve`` is None for that harvester. For a measured one, its two rows are |field|² and the
    harvest in mJ. Only a kernel that takes it as an argument of its own may test it for None:
    Numba then compiles the linear case with no trace of the other.
    """

    real: Floats
    imag: Floats
    need: Floats
    threshold: float
    curve: Floats | None


def problem_of(instance: Instance) -> Problem:
    physics = instance.physics
    scale, threshold, curve = _scaling(instance)
    # Made by NumPy, which asks for huge pages: faulting in small ones costs more than the fields.
    parts = np.empty((2, len(instance.chargers), len(instance.sensors)))
    real, imag = parts[0], parts[1]
    if instance.free_space:
        points, in_range = (instance.chargers, instance.sensors), physics.interference == "in-range"
        power = instance.power_w * scale
        _fields(real, imag, *points, power, physics.wavelength_m, in_range, threshold, curve)
    else:
        real[:], imag[:] = scaled(instance, instance.amplitudes())
    return Problem(real, imag, _need(instance), threshold, curve)


def scaled(instance: Instance, amplitudes: Complexes) -> tuple[Floats, Floats]:
    """Fields in √W as the ``real`` and ``imag`` of a Problem."""
    factor = _scaling(instance)[0] ** 0.5
    return amplitudes.real * factor, amplitudes.imag * factor


def _scaling(instance: Instance) -> tuple[float, float, Floats | None]:
    """What watts are multiplied by, and then the threshold and the curve."""
    physics, harvester = instance.physics, instance.harvester
    mj_per_w = physics.period_s * 1e3
    if harvester is None:
        return mj_per_w * physics.efficiency, mj_per_w * physics.threshold_uw * 1e-6, None
    return mj_per_w, 0.0, np.stack([harvester.input_w, harvester.output_w]) * mj_per_w


def _need(instance: Instance) -> Floats:
    aimed = instance.capacity_mj * _AIMED_SHARE
    if instance.sensor_nodes.initial_mj is None:
        return aimed
    return np.where(instance.need_mj > 0, aimed - instance.initial_mj, 0.0)


@kernel
def _fields(
    real: Floats,
    imag: Floats,
    chargers: Floats,
    sensors: Floats,
    power: Floats,
    wavelength: float,
    in_range: bool,
    threshold: float,
    curve: Floats | None,
) -> None:
    """Fill in each charger's field at each sensor, at phase 0."""
    count = len(sensors)
    xs, ys, zs = np.empty(count), np.empty(count), np.empty(count)
    strengths, turns = np.empty(count), np.empty(count)
    for sensor in range(count):
        xs[sensor], ys[sensor] = sensors[sensor, 0], sensors[sensor, 1]
        zs[sensor] = sensors[sensor, 2] if sensors.shape[1] == 3 else 0.0
    per_metre = 1 / wavelength
    for charger in range(len(chargers)):
        x, y = chargers[charger, 0], chargers[charger, 1]
        z = chargers[charger, 2] if chargers.shape[1] == 3 else 0.0
        at_one_metre = np.sqrt(power[charger]) * wavelength / (4 * np.pi)
        # Two loops, since the processor overlaps the rounds of a short one better.
        for sensor in range(count):
            dx, dy, dz = xs[sensor] - x, ys[sensor] - y, zs[sensor] - z
            distance = np.sqrt(dx * dx + dy * dy + dz * dz)
            strength = at_one_metre / (distance if distance > wavelength else wavelength)
            if in_range and harvest(strength * strength, threshold, curve) <= 0:
                strength = 0.0
            strengths[sensor], turns[sensor] = strength, distance * per_metre
        for sensor in range(count):
            cos, sin = turn(turns[sensor])
            strength = strengths[sensor]
            real[charger, sensor], imag[charger, sensor] = strength * cos, -strength * sin
