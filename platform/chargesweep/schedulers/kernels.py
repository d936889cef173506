"""The compiled physics that every built-in scheduler shares. Matrices are [charger, sensor]."""

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.schedulers.compiling import kernel


@kernel
def harvest(power: float, threshold: float, curve: Floats | None) -> float:
    """One period's harvest in mJ, before the cap, where ``power`` is |field|²."""
    if curve is None:
        return power - threshold if power > threshold else 0.0
    low, high = 0, curve.shape[1] - 1
    if power < curve[0, low]:
        return 0.0
    if power >= curve[0, high]:
        return float(curve[1, high])
    while high - low > 1:
        middle = (low + high) // 2
        if curve[0, middle] <= power:
            low = middle
        else:
            high = middle
    share = (power - curve[0, low]) / (curve[0, high] - curve[0, low])
    return float(curve[1, low] + share * (curve[1, high] - curve[1, low]))


@kernel
def turn(turns: float) -> tuple[float, float]:
    """cos and sin of 2π·turns, to 1e-15. Unlike the C library's, these vectorise.

    Taylor series at a quarter of the angle, which is then doubled twice.
    """
    x = (turns - np.rint(turns)) * (np.pi / 2)
    xx = x * x
    sin = 1 / 362880 + xx * (-1 / 39916800 + xx * (1 / 6227020800 - xx * (1 / 1307674368000)))
    sin = x * (1 + xx * (-1 / 6 + xx * (1 / 120 + xx * (-1 / 5040 + xx * sin))))
    cos = -1 / 3628800 + xx * (1 / 479001600 + xx * (-1 / 87178291200 + xx * (1 / 20922789888000)))
    cos = 1 + xx * (-1 / 2 + xx * (1 / 24 + xx * (-1 / 720 + xx * (1 / 40320 + xx * cos))))
    cos, sin = (cos - sin) * (cos + sin), 2 * sin * cos
    return (cos - sin) * (cos + sin), 2 * sin * cos


@kernel
def fields(
    chargers: Floats,
    sensors: Floats,
    power: Floats,
    wavelength: float,
    in_range: bool,
    threshold: float,
    curve: Floats | None,
) -> tuple[Floats, Floats]:
    """The real and imaginary parts of each charger's field at each sensor, at phase 0."""
    count = len(sensors)
    real, imag = np.empty((len(chargers), count)), np.empty((len(chargers), count))
    xs, ys, zs = np.empty(count), np.empty(count), np.zeros(count)
    for sensor in range(count):
        xs[sensor], ys[sensor] = sensors[sensor, 0], sensors[sensor, 1]
        if sensors.shape[1] == 3:
            zs[sensor] = sensors[sensor, 2]
    per_metre = 1 / wavelength
    for charger in range(len(chargers)):
        x, y = chargers[charger, 0], chargers[charger, 1]
        z = chargers[charger, 2] if chargers.shape[1] == 3 else 0.0
        at_one_metre = np.sqrt(power[charger]) * wavelength / (4 * np.pi)
        for sensor in range(count):
            dx, dy, dz = xs[sensor] - x, ys[sensor] - y, zs[sensor] - z
            distance = np.sqrt(dx * dx + dy * dy + dz * dz)
            strength = at_one_metre / (distance if distance > wavelength else wavelength)
            if in_range and harvest(strength * strength, threshold, curve) <= 0:
                strength = 0.0
            cos, sin = turn(distance * per_metre)
            real[charger, sensor], imag[charger, sensor] = strength * cos, -strength * sin
    return real, imag
