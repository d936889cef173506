"""One schedule through time, for a run's page."""

import numpy as np

from chargesweep.analysis.charts import Output
from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import filling_periods, step_harvests

MAX_LINES, MAX_SAMPLES = 100, 200


class Moment(Output):
    """One period: the chargers' setting during it, and the sensors at its end."""

    period: int
    """From 1. Period 0 is the start, with every charger off."""
    phases: list[float | None]
    """In radians, for each charger; null is off. `power_grid` takes it as it is."""
    fill: list[float]
    """Each sensor's stored share of its capacity. Exactly 1 means full."""
    full: int
    """How many sensors are full."""
    levels: list[float] | None = None
    """Each charger's share of its power, if the schedule turns any down."""
    exposure_w_m2: tuple[float, ...] = ()
    """Each person's, during the period."""


class SensorLine(Output):
    sensor: int
    name: str
    """Its id if it has one, else its index."""
    full_at: int | None
    """The period in which it became full: 0 if it started so, null if it never did."""
    energy_mj: list[float]
    """At the end of each of the timeline's `periods`."""


class Timeline(Output):
    periods: list[int]
    """Every period from 0, or an even choice of them in a long schedule."""
    sensors: int
    """How many the instance has. With more than there are `lines`, those are a choice."""
    lines: list[SensorLine]
    """By finishing time, evenly chosen from the first to finish to the last."""
    full: list[int]
    """How many of all the sensors are full at each of the `periods`."""
    last: SensorLine
    """The sensor that finished last; of several, the one with the least to spare."""


def setting_at(instance: Instance, schedule: Schedule, period: int) -> Floats:
    """The phases during a period, with NaN for off. This replays nothing."""
    if not 0 <= period <= schedule.periods:
        raise InputError(f"must be from 0 to {schedule.periods:,}.", "period")
    if period == 0:
        return np.full(len(instance.chargers), np.nan)
    return np.array(schedule.phases[np.searchsorted(np.cumsum(schedule.repeats), period)])


def moment(instance: Instance, schedule: Schedule, period: int) -> Moment:
    phases = setting_at(instance, schedule, period)
    harvested = _harvested_mj(instance, schedule, np.array([period]))[0]
    full = harvested >= instance.need_mj
    fill = np.where(full, 1.0, (instance.initial_mj + harvested) / instance.capacity_mj)
    levels = None
    if period and schedule.levels is not None:
        levels = schedule.levels[np.searchsorted(np.cumsum(schedule.repeats), period)]
    exposure = instance.exposure_w_m2(phases, levels) if len(instance.people) else np.empty(0)
    return Moment(
        period=period,
        phases=[None if np.isnan(phase) else phase for phase in phases.tolist()],
        fill=fill.tolist(),
        full=int(full.sum()),
        levels=None if levels is None else levels.tolist(),
        exposure_w_m2=tuple(exposure.tolist()),
    )


def timeline(instance: Instance, schedule: Schedule) -> Timeline:
    periods = _evenly(schedule.periods + 1, MAX_SAMPLES)
    harvested = _harvested_mj(instance, schedule, periods)
    full_at = filling_periods(instance, schedule, instance.need_mj)
    order = np.lexsort((instance.need_mj - harvested[-1], full_at))
    ids, initial, capacity = instance.sensor_nodes.ids, instance.initial_mj, instance.capacity_mj
    lines = [
        SensorLine(
            sensor=sensor,
            name=ids[sensor] if ids else str(sensor),
            full_at=int(full_at[sensor]) if np.isfinite(full_at[sensor]) else None,
            energy_mj=np.minimum(initial[sensor] + harvested[:, sensor], capacity[sensor]).tolist(),
        )
        for sensor in order[_evenly(len(order), MAX_LINES)].tolist()
    ]
    return Timeline(
        periods=periods.tolist(),
        sensors=len(order),
        lines=lines,
        full=np.searchsorted(full_at[order], periods, side="right").tolist(),
        last=lines[-1],
    )


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _harvested_mj(instance: Instance, schedule: Schedule, periods: Ints) -> Floats:
    """[period, sensor], before the cap, by the end of each of the rising ``periods``."""
    harvested = np.zeros((len(periods), len(instance.sensors)))
    elapsed = 0
    for repeats, harvests in step_harvests(instance, schedule):
        starts = elapsed + np.cumsum(repeats) - repeats
        harvested += np.clip(periods[:, None] - starts, 0, repeats) @ harvests
        elapsed += int(repeats.sum())
        if elapsed >= periods[-1]:
            break
    return harvested
