"""The compiled physics that every built-in scheduler shares. Matrices are [charger, sensor]."""

import numpy as np

from chargesweep.kernels.compiling import kernel
from chargesweep.model.arrays import Floats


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

    Taylor series at a quarter of the angle, which is then doubled twice. The terms are paired, so
    that few operations wait for each other.
    """
    x = (turns - np.rint(turns)) * (np.pi / 2)
    x2 = x * x
    x4 = x2 * x2
    low = (1 - x2 * (1 / 6)) + x4 * (1 / 120 - x2 * (1 / 5040))
    high = (1 / 362880 - x2 * (1 / 39916800)) + x4 * (1 / 6227020800 - x2 * (1 / 1307674368000))
    sin = x * (low + x4 * x4 * high)
    squared = sin * sin
    cos, sin = 1 - 2 * squared, 2 * sin * np.sqrt(1 - squared)
    return (cos - sin) * (cos + sin), 2 * sin * cos
