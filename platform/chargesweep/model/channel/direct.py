"""One straight path."""

import numpy as np

from chargesweep.model.arrays import Complexes, Floats

_STEPS = 4096
_TURNS = np.exp(-2j * np.pi * np.arange(_STEPS) / _STEPS)


def at_one_metre(wavelength_m: float) -> float:
    """The size of h at 1 m in free space, after Friis."""
    return wavelength_m / (4 * np.pi)


def spread(
    root_w: Floats | float, distances_m: Floats, wavelength_m: float, exponent: float = 2.0
) -> Floats:
    """The size of the field from a source of ``root_w`` √W.

    It stops growing within a wavelength, and beyond 1 m its power falls as distance⁻ᵉˣᵖᵒⁿᵉⁿᵗ.
    """
    sizes: Floats = root_w * at_one_metre(wavelength_m) / np.maximum(distances_m, wavelength_m)
    return sizes if exponent == 2 else sizes * np.maximum(distances_m, 1) ** (1 - exponent / 2)


def free_space_range_m(power_w: float, least_w: float, wavelength_m: float) -> float:
    """How far a charger gives at least ``least_w`` in free space."""
    return float((power_w / least_w) ** 0.5 * at_one_metre(wavelength_m)) if least_w else np.inf


def delays(distances_m: Floats, wavelength_m: float) -> Complexes:
    """exp(−2πi · distance / wavelength)."""
    turned: Complexes = np.exp((-2j * np.pi / wavelength_m) * distances_m)
    return turned


def many_delays(distances_m: Floats, wavelength_m: float) -> Complexes:
    """The same to 10⁻¹⁵, from a table and a short series, which is quicker on large arrays."""
    steps = distances_m * (_STEPS / wavelength_m)
    whole = np.rint(steps)
    angle = (whole - steps) * (2 * np.pi / _STEPS)
    squared = angle * angle
    rest = np.empty(angle.shape, np.complex128)
    rest.real = 1 + squared * (squared * (1 / 24) - 0.5)
    rest.imag = angle * (1 - squared * (1 / 6))
    rest *= _TURNS.take(whole.astype(np.int64) & (_STEPS - 1))
    return rest


def distances(first: Floats, second: Floats) -> Floats:
    return np.sqrt(squared_distances(first, second))


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Between two lists of points, or between each pair in two stacks of lists."""
    squared: Floats = np.square(first[..., 0, None] - second[..., None, :, 0])
    for axis in range(1, first.shape[-1]):
        squared += np.square(first[..., axis, None] - second[..., None, :, axis])
    return squared
