"""The ideal bound: every charger in phase at every sensor at once."""

import numpy as np

from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.safe_power import safe_power_w
from chargesweep.model.verifier import shares_of


def ideal_harvest_mj(instance: Instance) -> Floats:
    """The most that each sensor can harvest in one period, under any safe setting."""
    strengths = instance.strengths()
    if instance.physics.exposure_limit_w_m2 is not None:
        return instance.best_mj(safe_power_w(instance, strengths))
    return instance.best_mj(strengths.sum(axis=0) ** 2)


def ideal_shares(instance: Instance, periods: int) -> Floats:
    """The most of its need that each sensor can harvest in so many periods."""
    return shares_of(periods * ideal_harvest_mj(instance), instance.need_mj)


def ideal_periods(instance: Instance) -> Floats:
    """The fewest periods that each sensor needs on its own; infinite if it is out of reach."""
    need, harvest = instance.need_mj, ideal_harvest_mj(instance)
    periods = np.where(need > 0, np.inf, 0.0)
    np.divide(need, harvest, out=periods, where=harvest > 0)
    return np.ceil(periods)


def ideal_bound(instance: Instance) -> float:
    """No schedule is shorter. Infinite if the instance is unchargeable."""
    return float(ideal_periods(instance).max())


def out_of_reach(instance: Instance) -> Ints:
    return np.flatnonzero(np.isinf(ideal_periods(instance)))


def uncovered(instance: Instance) -> Ints:
    """Sensors that need energy and are within reach of several chargers, but of none alone."""
    periods = ideal_periods(instance)
    return np.flatnonzero(~instance.covers().any(axis=0) & (periods > 0) & np.isfinite(periods))
