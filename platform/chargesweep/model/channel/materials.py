"""What walls are made of, and how they reflect."""

import numpy as np

from chargesweep.model.arrays import Complexes, Floats

MATERIALS = {
    "concrete": (5.24, 0.0462, 0.7822),
    "brick": (3.91, 0.0238, 0.16),
    "plasterboard": (2.73, 0.0085, 0.9395),
    "wood": (1.99, 0.0047, 1.0718),
    "glass": (6.31, 0.0036, 1.3394),
    "metal": (1.0, 1e7, 0.0),
}
"""From ITU-R P.2040: ε′, and c and d of the conductivity c·f^d in S/m, with f in GHz."""
LOWEST_GHZ, HIGHEST_GHZ = 0.1, 100.0
"""The table is stated from 1 GHz. It changes slowly below that, where chargers commonly work."""
_LIGHT_M_S = 299_792_458.0
_VACUUM_F_M = 8.8541878128e-12


def frequency_ghz(wavelength_m: float) -> float:
    return _LIGHT_M_S / wavelength_m * 1e-9


def permittivity(material: str, wavelength_m: float) -> complex:
    """ε′ − iσ / (2π f ε₀), relative to the vacuum."""
    real, scale, power = MATERIALS[material]
    ghz = frequency_ghz(wavelength_m)
    return complex(real, -scale * ghz**power / (2 * np.pi * ghz * 1e9 * _VACUUM_F_M))


def fresnel(cosines: Floats, epsilon: complex, upright: bool) -> Complexes:
    """The factor of one bounce of a vertically polarised wave.

    With c the cosine of its angle to the surface's normal and r = sqrt(ε − 1 + c²), it is
    (c − r) / (c + r) on a wall, and (εc − r) / (εc + r) on the floor and the ceiling.
    """
    # The root is taken in real numbers, which is several times quicker. Its real part is ≥ 0.
    real = cosines * cosines + (epsilon.real - 1)
    root = np.empty(cosines.shape, np.complex128)
    root.real = size = np.sqrt((np.sqrt(real * real + epsilon.imag**2) + real) * 0.5)
    root.imag = (0.5 * epsilon.imag) / size
    if upright:  # (c − r)(c + r) is 1 − ε, which saves a complex division.
        root.real -= cosines
        root *= root
        root *= 1 / (1 - epsilon)
        return root
    near = cosines * epsilon
    return np.asarray((near - root) / (near + root), np.complex128)
