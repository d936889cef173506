"""Replays a schedule in plain NumPy. It shares no code with the schedulers' kernels."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes
from chargesweep.model.result import Result
from chargesweep.model.schedule import Schedule

_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Verdict:
    """True if every sensor is full. ``short`` holds the indices of those that are not."""

    periods: int
    short: Ints
    _instance: Instance = field(repr=False)
    _harvested_mj: Floats = field(repr=False)

    @property
    def stored_mj(self) -> Floats:
        instance = self._instance
        return np.minimum(instance.initial_mj + self._harvested_mj, instance.capacity_mj)

    @property
    def valid(self) -> bool:
        return not self.short.size

    def __bool__(self) -> bool:
        return self.valid


def verify(instance: Instance, schedule: Schedule | Result) -> Verdict:
    """Replay a schedule, or a result's schedule, on an instance."""
    if isinstance(schedule, Result):
        schedule = schedule.schedule or Schedule([])
    harvested = np.zeros(len(instance.sensors))
    for repeats, harvests in step_harvests(instance, schedule):
        harvested += repeats @ harvests
    (short,) = (~(harvested >= instance.need_mj)).nonzero()
    return Verdict(schedule.periods, short, instance, harvested)


def step_harvests(instance: Instance, schedule: Schedule) -> Iterator[tuple[Ints, Floats]]:
    """The steps' repeats and harvests [step, sensor], in blocks that bound the memory."""
    steps, chargers = schedule.phases.shape
    if steps and chargers != len(instance.chargers):
        raise InputError(
            f"the schedule sets {chargers} chargers, but the instance has "
            f"{len(instance.chargers)}. Was it made for another instance?"
        )
    amplitudes = instance.amplitudes()
    size = max(1, _BLOCK_CELLS // max(amplitudes.shape))
    for start in range(0, steps, size):
        block = slice(start, start + size)
        yield schedule.repeats[block], instance.harvest_mj(schedule.phases[block], amplitudes)


def filling_periods(instance: Instance, schedule: Schedule, need_mj: Floats) -> Floats:
    """The period, from 1, in which each sensor has harvested ``need_mj``; infinite if none."""
    filled = np.where(need_mj > 0, np.inf, 0.0)
    missing, elapsed = need_mj.copy(), 0
    for repeats, harvests in step_harvests(instance, schedule):
        for repeat, harvest in zip(repeats, harvests, strict=True):
            now = (missing > 0) & (repeat * harvest >= missing)
            filled[now] = elapsed + np.minimum(np.ceil(missing[now] / harvest[now]), repeat)
            missing -= repeat * harvest
            elapsed += repeat
    return filled


def name_sensors(sensors: Nodes, indices: Ints, most: int = 5) -> str:
    """For messages: "sensor 3 at (1, 2)", or a list of the first few."""
    names = ", ".join(sensors.name(int(index)) for index in indices[:most])
    more = f" and {len(indices) - most:,} more" if len(indices) > most else ""
    return f"sensor{'s' if len(indices) > 1 else ''} {names}{more}"
