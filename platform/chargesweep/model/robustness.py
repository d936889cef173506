"""Replays a schedule where the hardware is not quite as planned."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About, Checked
from chargesweep.model.schedule import Schedule
from chargesweep.model.streams import Stream, stream
from chargesweep.model.verifier import filling_periods, step_exposures, step_harvests

NO_FIELD_TO_MOVE_IN = (
    "needs the field round each sensor, which a given channel does not have. Use a phase error, "
    "or a modelled channel."
)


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
    replayed_exposure_w_m2: float | None = None
    """The highest of any person, in any period of any replay."""
    unsafe_share: float | None = None
    """Of the replays, those in which somebody is over the limit."""


def replay_with_errors(
    instance: Instance, schedule: Schedule, errors: Errors, seed: int = 0, repetition: int = 0
) -> Robustness:
    """The draws depend on the seed and the repetition alone, so all algorithms meet the same."""
    if errors.position_error_m and instance.channel is not None:
        raise InputError(NO_FIELD_TO_MOVE_IN, "position_error_m")
    if not errors or not schedule.periods:
        offsets = np.zeros((1, schedule.phases.shape[1]))
    else:
        offsets = stream(seed, repetition, Stream.PHASE_ERRORS).normal(
            0, errors.phase_error_rad, (errors.error_samples, schedule.phases.shape[1])
        )
    shares, lengths, peaks = [], [], []
    shifts = stream(seed, repetition, Stream.POSITION_ERRORS)
    for offset in offsets:
        actual = instance
        if errors.position_error_m and schedule.periods:
            shift = shifts.normal(0, errors.position_error_m, instance.sensors.shape)
            actual = instance.with_sensors_at(instance.sensors + shift)
        played = Schedule(schedule.phases + offset, schedule.repeats, schedule.levels)
        filled = looped_filling(actual, played, actual.need_mj)
        if instance.person_nodes is not None:
            peaks.append(float(step_exposures(instance, played).max(initial=0)))
        shares.append(np.mean(filled <= schedule.periods))
        # The schedule is always played once to its end: nobody knows that it could stop sooner.
        lengths.append(max(float(filled.max()), schedule.periods))
    limit = instance.physics.exposure_limit_w_m2
    return Robustness(
        share_full=float(np.mean(shares)),
        looped_periods=float(sorted(lengths)[len(lengths) // 2]),
        never_share=float(np.isinf(lengths).mean()),
        replayed_exposure_w_m2=max(peaks, default=None),
        unsafe_share=None if limit is None else float(np.greater(peaks, limit).mean()),
    )


def looped_filling(instance: Instance, schedule: Schedule, need: Floats) -> Floats:
    """The period in which each sensor fills if the schedule repeats for ever."""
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
