"""The bookkeeping of schedulers that decide one period at a time."""

from typing import NamedTuple

import numpy as np

from chargesweep.errors import Stalled
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.gains import first_best
from chargesweep.kernels.physics import harvest
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule

_KEPT_SHARE = 0.6
"""Full sensors are dropped once the unfilled fall to this share: dropping costs a period's work."""

Outcome = tuple[Floats, Ints, int]
"""The steps' phases and repeats, and the emptiest sensor left, or -1 if all are full."""


class Progress(NamedTuple):
    """A schedule under way.

    Column k of ``real`` and ``imag`` belongs to ``sensors[k]``, which lacks ``missing[k]`` mJ. Full
    sensors lack 0 until they are dropped, and when all are full ``missing`` is empty. The first
    ``steps`` rows of ``phases`` and ``repeats`` are the schedule so far.
    """

    real: Floats
    imag: Floats
    missing: Floats
    sensors: Ints
    phases: Floats
    repeats: Ints
    steps: int
    periods: int


@kernel
def begin(real: Floats, imag: Floats, need: Floats) -> Progress:
    """No period yet. ``real`` and ``imag`` are taken over, and overwritten as sensors fill."""
    missing, sensors = np.empty(len(need)), np.empty(len(need), np.int64)
    count = 0
    for sensor in range(len(need)):
        missing[sensor], sensors[sensor] = need[sensor], sensor
        if need[sensor] > 0:
            count = len(need)
    phases, repeats = np.empty((16, len(real))), np.empty(16, np.int64)
    return Progress(real, imag, missing[:count], sensors, phases, repeats, 0, 0)


@kernel
def switch_all_off(setting: Floats, field: Floats, count: int) -> None:
    for charger in range(len(setting)):
        setting[charger] = np.nan
    for sensor in range(count):
        field[0, sensor] = field[1, sensor] = 0.0


@kernel
def add_field(
    field: Floats, real: Floats, imag: Floats, charger: int, cos: float, sin: float, count: int
) -> None:
    for sensor in range(count):
        x, y = real[charger, sensor], imag[charger, sensor]
        field[0, sensor] += x * cos - y * sin
        field[1, sensor] += x * sin + y * cos


@kernel
def charge(
    progress: Progress, setting: Floats, field: Floats, threshold: float, curve: Floats | None
) -> Progress:
    """Play one period of ``setting``, whose field is ``field``."""
    real, imag, missing, sensors, phases, repeats, steps, periods = progress
    unfilled = 0
    for sensor in range(len(missing)):
        x, y = field[0, sensor], field[1, sensor]
        missing[sensor] = max(missing[sensor] - harvest(x * x + y * y, threshold, curve), 0.0)
        unfilled += missing[sensor] > 0
    if unfilled <= _KEPT_SHARE * len(missing):
        _drop_full(real, imag, missing, sensors)
        missing = missing[:unfilled]
    if steps == len(repeats):
        phases, repeats = _doubled(phases, repeats)
    changed = steps == 0
    for charger in range(len(setting)):
        now, before = setting[charger], phases[max(steps - 1, 0), charger]
        changed |= now != before and not (np.isnan(now) and np.isnan(before))
        phases[steps, charger] = now
    repeats[steps] = 0
    steps += changed
    repeats[steps - 1] += 1
    return Progress(real, imag, missing, sensors, phases, repeats, steps, periods + 1)


@kernel
def _drop_full(real: Floats, imag: Floats, missing: Floats, sensors: Ints) -> None:
    kept, count = np.empty(len(missing), np.uint32), 0
    for sensor in range(len(missing)):
        if missing[sensor] > 0:
            kept[count], missing[count], sensors[count] = sensor, missing[sensor], sensors[sensor]
            count += 1
    for charger in range(len(real)):
        for sensor in range(count):
            real[charger, sensor] = real[charger, kept[sensor]]
            imag[charger, sensor] = imag[charger, kept[sensor]]


@kernel
def _doubled(phases: Floats, repeats: Ints) -> tuple[Floats, Ints]:
    steps, chargers = phases.shape
    more_phases, more_repeats = np.empty((2 * steps, chargers)), np.empty(2 * steps, np.int64)
    for step in range(steps):
        more_repeats[step] = repeats[step]
        for charger in range(chargers):
            more_phases[step, charger] = phases[step, charger]
    return more_phases, more_repeats


@kernel
def outcome(progress: Progress) -> Outcome:
    left = progress.sensors[first_best(progress.missing)] if len(progress.missing) else -1
    return progress.phases[: progress.steps], progress.repeats[: progress.steps], left


def schedule_of(instance: Instance, ended: Outcome) -> Schedule:
    """The schedule that a kernel made. Raises Stalled if it gave up."""
    phases, repeats, left = ended
    if left < 0:
        return Schedule.unchecked(phases, repeats)
    sensor, periods = f"sensor {instance.sensor_nodes.name(left)}", int(repeats.sum())
    if periods >= MAX_PERIODS:
        raise Stalled(f"{sensor} is still not full at the limit of {MAX_PERIODS:,} periods.")
    raise Stalled(
        f"after {periods:,} periods, this scheduler finds no setting that charges {sensor}. "
        "Add a charger nearby, or try column-generation."
    )
