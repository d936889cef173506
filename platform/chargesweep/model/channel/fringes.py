"""Free space's power averaged round each pixel, so that finer fringes cannot alias.

The average is a Gaussian one, with σ = BLUR_PX pixels. A plain mean over the pixel's square would
let a fifth of a fringe's contrast through as moiré.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d
from scipy.special import i0e

from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.channel.direct import spread

BLUR_PX = 0.6
PAIRED_CHARGERS = 8
_TILE_PX = 48
_NEAR_SIGMAS = 14
_BLOCK_SAMPLES = 30_000


@dataclass(frozen=True, eq=False)
class Sources:
    """The chargers that are on. A field is ``strength`` / distance, out to ``range_m``."""

    x: Floats
    y: Floats
    above_m: Floats
    phase: Floats
    strength: Floats
    range_m: Floats
    wavelength_m: float

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def of(
        cls, points: Floats, phase: Floats, power_w: Floats, least_w: float, wavelength_m: float
    ) -> "Sources":
        """Heights are from the map's plane. A field weaker than ``least_w`` is dropped."""
        strength = spread(np.sqrt(power_w), np.array(wavelength_m), wavelength_m) * wavelength_m
        range_m = strength / math.sqrt(least_w) if least_w else np.full(len(points), np.inf)
        x, y, above_m = points.T
        return cls(x, y, above_m, phase, strength, range_m, wavelength_m)

    def only(self, chosen: Bools) -> "Sources":
        columns = (self.x, self.y, self.above_m, self.phase, self.strength, self.range_m)
        x, y, above_m, phase, strength, range_m = (column[chosen] for column in columns)
        return Sources(x, y, above_m, phase, strength, range_m, self.wavelength_m)


@dataclass(frozen=True, eq=False)
class Pixels:
    """Their centres along each axis, and their size."""

    x: Floats
    y: Floats
    width_m: float
    height_m: float

    @property
    def sigma_m(self) -> float:
        return BLUR_PX * max(self.width_m, self.height_m)

    def samples_across(self, wavelength_m: float) -> int:
        """Enough that the finest fringe, λ/2, folds back only to where the average removes it."""
        return math.ceil(2 * max(self.width_m, self.height_m) / wavelength_m + 0.75)


def sampled(sources: Sources, pixels: Pixels) -> Floats:
    """The true field on a finer grid, averaged."""
    across = pixels.samples_across(sources.wavelength_m)
    if across == 1:
        return _coherent(sources, pixels.x, pixels.y)
    margin = math.ceil(3.5 * BLUR_PX * across)
    offsets = np.arange(-margin, margin + 1)

    def finer(centres: Floats, size_m: float) -> Floats:
        steps = np.arange(-margin, (len(centres) - 1) * across + margin + 1)
        return np.asarray(centres[0] + steps * (size_m / across))

    power = _coherent(sources, finer(pixels.x, pixels.width_m), finer(pixels.y, pixels.height_m))
    weights = np.exp(-0.5 * (offsets / (BLUR_PX * across)) ** 2)
    for _ in range(2):
        power = correlate1d(power, weights / weights.sum())[:, margin:-margin:across].T
    return power


