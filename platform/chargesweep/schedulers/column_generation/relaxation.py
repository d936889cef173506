"""The semidefinite relaxation: how much |field|² one period can give to all sensors at once."""

import math

import numpy as np

from chargesweep.model.arrays import Complexes, Floats

ROUNDING = 1e-8
"""Allowance for floating-point error, as a share of the yield with all chargers in phase."""
_RATE = 0.5
_LEAST_WEIGHT = 1e-4
_CHECK_ROUNDS = 12


def relaxed_periods(amplitudes: Complexes, known: int, rounds: int) -> float:
    """No fewer periods give every sensor a total |field|² of 1. Rows are sensors.

    It stops once more rounds could not raise the result, or ``known``, to the next whole number.
    """
    sensors, chargers = amplitudes.shape
    vectors, weights = unit_vectors(chargers), np.full(sensors, 1 / sensors)
    strengths, settled = np.abs(amplitudes) ** 2, np.zeros(sensors)
    most = np.inf
    for done in range(rounds):
        fields = amplitudes @ vectors
        powers = (fields.real**2 + fields.imag**2).sum(axis=1)
        # These vectors solve the relaxation in so many periods, so it can prove no more.
        most = min(most, np.ceil(1 / (powers.min() + 1e-300)))
        if most <= known:
            return 0.0
        if (done + 1) % _CHECK_ROUNDS == 0 and (most - 1) * (weights @ powers) < 1:
            weighted = amplitudes * np.sqrt(weights / weights.sum())[:, None]
            if (periods := 1 / most_yield(weighted, vectors, _CHECK_ROUNDS)) > most - 1:
                return periods
        # Multiplicative weights: the sensors that get least come to count most.
        weights *= np.clip(weights @ powers / (powers + 1e-300), 0.1, 2) ** _RATE
        weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT / sensors)
        settled += weights * (2 * done >= rounds - 1)
        pulls = ((fields.conj() * weights[:, None]).T @ amplitudes).conj().T
        vectors = _ascended(vectors, pulls, weights @ strengths)
    matter = settled > 10 * _LEAST_WEIGHT * settled.mean()
    weights = settled[matter] / settled[matter].sum()
    return 1 / most_yield(amplitudes[matter] * np.sqrt(weights)[:, None], vectors, rounds)


def unit_vectors(chargers: int) -> Complexes:
    """A fixed start in general position: a unit vector for each charger, in place of a phasor."""
    rank = math.isqrt(chargers + 3)
    turns = np.random.default_rng(0).random((chargers, rank))
    return np.asarray(np.exp(2j * np.pi * turns) / math.sqrt(rank))


def most_yield(amplitudes: Complexes, vectors: Complexes, rounds: int) -> float:
    """At least xᴴQx for all |x| ≤ 1, where Q = AᴴA. The ascent only makes it tighter.

    For any u, raised by the largest eigenvalue of Q − diag(u), diag(u) − Q is semidefinite.
    """
    form = amplitudes.conj().T @ amplitudes
    own = form.diagonal().real
    for _ in range(rounds // 2):
        vectors = _ascended(vectors, form @ vectors, own)
    diagonal = (vectors.conj() * (form @ vectors)).sum(axis=1).real
    lift = np.linalg.eigvalsh(form - np.diag(diagonal))[-1]
    in_phase = (np.abs(amplitudes).sum(axis=1) ** 2).sum()
    return float(diagonal.sum() + len(form) * lift + ROUNDING * in_phase)


def _ascended(vectors: Complexes, pulls: Complexes, own: Floats) -> Complexes:
    """Each vector along its pull. Most of its pull on itself is taken off, as that only brakes."""
    pulls = pulls + (1e-100 - 0.7 * own[:, None]) * vectors
    return np.asarray(pulls / np.linalg.norm(pulls, axis=1, keepdims=True))
