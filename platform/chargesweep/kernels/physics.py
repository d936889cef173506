"""The compiled physics that every built-in scheduler shares. Matrices are [charger, sensor]."""

import numpy as np

from chargesweep.kernels.compiling import borrowing, kernel
from chargesweep.model.arrays import Floats

_MOST_PIECES = 16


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


@borrowing
def row_below(power: float, curve: Floats) -> int:
    """The last row whose input is at most ``power``, or -1."""
    row, count = -1, curve.shape[1]
    while count:
        half = (count + 1) // 2
        row += half * (curve[0, min(row + half, curve.shape[1] - 1)] <= power)
        count -= half
    return min(row, curve.shape[1] - 1)


@borrowing
def line_from(row: int, curve: Floats) -> tuple[float, float]:
    """The slope of the harvest from a row to the next, and where that line meets a power of 0."""
    if row < 0:
        return 0.0, 0.0
    if row == curve.shape[1] - 1:
        return 0.0, curve[1, row]
    slope = (curve[1, row + 1] - curve[1, row]) / (curve[0, row + 1] - curve[0, row])
    return slope, curve[1, row] - slope * curve[0, row]


@borrowing
def harvests_by_phase(
    harvests: Floats, grid: Floats, mean: float, along: float, across: float, curve: Floats
) -> None:
    """Fill in a measured harvest at the power mean + along·cos φ + across·sin φ, for each phase.

    Those powers seldom span more than a piece or two of the curve, and a pass for each vectorises.
    """
    swing = np.sqrt(along * along + across * across)
    first = last = row_below(mean - swing, curve)
    while last + 1 < curve.shape[1] and curve[0, last + 1] <= mean + swing:
        last += 1
    if last - first > _MOST_PIECES:
        for step in range(len(harvests)):
            power = mean + along * grid[0, step] + across * grid[1, step]
            harvests[step] = harvest(power, 0.0, curve)
        return
    for row in range(first, last + 1):
        slope, base = line_from(row, curve)
        start = curve[0, row] if row > first else -np.inf
        for step in range(len(harvests)):
            power = mean + along * grid[0, step] + across * grid[1, step]
            harvests[step] = base + slope * power if power >= start else harvests[step]


@borrowing
def sufficient(wanted: float, threshold: float, curve: Floats | None) -> float:
    """A power from which on every harvest is at least ``wanted``."""
    if curve is None:
        return wanted + threshold
    row = curve.shape[1] - 1
    if curve[1, row] < wanted:
        return np.inf
    while row and curve[1, row - 1] >= wanted:
        row -= 1
    if not row:
        return float(curve[0, 0])
    slope, base = line_from(row - 1, curve)
    return (wanted - base) / slope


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
