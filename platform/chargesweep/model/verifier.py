"""Replays a schedule in plain NumPy. It shares no code with the schedulers' kernels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes
from chargesweep.model.result import Result
from chargesweep.model.schedule import Schedule

_BLOCK_CELLS = 2_000_000
_CACHED_CELLS, _FEWEST_STEPS = 32_000, 64
_KEPT_SHARE = 0.8
"""Full sensors are left out once the others fall to this share, since that costs a copy."""


class Excess(NamedTuple):
    """One person over the limit, from a period (counted from 1) for so many periods."""

    person: int
    period: int
    periods: int
    exposure_w_m2: float


@dataclass(frozen=True, eq=False)
class Verdict:
    """True if the schedule is valid. ``short`` holds the indices of the sensors that are not full.

    With a deadline, a schedule must keep to it but need fill nobody.
    """

    periods: int
    short: Ints
    _instance: Instance = field(repr=False)
    _harvested_mj: Floats = field(repr=False)
    peak_exposure_w_m2: float | None = None
    excesses: tuple[Excess, ...] = ()

    @property
    def stored_mj(self) -> Floats:
        instance = self._instance
        return np.minimum(instance.initial_mj + self._harvested_mj, instance.capacity_mj)

    @property
    def shares(self) -> Floats:
        return shares_of(self._harvested_mj, self._instance.need_mj)

    @property
    def energy_share(self) -> float:
        return float(self.shares.mean())

    @property
    def weakest_share(self) -> float:
        return float(self.shares.min())

    @property
    def faults(self) -> list[str]:
        """Each reason why it is not valid, as what the schedule does."""
        instance, faults = self._instance, []
        deadline, limit = instance.physics.deadline_periods, instance.physics.exposure_limit_w_m2
        if deadline is None and self.short.size:
            faults.append(f"leaves {name_sensors(instance.sensor_nodes, self.short)} short")
        if deadline is not None and self.periods > deadline:
            faults.append(f"has {self.periods:,} periods, and the deadline is {deadline:,}")
        if self.excesses and instance.person_nodes and limit:
            worst = max(self.excesses, key=lambda excess: excess.exposure_w_m2)
            others = len({excess.person for excess in self.excesses}) - 1
            faults.append(
                f"exposes person {instance.person_nodes.name(worst.person)} to "
                f"{worst.exposure_w_m2:.4g} W/m² in period {worst.period:,}, which is "
                f"{worst.exposure_w_m2 / limit:.4g} times the limit of {limit:g}"
                + (f", and is over the limit for {others:,} more" if others else "")
            )
        return faults

    @property
    def measures(self) -> dict[str, float]:
        """The metrics of a deadline and of people, where the instance has those."""
        found = {}
        if self._instance.physics.deadline_periods is not None:
            found = {"energy_share": self.energy_share, "weakest_share": self.weakest_share}
        peak = self.peak_exposure_w_m2
        return found if peak is None else found | {"peak_exposure_w_m2": peak}

    @property
    def valid(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.valid


def shares_of(harvested_mj: Floats, need_mj: Floats) -> Floats:
    """min(1, harvest / need), and 1 for a sensor that needs nothing."""
    short = harvested_mj < need_mj
    return np.divide(harvested_mj, need_mj, out=np.ones(len(need_mj)), where=short)


def verify(instance: Instance, schedule: Schedule | Result) -> Verdict:
    """Replay a schedule, or a result's schedule, on an instance."""
    if isinstance(schedule, Result):
        schedule = schedule.schedule or Schedule([])
    harvested = _harvested_mj(instance, schedule)
    (short,) = (~(harvested >= instance.need_mj)).nonzero()
    if instance.person_nodes is None:
        return Verdict(schedule.periods, short, instance, harvested)
    exposures, limit = step_exposures(instance, schedule), instance.physics.exposure_limit_w_m2
    starts = np.cumsum(schedule.repeats) - schedule.repeats + 1
    excesses = tuple(
        Excess(
            person, int(starts[step]), int(schedule.repeats[step]), float(exposures[step, person])
        )
        for step, person in np.argwhere(exposures > (limit or np.inf)).tolist()
    )
    peak = float(exposures.max(initial=0))
    return Verdict(schedule.periods, short, instance, harvested, peak, excesses)


def _harvested_mj(instance: Instance, schedule: Schedule) -> Floats:
    """It stops counting for a sensor some time after that has had its whole capacity."""
    _check_fit(instance, schedule)
    amplitudes, harvested = instance.amplitudes(), np.zeros(len(instance.sensors))
    counted, start = np.arange(len(harvested)), 0
    while start < len(schedule.repeats) and len(counted):
        if start:
            room = harvested[counted] < instance.capacity_mj[counted]
            if room.mean() < _KEPT_SHARE:
                counted, amplitudes = counted[room], amplitudes.compress(room, axis=1)
        size = max(_CACHED_CELLS // max(amplitudes.shape), _FEWEST_STEPS)
        block, start = slice(start, start + size), start + size
        levels = None if schedule.levels is None else schedule.levels[block]
        harvests = instance.harvest_mj(schedule.phases[block], amplitudes, levels)
        harvested[counted] += schedule.repeats[block] @ harvests
    return harvested


def _check_fit(instance: Instance, schedule: Schedule) -> None:
    steps, chargers = schedule.phases.shape
    if steps and chargers != len(instance.chargers):
        raise InputError(
            f"the schedule sets {chargers} chargers, but the instance has "
            f"{len(instance.chargers)}. Was it made for another instance?"
        )


def step_exposures(instance: Instance, schedule: Schedule) -> Floats:
    """In W/m², as [step, person]."""
    exposures = np.empty((len(schedule.repeats), len(instance.people)))
    size = max(1, _BLOCK_CELLS // instance.body_fields[0].size)
    for start in range(0, len(exposures), size):
        block = schedule.steps(slice(start, start + size))
        exposures[start : start + size] = instance.exposure_w_m2(block.phases, block.levels)
    return exposures


def step_harvests(instance: Instance, schedule: Schedule) -> Iterator[tuple[Ints, Floats]]:
    """The steps' repeats and harvests [step, sensor], in blocks that bound the memory."""
    _check_fit(instance, schedule)
    amplitudes = instance.amplitudes()
    size = max(1, _BLOCK_CELLS // max(amplitudes.shape))
    for start in range(0, len(schedule.repeats), size):
        block = slice(start, start + size)
        levels = None if schedule.levels is None else schedule.levels[block]
        yield (
            schedule.repeats[block],
            instance.harvest_mj(schedule.phases[block], amplitudes, levels),
        )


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


def as_percent(share: float, up: bool = False) -> str:
    """Rounded down, so that 100% means all. An upper bound is rounded ``up``, so that it holds."""
    rounded = math.ceil(share * 1e4 - 1e-9) if up else math.floor(share * 1e4 + 1e-9)
    return f"{rounded / 100:.2f}%"
