"""Replays a schedule where the hardware is not quite as planned."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About, Checked
from chargesweep.model.schedule import Schedule
from chargesweep.model.streams import Stream, stream
from chargesweep.model.verifier import filling_periods, step_harvests


@dataclass(frozen=True)
class Errors(Checked):
    """Standard deviations of normal errors that hold for the whole of one replay."""

    position_error_m: Annotated[
        float, About("Error in each coordinate of a sensor", "m", 0, 100)
    ] = 0.0
    phase_error_rad: Annotated[float, About("Error in each charger's phase", "rad", 0, 10)] = 0.0
    error_samples: Annotated[int, About("Perturbed deployments replayed", "", 1, 10_000)] = 20

    def __bool__(self) -> bool:
        return self.position_error_m > 0 or self.phase_error_rad > 0


@dataclass(frozen=True)
class Robustness:
    """``looped_periods`` is the median replay's. A replay that never ends ranks as the longest."""

    share_full: float
    looped_periods: float
    never_share: float


def replay_with_errors(
    instance: Instance, schedule: Schedule, errors: Errors, seed: int = 0, repetition: int = 0
) -> Robustness:
    """The draws depend on the seed and the repetition alone, so all algorithms meet the same."""
    if not errors or not schedule.periods:
        moved, offsets = [instance.sensors], np.zeros((1, schedule.phases.shape[1]))
    else:
        shifts = stream(seed, repetition, Stream.POSITION_ERRORS)
        moved = [
            instance.sensors + shifts.normal(0, errors.position_error_m, instance.sensors.shape)
            for _ in range(errors.error_samples)
        ]
        offsets = stream(seed, repetition, Stream.PHASE_ERRORS).normal(
            0, errors.phase_error_rad, (errors.error_samples, schedule.phases.shape[1])
        )
    shares, lengths = [], []
    for points, offset in zip(moved, offsets, strict=True):
        sensors = instance.sensor_nodes.moved_to(points)
        actual = Instance(instance.charger_nodes, sensors, instance.physics, instance.harvester)
        filled = _looped_filling(actual, Schedule(schedule.phases + offset, schedule.repeats))
        shares.append(np.mean(filled <= schedule.periods))
        # The schedule is always played once to its end: nobody knows that it could stop sooner.
        lengths.append(max(float(filled.max()), schedule.periods))
    return Robustness(
        share_full=float(np.mean(shares)),
        looped_periods=float(sorted(lengths)[len(lengths) // 2]),
        never_share=float(np.isinf(lengths).mean()),
    )


def _looped_filling(instance: Instance, schedule: Schedule) -> Floats:
    """The period in which each sensor fills if the schedule repeats for ever."""
    need = instance.need_mj
    each_loop = np.zeros(len(need))
    for repeats, harvests in step_harvests(instance, schedule):
        each_loop += repeats @ harvests
    reached = each_loop > 0
    loops = np.zeros(len(need))
    loops[reached] = np.maximum(np.ceil(need[reached] / each_loop[reached]) - 1, 0)
    last_loop = filling_periods(instance, schedule, need - loops * each_loop)
    # Rounding can leave a crumb for after the last loop; the division has shown that it suffices.
    last_loop[reached] = np.minimum(last_loop[reached], schedule.periods)
    return loops * schedule.periods + last_loop
