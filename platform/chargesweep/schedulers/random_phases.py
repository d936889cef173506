"""The baseline of hardware that knows nothing, but can change its phases."""

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import name_sensors
from chargesweep.solving.adapting import SURE_SHARE
from chargesweep.solving.base import PhaseSteps, scheduler

_FIRST_BLOCK, _BLOCK_CELLS = 32, 1_000_000


@scheduler(handles=("deadline", "knowledge"))
def random_phases(
    instance: Instance, rng: np.random.Generator, *, phase_steps: PhaseSteps = 32
) -> Schedule:
    """Every charger is on, at a fresh random phase each period, until the true sensors are full."""
    deadline, chargers = instance.physics.deadline_periods, len(instance.chargers)
    amplitudes, missing = instance.amplitudes(), instance.need_mj * SURE_SHARE
    blocks, periods, most = [], 0, deadline or MAX_PERIODS
    while periods < most and (short := np.flatnonzero(missing > 0)).size:
        size = min(
            periods + _FIRST_BLOCK, _BLOCK_CELLS // max(chargers, len(short)), most - periods
        )
        phases = np.floor(rng.random((size, chargers)) * phase_steps) * (2 * np.pi / phase_steps)
        left = missing[short] - instance.harvest_mj(phases, amplitudes[:, short]).cumsum(axis=0)
        blocks.append(phases[: 1 + (left > 0).any(axis=1).sum()])
        missing[short], periods = left[-1], periods + size
    if deadline is None and (missing > 0).any():
        sensors = name_sensors(instance.sensor_nodes, np.flatnonzero(missing > 0))
        raise Stalled(f"random phases do not fill {sensors} in {MAX_PERIODS:,} periods.")
    return Schedule(np.concatenate(blocks) if blocks else [])
