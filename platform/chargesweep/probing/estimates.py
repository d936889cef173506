"""Each sensor's best fit of several, with the figures by which it is judged."""

from typing import NamedTuple

import numpy as np

from chargesweep.model.arrays import Bools, Complexes, Floats, Ints
from chargesweep.probing.fit import LEAST_NOISE, Evidence, Likelihood, refined
from chargesweep.probing.starts import rough_fields

DB = 10 / np.log(10)
"""Decibels in one unit of a power's natural logarithm."""
_STARTS, _FURTHER_STARTS, _RETRIES = 3, 3, 3
ALIKE = 0.35
"""Fields nearer than this share of their size are the same answer."""
_ROUGH_NOISE, _ROUGH_SOFTENING = 2 / DB, 0.1
_BORROWED_READINGS = 8
"""The other sensors' noise counts as this many readings in the estimate of a sensor's own."""
_CLEAR_LEAD = 6.0
"""In log-likelihood: by less than this, a fit has not beaten a different one."""


class Estimate(NamedTuple):
    """A row for each sensor. Deviations are in the logarithm of the power."""

    fields: Complexes
    covariance: Floats
    """Of each field's real and imaginary part in turn."""
    noise: Floats
    held_out: Floats
    """The error in predicting a reading that is left out of the fit."""
    wild: Ints
    rival: Floats
    """How far off, as a share of its size, another answer lies that fits about as well; or 0."""


def estimate(settings: Complexes, evidence: Evidence, rng: np.random.Generator) -> Estimate:
    fields, agreed = _started(settings, evidence, _STARTS, rng)
    fields, noise = _fitted(settings, evidence, fields, None)
    usual = float(np.median(noise))
    spare = evidence.weight.astype(bool).sum(axis=1) / settings.shape[1]
    # With few readings to spare, two starts can agree on a false minimum.
    doubtful = np.flatnonzero(~agreed | (noise > 1.4 * usual) | (spare < 4.5))
    tried, rival = [fields[doubtful]], np.zeros(len(fields))
    if len(doubtful):
        some = evidence.of(doubtful)
        for _ in range(_RETRIES):
            start, _ = _started(settings, some, _FURTHER_STARTS, rng)
            tried.append(_fitted(settings, some, start, usual)[0])
        best, rival[doubtful] = _best(settings, some, np.array(tried), usual)
        fields[doubtful], noise[doubtful] = _polished(settings, some, best, usual)
    likelihood = Likelihood(settings, evidence, noise)
    misfit, jacobian = likelihood.misfit(fields), likelihood.jacobian(fields)
    covariance = np.linalg.inv(likelihood.precision(fields, jacobian, misfit))
    # One Newton step from the fit gives what it would be without a reading.
    leverage = np.einsum("spi,spi->sp", jacobian @ covariance, jacobian) * misfit.curvature
    held_out = deviation(misfit.residual / np.maximum(1 - leverage, 1e-3), evidence)
    wild = ((misfit.trust < 0.5) & (evidence.weight > 0)).sum(axis=1)
    return Estimate(fields, np.asarray(covariance), noise, held_out, wild, rival)


