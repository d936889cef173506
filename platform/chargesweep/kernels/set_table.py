"""The table of what every set of chargers, all at phase 0, gives every sensor in one period."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import Declined, Stalled
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.physics import harvest
from chargesweep.kernels.problem import problem_of
from chargesweep.kernels.time_limit import NEVER, Deadline
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats, Ints
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import About
from chargesweep.model.physics import FULL_SHARE
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import name_sensors

MOST_CHARGERS = 20
MemoryLimit = Annotated[int, About("Most memory for the table of sets", "MB", low=1)]
TOO_LONG = f"its schedule would pass the limit of {MAX_PERIODS:,} periods."
_SPARE_ROWS = 8
"""Room for the vectors, one number a set, that are used beside the table."""
_CELLS_A_STEP = 1 << 20


@dataclass(frozen=True, eq=False)
class SetTable:
    """``harvest_mj[sensor, set]``, capped at ``need_mj``, for the sensors that need charging.

    In an instance's table, set ``s`` holds the chargers whose bits are set in ``s + 1``.
    The verifier's mark for full lies between ``least_mj`` and ``need_mj``, clear of rounding.
    """

    harvest_mj: Floats
    need_mj: Floats
    least_mj: Floats

    @classmethod
    def of_rows(cls, sets: ArrayLike, capacity_mj: ArrayLike) -> "SetTable":
        """A table as papers print it: one row a set, one column a sensor."""
        harvests = np.asarray(sets, dtype=np.float64).T
        need = np.broadcast_to(capacity_mj, len(harvests)) * FULL_SHARE
        capped = np.minimum(harvests, need[:, None])[need > 0]
        return cls(np.ascontiguousarray(capped), need[need > 0], need[need > 0] * FULL_SHARE)


def table_of(
    instance: Instance, memory_limit_mb: int, copies: float = 1, deadline: Deadline = NEVER
) -> SetTable:
    """``copies`` is the caller's peak memory in tables."""
    unfilled = np.flatnonzero(instance.need_mj > 0)
    chargers = len(instance.chargers)
    _decline_if_large(chargers, len(unfilled), copies, memory_limit_mb)
    real, imag, need, threshold, curve = problem_of(instance)
    harvests, best = np.empty((len(unfilled), 2**chargers - 1)), np.empty(len(unfilled))
    scratch = np.empty((2, 2**chargers))
    step = max(1, _CELLS_A_STEP >> chargers)
    for start in range(0, len(unfilled), step):
        if start and deadline.passed:
            raise Declined(
                f"the table of {2**chargers - 1:,} sets could not be built within the time "
                "limit. Raise time_limit_s, or use fewer chargers."
            )
        part = slice(start, start + step)
        _tabulate(real, imag, need, threshold, curve, unfilled[part], scratch, harvests[part])
        harvests[part].max(axis=1, out=best[part])
    if not best.all():
        sensors = name_sensors(instance.sensor_nodes, unfilled[best == 0])
        raise Stalled(
            f"no set of chargers at phase 0 charges {sensors}. Use a scheduler with adjustable "
            "phases, or add a charger nearby."
        )
    least = np.maximum(2 * instance.need_mj - need, 0.0)
    return SetTable(harvests, need[unfilled], least[unfilled])


def schedule_of(instance: Instance, sets: Ints) -> Schedule:
    """The schedule that switches on one of the table's sets in each period."""
    on = ((sets[:, None] + 1) >> np.arange(len(instance.chargers))) & 1
    return Schedule(np.where(on, 0.0, np.nan))


def _decline_if_large(chargers: int, sensors: int, copies: float, memory_limit_mb: int) -> None:
    if chargers > MOST_CHARGERS:
        raise Declined(
            f"it lists every set of chargers, so it takes at most {MOST_CHARGERS} chargers, not "
            f"{chargers:,}. Use fewer, or use round-pick."
        )
    needed_mb = math.ceil(2**chargers * 8 * (sensors * copies + _SPARE_ROWS) / 2**20)
    if needed_mb > memory_limit_mb:
        raise Declined(
            f"the table of {2**chargers - 1:,} sets and {sensors:,} sensors needs {needed_mb:,} "
            f"MB, and the limit is {memory_limit_mb:,} MB. Raise memory_limit_mb, or use fewer "
            "chargers or sensors."
        )


@kernel
def _tabulate(
    real: Floats,
    imag: Floats,
    need: Floats,
    threshold: float,
    curve: Floats | None,
    sensors: Ints,
    scratch: Floats,
    harvests: Floats,
) -> None:
    """A set's field is that of the set without its last charger, plus that charger's.

    Unlike a Gray code this never subtracts, so rounding does not build up along the table.
    """
    reals, imags = scratch[0], scratch[1]
    reals[0] = imags[0] = 0.0
    for row in range(len(sensors)):
        sensor = sensors[row]
        cap = need[sensor]
        for charger in range(len(real)):
            known = 1 << charger
            own_real, own_imag = real[charger, sensor], imag[charger, sensor]
            new_reals, new_imags, out = reals[known:], imags[known:], harvests[row, known - 1 :]
            for without in range(known):
                x, y = reals[without] + own_real, imags[without] + own_imag
                new_reals[without], new_imags[without] = x, y
                out[without] = min(harvest(x * x + y * y, threshold, curve), cap)


@kernel
def best_set(harvests: Floats, missing: Floats, weights: Floats, gains: Floats) -> int:
    """The first set with the highest weighted gain, or -1 if none gains. ``gains`` is scratch."""
    best, highest = -1, 0.0
    block = 1024  # Sums over this many sets stay in the first-level cache.
    for start in range(0, harvests.shape[1], block):
        size = min(block, harvests.shape[1] - start)
        for each in range(size):
            gains[each] = 0.0
        for sensor in range(len(missing)):
            cap, weight = missing[sensor], weights[sensor]
            if cap > 0 and weight > 0:
                row = harvests[sensor, start:]
                for each in range(size):
                    gains[each] += weight * min(row[each], cap)
        for each in range(size):
            if gains[each] > highest:
                best, highest = start + each, gains[each]
    return best


@kernel
def charge(harvests: Floats, chosen: int, missing: Floats) -> int:
    """Apply one period of a set, and count the sensors that are still unfilled."""
    unfilled = 0
    for sensor in range(len(missing)):
        missing[sensor] = max(missing[sensor] - harvests[sensor, chosen], 0.0)
        unfilled += missing[sensor] > 0
    return unfilled


def finished(sets: Ints, missing: Floats) -> Ints:
    """The sets, unless they leave energy missing."""
    if missing.any():
        raise Stalled(TOO_LONG if len(sets) == MAX_PERIODS else "no set charges some sensor.")
    return sets.copy()
