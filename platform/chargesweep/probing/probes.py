"""Chooses the settings at which to read the sensors."""

import numpy as np

from chargesweep.limits import MAX_PROBED_CHARGERS, MAX_PROBES
from chargesweep.model.arrays import Complexes, Floats, Ints
from chargesweep.model.knowledge import PROBES_PER_CHARGER
from chargesweep.model.parameters import Parameter
from chargesweep.model.streams import Draw, Stream, stream

_CHARGERS = Parameter("chargers", "integer", None, low=1, high=MAX_PROBED_CHARGERS)
_COUNT = Parameter("count", "integer", None, low=1, high=MAX_PROBES)
_PHASE_STEPS = Parameter("phase_steps", "integer", None, low=1, high=1024)
_CANDIDATES = 32
_RECALLED_PER_CHARGER = 16


def probe(chargers: int, count: int | None = None, seed: int = 0, phase_steps: int = 32) -> Floats:
    """``phases[probe, charger]`` in radians, NaN for off. ``count`` is 6 a charger unless given.

    A reading at the setting a measures |a·h|², so two settings tell the same in so far as |a·b*|²
    is large. Each is chosen to keep the sum of |a·b*|⁴ over those before it small. A longer list
    therefore begins with the shorter one of the same seed.
    """
    chargers, steps = int(_CHARGERS.check(chargers)), int(_PHASE_STEPS.check(phase_steps))
    count = PROBES_PER_CHARGER * chargers if count is None else int(_COUNT.check(count))
    rng = stream(Draw(seed).seed, 0, Stream.PROBES)
    grid = np.append(np.exp(2j * np.pi * np.arange(steps) / steps), 0)
    settings = np.empty((count, chargers), np.int64)
    directions = np.empty((count, chargers), np.complex128)
    for at in range(count):
        earlier = directions[max(0, at - _RECALLED_PER_CHARGER * chargers) : at].conj()
        drawn = _drawn(chargers, steps, rng)
        overlaps = _overlap(earlier @ grid[drawn].T) / (drawn < steps).sum(axis=1) ** 2
        settings[at] = _tuned(drawn[_least(overlaps)], earlier, grid)
        directions[at] = grid[settings[at]] / np.sqrt((settings[at] < steps).sum())
    return np.where(settings < steps, settings * (2 * np.pi / steps), np.nan)


def _drawn(chargers: int, steps: int, rng: np.random.Generator) -> Ints:
    """About half are off. With all on, a strong charger could not be told from a weak one."""
    on = rng.random((_CANDIDATES, chargers)) < 0.5
    on[np.arange(_CANDIDATES), rng.integers(chargers, size=_CANDIDATES)] |= ~on.any(axis=1)
    return np.where(on, rng.integers(steps, size=on.shape), steps)


def _tuned(setting: Ints, earlier: Complexes, grid: Complexes) -> Ints:
    """Each charger that is on, in turn, at the phase of least overlap."""
    phases, products = grid[:-1], earlier @ grid[setting]
    for charger in np.flatnonzero(setting < len(phases)):
        own = earlier[:, charger]
        rest = products - own * grid[setting[charger]]
        # |rest + own·p|⁴ = (level + 2 Re(cross·p))², summed here without its constant part.
        level, cross = np.abs(rest) ** 2 + np.abs(own) ** 2, rest.conj() * own
        overlaps = (phases * (2 * (level @ cross) + (cross @ cross) * phases)).real
        setting[charger] = _least(np.roll(overlaps, -setting[charger]), setting[charger])
        products = rest + own * grid[setting[charger]]
    return setting


def _overlap(products: Complexes) -> Floats:
    return np.asarray(((products.real**2 + products.imag**2) ** 2).sum(axis=0))


def _least(values: Floats, offset: int = 0) -> int:
    """The first of those that tie, so that a machine's rounding does not decide."""
    return (int(np.argmax(values <= values.min() + 1e-9)) + offset) % len(values)
