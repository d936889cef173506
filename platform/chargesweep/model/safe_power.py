"""The most power that a sensor can receive while nobody is over the exposure limit.

Let x hold the chargers' phasors. Each limit is a form xᴴPx ≤ 1, and so is each |xᵢ|² ≤ 1. For any
weights that sum to 1, their weighted sum S has xᴴSx ≤ 1, and by Cauchy and Schwarz
|a·x|² ≤ (a S⁻¹ aᴴ) · xᴴSx ≤ a S⁻¹ aᴴ. The search for weights only makes this tighter.
"""

import numpy as np

from chargesweep.model.arrays import Complexes, Floats, Ints
from chargesweep.model.instance import Instance

_ROUNDS = 25
_WORK = 3e8
"""Multiplications for one call. Sensors beyond it keep the power with all chargers in phase."""
_MOST_SENSORS = 6
_RIDGE = 1e-7
"""A further weight on each charger, as a share of S's trace. It keeps S well conditioned, so
that rounding stays within _ALLOWANCE."""
_ALLOWANCE = 1 + 1e-6


def limit_forms(instance: Instance) -> Complexes:
    """P for each person: their exposure under phasors x is xᴴPx times the limit."""
    fields = instance.body_fields.transpose(1, 0, 2)
    limit = instance.physics.exposure_limit_w_m2 or np.inf
    return np.asarray(fields.conj() @ fields.transpose(0, 2, 1) / limit)


def safe_power_w(instance: Instance, strengths: Floats) -> Floats:
    """For each sensor, at least what it can receive. ``strengths`` are the instance's."""
    chargers, most_w = len(strengths), strengths.sum(axis=0) ** 2
    affordable = int(_WORK / (_ROUNDS * chargers**2 * (chargers + 2 * len(instance.people))))
    in_range = instance.physics.interference == "in-range"
    if affordable < (chargers if in_range else 1):
        return np.asarray(most_w)
    forms = limit_forms(instance)
    if in_range:
        # Which terms count then depends on the levels, so each charger is bounded by itself.
        alone_w = _most(np.eye(chargers, dtype=np.complex128), forms)[:, None] * strengths**2
        heard = instance.best_mj(alone_w) > 0
        return np.asarray(np.minimum((np.sqrt(alone_w) * heard).sum(axis=0) ** 2, most_w))
    hardest = _hardest(instance, strengths, forms)[: min(affordable, _MOST_SENSORS)]
    bounds_w = _most(instance.amplitudes().T[hardest], forms)
    most_w[hardest] = np.minimum(most_w[hardest], bounds_w)
    return np.asarray(most_w)


def _hardest(instance: Instance, strengths: Floats, forms: Complexes) -> Ints:
    """The needy sensors, by a guess at the periods that they take under the limit."""
    levels = 1 / np.maximum(forms.diagonal(axis1=1, axis2=2).real.max(axis=0), 1)
    power_w = np.sqrt(levels) @ strengths
    power_w *= power_w
    needy = np.flatnonzero(instance.need_mj > 0)
    rates = instance.best_mj(power_w)[needy] / instance.need_mj[needy]
    return needy[np.lexsort((power_w[needy], rates))]


def _most(rows: Complexes, forms: Complexes) -> Floats:
    """At least |a·x|² for each row a, and every safe x."""
    count, chargers = rows.shape
    flat, own = forms.reshape(len(forms), -1), np.arange(chargers)
    weights, most = np.ones((count, chargers + len(forms))), np.full(count, np.inf)
    for _ in range(_ROUNDS):
        weights /= weights.sum(axis=1, keepdims=True) + 1e-300
        summed = (weights[:, chargers:] @ flat).reshape(count, chargers, chargers)
        ridge = _RIDGE * (weights[:, :chargers].sum(axis=1) + summed.trace(0, 1, 2).real)
        summed[:, own, own] += weights[:, :chargers] + ridge[:, None]
        x = np.linalg.solve(summed, rows.conj()[:, :, None])[:, :, 0]
        total = 1 + chargers * ridge
        most = np.minimum(most, (rows * x).sum(axis=1).real * total * _ALLOWANCE)
        pairs = (x.conj()[:, :, None] * x[:, None, :]).reshape(count, -1)
        loads = np.hstack([np.abs(x) ** 2, np.abs((pairs @ flat.T).real)])
        weights = weights * np.sqrt(loads) + 1e-200
    return most
