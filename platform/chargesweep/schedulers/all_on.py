"""The baseline of hardware that knows nothing, and sets nothing."""

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.instance import Instance
from chargesweep.model.robustness import looped_filling
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import name_sensors
from chargesweep.solving.adapting import SURE_SHARE
from chargesweep.solving.base import scheduler


@scheduler(phases="fixed", handles=("deadline", "knowledge"))
def all_on(instance: Instance) -> Schedule:
    """Every charger is on at phase 0, until the true sensors are full."""
    period = Schedule(np.zeros((1, len(instance.chargers))))
    filled = looped_filling(instance, period, instance.need_mj * SURE_SHARE)
    deadline = instance.physics.deadline_periods
    if deadline is None and filled.max() > MAX_PERIODS:
        sensors = name_sensors(instance.sensor_nodes, np.flatnonzero(filled > MAX_PERIODS))
        raise Stalled(f"the chargers cancel too much to fill {sensors} in {MAX_PERIODS:,} periods.")
    return period.lasting(int(min(filled.max(), deadline or MAX_PERIODS)))