def _coherent(sources: Sources, x: Floats, y: Floats) -> Floats:
    wavelength = sources.wavelength_m
    power = np.empty((len(y), len(x)))
    rows = max(1, _BLOCK_SAMPLES // len(x))
    for top in range(0, len(y), rows):
        block = y[top : top + rows]
        real, imaginary = np.zeros((2, len(block), len(x)), np.float32)
        for each in range(len(sources)):
            along = ((block - sources.y[each]) ** 2 + sources.above_m[each] ** 2) / wavelength**2
            cycles = np.sqrt(along[:, None] + ((x - sources.x[each]) / wavelength) ** 2)
            size = np.maximum(cycles, 1, dtype=np.float32)
            np.divide(np.float32(sources.strength[each] / wavelength), size, out=size)
            if sources.range_m[each] < math.inf:
                size *= cycles < sources.range_m[each] / wavelength
            # Whole cycles go in double precision; single then suffices, and is much faster.
            cycles -= np.floor(cycles)
            angle = np.float32(sources.phase[each]) - 2 * np.pi * cycles.astype(np.float32)
            real += size * np.cos(angle)
            imaginary += size * np.sin(angle)
        power[top : top + rows] = real**2 + imaginary**2
    return power


def damped(sources: Sources, pixels: Pixels) -> Floats:
    """Every charger's own power, and the cross terms of the strongest few in each tile."""
    power = _own_powers(sources, pixels)
    for top in range(0, len(pixels.y), _TILE_PX):
        for left in range(0, len(pixels.x), _TILE_PX):
            x, y = pixels.x[left : left + _TILE_PX], pixels.y[top : top + _TILE_PX]
            apart = np.sqrt(
                (sources.x - x.mean()) ** 2 + (sources.y - y.mean()) ** 2 + sources.above_m**2
            )
            heard = np.flatnonzero(apart - math.hypot(np.ptp(x), np.ptp(y)) / 2 < sources.range_m)
            strongest = heard[np.argsort((apart / sources.strength)[heard])[:PAIRED_CHARGERS]]
            cross = _cross_terms(sources, strongest, x, y, pixels.sigma_m)
            power[top : top + _TILE_PX, left : left + _TILE_PX] += cross
    return np.maximum(power, 0.0)


def _cross_terms(sources: Sources, chosen: Ints, x: Floats, y: Floats, sigma_m: float) -> Floats:
    """Σ over pairs of 2 a₁ a₂ cos(θ₁ − θ₂), times what the average leaves of that fringe.

    Waves with vectors k₁ and k₂ keep exp(−σ² |k₁ − k₂|² / 2) of it. Fronts whose curvatures
    differ keep less still, which matters on the line through two chargers, where k₁ = k₂.
    """
    wavenumber = 2 * np.pi / sources.wavelength_m
    own = np.s_[chosen, None, None]
    east, north = x - sources.x[own], y[:, None] - sources.y[own]
    apart = np.sqrt(east**2 + north**2 + sources.above_m[own] ** 2)
    softened = np.maximum(apart, max(sources.wavelength_m, sigma_m))
    size = (sources.strength[own] / softened * (apart < sources.range_m[own])).astype(np.float32)
    turn = wavenumber * sigma_m / softened
    cycles = (sources.phase[own] - wavenumber * apart - turn * sigma_m / 2) / (2 * np.pi)
    angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    waves = np.array([turn * east, turn * north, turn * sigma_m / math.sqrt(2)], np.float32)
    total = np.zeros((len(y), len(x)))
    for first in range(len(chosen) - 1):
        rest = slice(first + 1, None)
        beat = ((waves[:, rest] - waves[:, first, None]) ** 2).sum(axis=0)
        kept = np.exp(-0.5 * np.minimum(beat, 40))  # Numbers near underflow are slow.
        total += 2 * size[first] * (size[rest] * kept * np.cos(angle[rest] - angle[first])).sum(0)
    return total


def _own_powers(sources: Sources, pixels: Pixels) -> Floats:
    """The incoherent sum. A charger's peak may be narrower than a pixel, so it is integrated."""
    sigma, wavelength = pixels.sigma_m, sources.wavelength_m
    near_m = _NEAR_SIGMAS * sigma
    offsets = np.linspace(0, 1.5 * near_m, 85)[:, None]
    inner = np.geomspace(min(wavelength, sigma) / 8, sigma, 80)
    edges = np.concatenate([[0], inner[:-1], np.linspace(sigma, 1.5 * near_m + 5 * sigma, 200)])
    radii = (edges[1:] + edges[:-1]) / 2
    # The share of a pixel's Gaussian that lies in each ring round the charger (Rice's law).
    rings = np.exp(-0.5 * ((radii - offsets) / sigma) ** 2) * i0e(radii * offsets / sigma**2)
    rings *= radii * np.diff(edges) / sigma**2
    power = np.zeros((len(pixels.y), len(pixels.x)), np.float32)
    for each in range(len(sources)):
        east, north = pixels.x - sources.x[each], pixels.y - sources.y[each]
        above, reach = sources.above_m[each], sources.range_m[each]
        window = _within(north, reach + near_m), _within(east, reach + near_m)
        east, north = east[window[1]], north[window[0]]
        squared = (north**2 + above**2).astype(np.float32)[:, None] + (east**2).astype(np.float32)
        own = np.float32(sources.strength[each] ** 2) / np.maximum(squared, wavelength**2)
        if reach < math.inf:
            own *= squared < reach**2
        patch = _within(north, near_m), _within(east, near_m)
        ring_m = np.hypot(radii, above)
        ring_w = (sources.strength[each] / np.maximum(ring_m, wavelength)) ** 2 * (ring_m < reach)
        flat_m = np.hypot(north[patch[0], None], east[patch[1]])
        own[patch] = np.interp(flat_m, offsets[:, 0], rings @ ring_w)
        power[window] += own
    return power.astype(np.float64)


def _within(offsets_m: Floats, most_m: float) -> slice:
    return slice(*np.searchsorted(offsets_m, [-most_m, most_m]).tolist())
