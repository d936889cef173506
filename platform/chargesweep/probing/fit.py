"""The likeliest field of each charger at a sensor, given the powers that the sensor read.

Arrays have a row for each sensor. Powers are scaled so that a sensor's typical reading is near 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from chargesweep.model.arrays import Bools, Complexes, Floats, Ints

SOFTENING = 0.01
"""Added to every power before its logarithm: no hardware holds a deeper null to within a dB."""
LEAST_NOISE = 1e-6
_WILD = 0.002
"""The likelihood of a wild reading, against that of one which is met exactly."""
_TAILS = 4.0
_PRIOR = 3.0
"""The weight of a belief, held before any reading, that keeps unmeasured fields small."""
_SETTLED = 0.02
"""A gain in log-likelihood that is not worth another step."""


class Evidence(NamedTuple):
    """``[sensor, probe]``. A weight is a number of readings; ``capped`` ones say only "at most"."""

    power: Floats
    weight: Floats
    capped: Bools

    def of(self, sensors: Ints | slice) -> "Evidence":
        return Evidence(self.power[sensors], self.weight[sensors], self.capped[sensors])


class Misfit(NamedTuple):
    """For each reading: log(predicted / read), minus its log-likelihood, and two derivatives."""

    residual: Floats
    cost: Floats
    slope: Floats
    curvature: Floats
    trust: Floats
    """From 1 for a reading that is believed, to 0 for a wild one."""


class Likelihood(NamedTuple):
    """Errors are normal in the logarithm of the power, with the deviation ``noise``.

    Far from the answer ``wary`` is set: the tails are then Student's, which give no reading up.
    """

    settings: Complexes
    evidence: Evidence
    noise: Floats
    softening: float = SOFTENING
    wary: bool = False

    def of(self, sensors: Ints) -> "Likelihood":
        return self._replace(evidence=self.evidence.of(sensors), noise=self.noise[sensors])

    def misfit(self, fields: Complexes) -> Misfit:
        power, weight, capped = self.evidence
        sums = fields @ self.settings.T
        residual = np.log((sums.real**2 + sums.imag**2 + self.softening) / (power + self.softening))
        scale = np.sqrt(weight) / self.noise[:, None]
        pull = residual * scale
        cost, bend = pull**2 / 2, np.ones_like(pull)
        if capped.any():
            over = np.minimum(pull[capped], 1e3)
            cost[capped] = tail = -log_ndtr(-over)
            pull[capped] = mills = np.exp(tail - over**2 / 2) / np.sqrt(2 * np.pi)
            bend[capped] = np.clip(mills * (mills - over), 0, 1)
        if self.wary:
            trust = 1 / (1 + 2 * cost / _TAILS)
            cost = -_TAILS / 2 * np.log(trust)
        else:
            ordinary = np.exp(-np.minimum(cost, 50))
            trust, cost = ordinary / (ordinary + _WILD), -np.log(ordinary + _WILD)
        return Misfit(residual, cost, trust * pull * scale, trust * bend * scale**2, trust)

    def cost(self, fields: Complexes, misfit: Misfit) -> Floats:
        return np.asarray(misfit.cost.sum(axis=1) + _PRIOR * np.log1p(_squares(fields)))

    def jacobian(self, fields: Complexes) -> Floats:
        """Of each residual, by each field's real and imaginary part in turn."""
        sums = fields @ self.settings.T
        leaning = 2 * sums / (sums.real**2 + sums.imag**2 + self.softening)
        return (leaning[:, :, None] * self.settings.conj()).view(np.float64)

    def precision(self, fields: Complexes, jacobian: Floats, misfit: Misfit) -> Floats:
        """Gauss and Newton's Hessian. No reading tells the common phase, so that is held still."""
        weighted = jacobian * np.sqrt(misfit.curvature)[:, :, None]
        hessian: Floats = weighted.transpose(0, 2, 1) @ weighted
        diagonal = np.einsum("sii->si", hessian)
        turn = (1j * fields).view(np.float64)
        stiffness = diagonal.sum(axis=1) / np.maximum(_squares(fields), 1e-12)
        diagonal += _restraint(fields)
        hessian += (stiffness[:, None] * turn)[:, :, None] * turn[:, None, :]
        return hessian


def refined(likelihood: Likelihood, start: Complexes, steps: int) -> Complexes:
    """Gauss and Newton's descent. A step that does not help is shortened."""
    fields, moving = start.copy(), np.arange(len(start))
    misfit = likelihood.misfit(fields)
    for _ in range(steps):
        here = fields[moving]
        before, jacobian = likelihood.cost(here, misfit), likelihood.jacobian(here)
        gradient = (misfit.slope[:, None] @ jacobian)[:, 0] + _restraint(here) * here.view(float)
        step = np.linalg.solve(likelihood.precision(here, jacobian, misfit), gradient[:, :, None])
        move = np.ascontiguousarray(step[:, :, 0]).view(np.complex128)
        for _ in range(6):
            misfit = likelihood.misfit(here - move)
            gain = before - likelihood.cost(here - move, misfit)
            if (gain > -_SETTLED).all():
                break
            move[gain <= -_SETTLED] *= 0.3
        fields[moving[gain > 0]] = (here - move)[gain > 0]
        going = np.flatnonzero(gain > _SETTLED)
        if not len(going):
            break
        moving, likelihood = moving[going], likelihood.of(going)
        misfit = Misfit(*(part[going] for part in misfit))
    return fields


def _restraint(fields: Complexes) -> Floats:
    return 2 * _PRIOR / (1 + _squares(fields)[:, None])


def _squares(fields: Complexes) -> Floats:
    return np.asarray((fields.real**2 + fields.imag**2).sum(axis=1))