def deviation(errors: Floats, evidence: Evidence) -> Floats:
    """Their root mean square, with a wild one counted as 3 deviations. NaN if there are none."""
    counted = (evidence.weight > 0) & ~evidence.capped
    sizes = np.sort(np.where(counted, np.abs(errors), np.inf), axis=1)
    count = counted.sum(axis=1)
    middle = sizes[np.arange(len(sizes)), count // 2 % sizes.shape[1]]
    clipped = np.minimum(np.abs(errors), 3 * middle[:, None] / 0.6745) * counted
    return np.asarray(np.sqrt((clipped**2).sum(axis=1) / np.where(count, count, np.nan)))


def mirrored(settings: Complexes) -> bool:
    """Whether the settings give a channel and its complex conjugate the same readings."""
    squares = settings**2
    return bool(np.allclose(np.abs(squares.sum(axis=1)), np.abs(squares).sum(axis=1), atol=1e-6))


def _started(
    settings: Complexes, evidence: Evidence, starts: int, rng: np.random.Generator
) -> tuple[Complexes, Bools]:
    """The best of some rough fields, and whether all the others are like it."""
    rough = rough_fields(settings, evidence, starts, rng)
    likelihood = _rough(settings, evidence)
    costs = [likelihood.misfit(each).cost.sum(axis=1) for each in rough]
    best = rough[np.argmin(costs, axis=0), np.arange(rough.shape[1])]
    return best, np.asarray((_apart(settings, rough, best) < ALIKE).all(axis=0))


def _rough(settings: Complexes, evidence: Evidence) -> Likelihood:
    noise = np.full(len(evidence.power), _ROUGH_NOISE)
    return Likelihood(settings, evidence, noise, _ROUGH_SOFTENING, wary=True)


def _fitted(
    settings: Complexes, evidence: Evidence, start: Complexes, usual: float | None
) -> tuple[Complexes, Floats]:
    fields = refined(_rough(settings, evidence), start, 3)
    noise = _noise(settings, evidence, fields, usual)
    fields = refined(Likelihood(settings, evidence, noise, wary=True), fields, 4)
    return _polished(settings, evidence, fields, usual)


def _polished(
    settings: Complexes, evidence: Evidence, fields: Complexes, usual: float | None
) -> tuple[Complexes, Floats]:
    """The fields and the noise, each from the other. Only very clean readings need many rounds."""
    noise, moving = _noise(settings, evidence, fields, usual), np.arange(len(fields))
    fields = fields.copy()
    for _ in range(5):
        likelihood = Likelihood(settings, evidence, noise).of(moving)
        fields[moving] = refined(likelihood, fields[moving], 8)
        after = _noise(settings, evidence, fields, usual, noise)
        moving, noise = np.flatnonzero(after < 0.7 * noise), after
        if not len(moving):
            break
    return fields, noise


def _noise(
    settings: Complexes,
    evidence: Evidence,
    fields: Complexes,
    usual: float | None,
    earlier: Floats | None = None,
) -> Floats:
    """From the residuals, less the readings that the fit used up."""
    guess = np.ones(len(fields)) if earlier is None else earlier
    misfit = Likelihood(settings, evidence, guess).misfit(fields)
    errors, counted = misfit.residual * np.sqrt(evidence.weight), evidence.weight > 0
    counted &= ~evidence.capped
    if earlier is None:
        count = counted.sum(axis=1)
        squares = np.nan_to_num(deviation(errors, evidence)) ** 2 * count
    else:
        count = (counted * misfit.trust).sum(axis=1)
        squares = (errors**2 * counted * misfit.trust).sum(axis=1)
    spare = np.maximum(count - (2 * settings.shape[1] - 1), 0)
    own = np.sqrt(squares / np.maximum(spare, 1))
    if usual is None:
        usual = float(np.median(own[spare >= 4])) if (spare >= 4).any() else 1 / DB
    pooled = (spare * own**2 + _BORROWED_READINGS * usual**2) / (spare + _BORROWED_READINGS)
    return np.asarray(np.maximum(np.sqrt(pooled), LEAST_NOISE))


def _best(
    settings: Complexes, evidence: Evidence, tried: Complexes, usual: float
) -> tuple[Complexes, Floats]:
    """Of ``[try, sensor, charger]``, the likeliest; and how far its farthest close rival lies."""
    noise = np.min([_noise(settings, evidence, each, usual) for each in tried], axis=0)
    likelihood = Likelihood(settings, evidence, noise)
    costs = np.array([likelihood.cost(each, likelihood.misfit(each)) for each in tried])
    best = tried[np.argmax(costs <= costs.min(axis=0) + 0.1, axis=0), np.arange(tried.shape[1])]
    close = costs < costs.min(axis=0) + _CLEAR_LEAD
    return best, (_apart(settings, tried, best) * close).max(axis=0)


def _apart(settings: Complexes, others: Complexes, fields: Complexes) -> Floats:
    """As a share of the fields' size, leaving aside what no reading at these settings tells."""
    overlap = np.abs((others * fields.conj()).sum(axis=-1))
    if mirrored(settings):
        overlap = np.maximum(overlap, np.abs((others * fields).sum(axis=-1)))
    own, other = ((np.abs(each) ** 2).sum(axis=-1) for each in (fields, others))
    return np.asarray(np.sqrt(np.maximum(own + other - 2 * overlap, 0) / np.maximum(own, 1e-12)))
