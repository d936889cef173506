"""The gain of a setting, Σ min(harvest, missing), and of that setting with one more charger.

``field`` has two rows, the real and imaginary parts of the sum at each sensor. Only its first
``len(missing)`` columns are in use, as are those of ``real`` and ``imag``.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import float64
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest
from chargesweep.model.arrays import Floats

TIE = 1e-9
"""Values that differ by less than this share are equal, so that rounding decides nothing."""
BLOCK = 64
"""Sensors are sifted in blocks, into the bits of one integer: unlike a branch, that vectorises."""


def _add_in_any_order(context: Any, total: Any, term: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments, flags=("reassoc",))

    return float64(float64, float64), generate


# A sum vectorises only if it may be reordered. Its last digits then depend on the CPU, so these
# sums are only ever compared, to within TIE, and never become part of a sensor's charge.
_plus = cast(Callable[[float, float], float], intrinsic(_add_in_any_order))


@kernel
def gain(field: Floats, missing: Floats, threshold: float, curve: Floats | None) -> float:
    total = 0.0
    for sensor in range(len(missing)):
        x, y = field[0, sensor], field[1, sensor]
        total = _plus(total, min(harvest(x * x + y * y, threshold, curve), missing[sensor]))
    return total


@kernel
def gain_with(
    field: Floats,
    real: Floats,
    imag: Floats,
    charger: int,
    missing: Floats,
    threshold: float,
    curve: Floats | None,
) -> float:
    """The gain if ``charger`` were switched on too, at phase 0."""
    total = 0.0
    for sensor in range(len(missing)):
        x, y = field[0, sensor] + real[charger, sensor], field[1, sensor] + imag[charger, sensor]
        total = _plus(total, min(harvest(x * x + y * y, threshold, curve), missing[sensor]))
    return total


@kernel
def gains_by_phase(
    gains: Floats,
    grid: Floats,
    field: Floats,
    real: Floats,
    imag: Floats,
    charger: int,
    missing: Floats,
    threshold: float,
    curve: Floats | None,
) -> None:
    """Fill ``gains`` with the gain if ``charger`` joined at each phase of ``grid`` (cos, sin).

    At phase φ a sensor receives mean + p·cos φ + q·sin φ. Where neither the threshold nor the cap
    ever clips that, the three terms add up over the sensors; where one always does, the gain is a
    constant. Only the rest, marked by the bits of ``clipped``, are tried at every phase.
    """
    for step in range(len(gains)):
        gains[step] = 0.0
    constant = sum_p = sum_q = 0.0
    for start in range(0, len(missing), BLOCK):
        clipped = 0
        for bit in range(min(BLOCK, len(missing) - start)):
            sensor = np.uint64(start + bit)
            x, y, cap = field[0, sensor], field[1, sensor], missing[sensor]
            mean, p, q = _wave(x, y, real[charger, sensor], imag[charger, sensor])
            above, swing_squared = mean - threshold, p * p + q * q
            margin = min(above, cap - above)
            signed_square = margin * abs(margin)
            steady = abs(signed_square) > swing_squared and curve is None
            free = signed_square > swing_squared and curve is None
            constant = _plus(constant, min(max(above, 0.0), cap) if steady else 0.0)
            sum_p, sum_q = _plus(sum_p, p if free else 0.0), _plus(sum_q, q if free else 0.0)
            clipped |= (0 if steady else 1) << bit
        while clipped:
            sensor = np.uint64(start + trailing_zeros(clipped))
            clipped &= clipped - 1
            x, y, cap = field[0, sensor], field[1, sensor], missing[sensor]
            mean, p, q = _wave(x, y, real[charger, sensor], imag[charger, sensor])
            for step in range(len(gains) if cap > 0 else 0):
                power = mean + p * grid[0, step] + q * grid[1, step]
                gains[step] += min(harvest(power, threshold, curve), cap)
    for step in range(len(gains)):
        gains[step] += constant + sum_p * grid[0, step] + sum_q * grid[1, step]


@kernel
def _wave(x: float, y: float, real: float, imag: float) -> tuple[float, float, float]:
    """mean, p and q of |(x + iy) + (real + i·imag)·exp(iφ)|²."""
    mean = (x * x + y * y) + (real * real + imag * imag)
    return mean, 2 * (x * real + y * imag), 2 * (y * real - x * imag)


@kernel
def first_best(values: Floats) -> int:
    """The lowest index among the greatest values."""
    best = values[0]
    for index in range(len(values)):
        best = max(best, values[index])
    index = 0
    while values[index] < best - TIE * abs(best):
        index += 1
    return index
