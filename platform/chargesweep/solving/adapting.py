"""Lets a scheduler take part under a deadline or an exposure limit that it knows nothing of."""

from collections.abc import Collection

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Ints
from chargesweep.model.bounds import ideal_periods
from chargesweep.model.instance import Instance
from chargesweep.model.physics import Physics
from chargesweep.model.result import CUT_SHORT, TURNED_DOWN
from chargesweep.model.robustness import looped_filling
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import name_sensors, step_exposures

SAFE_SHARE = 1 - 1e-9
"""Of the limit: what a setting is turned down to, so that rounding cannot put it over."""
SURE_SHARE = 1 + 1e-11
"""Of the need: a shade more, so that another order of sums cannot leave a sensor short."""


def unhandled(physics: Physics, handles: Collection[str]) -> list[str]:
    """The constraints that are set, and that a scheduler does not meet by itself."""
    set_here = {"deadline": physics.deadline_periods, "exposure": physics.exposure_limit_w_m2}
    return [name for name, value in set_here.items() if value is not None and name not in handles]


def without(instance: Instance, constraints: Collection[str]) -> Instance:
    """What such a scheduler is shown. By a deadline, sensors that it could never fill seem full."""
    if "exposure" in constraints:
        instance = instance.unconstrained(exposure_limit_w_m2=None)
    if "deadline" in constraints:
        instance = instance.unconstrained(deadline_periods=None)
        instance = as_if_full(instance, np.flatnonzero(ideal_periods(instance) > MAX_PERIODS))
    return instance


def as_if_full(instance: Instance, sensors: Ints) -> Instance:
    if not len(sensors):
        return instance
    initial_mj = instance.initial_mj
    initial_mj[sensors] = instance.capacity_mj[sensors]
    return instance.changed(sensors=instance.sensor_nodes.changed(initial_mj=initial_mj))


def adapted(
    instance: Instance, schedule: Schedule, constraints: Collection[str]
) -> tuple[Schedule, str]:
    """The schedule made to meet them, and what was done to it. Raises Stalled if none can."""
    physics, periods, done = instance.physics, schedule.periods, []
    if "exposure" in constraints and physics.exposure_limit_w_m2 and periods:
        safe = physics.exposure_limit_w_m2 * SAFE_SHARE
        dimming = safe / np.maximum(step_exposures(instance, schedule).max(axis=1), safe)
        if (dimming < 1).any():
            levels = schedule.shares() * dimming[:, None]
            schedule = Schedule(schedule.phases, schedule.repeats, levels)
            periods = _looped_periods(instance, schedule)
            done.append(TURNED_DOWN)
            done += ["looped"] * (periods > schedule.periods)
    periods = min(periods, physics.deadline_periods or periods)
    if (
        "deadline" in constraints
        and periods < schedule.periods
        and periods == physics.deadline_periods
    ):
        done.append(CUT_SHORT)
    return schedule.lasting(periods) if done else schedule, ", and ".join(done)


def _looped_periods(instance: Instance, schedule: Schedule) -> int:
    filled = looped_filling(instance, schedule, instance.need_mj * SURE_SHARE)
    if (deadline := instance.physics.deadline_periods) is not None:
        return int(min(filled.max(), deadline))
    if filled.max() > MAX_PERIODS:
        sensors = name_sensors(instance.sensor_nodes, np.flatnonzero(filled > MAX_PERIODS))
        raise Stalled(
            f"turned down to the exposure limit and looped, its schedule does not fill {sensors} "
            f"within {MAX_PERIODS:,} periods. column-generation plans for the limit."
        )
    return int(filled.max())
