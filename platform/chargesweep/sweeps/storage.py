"""About how much room a sweep will take in the database, before it starts."""

from contextlib import suppress

import numpy as np

from chargesweep.errors import InputError
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_harvest_mj
from chargesweep.model.channel.reflections import paths
from chargesweep.model.deployments import Draw, instance_of
from chargesweep.model.instance import Instance
from chargesweep.sweeps.plan import Plan

ROW_BYTES = 500
"""A run and its result without the schedule, with their indexes."""
_PAIR_BYTES = 21
"""Two numbers of a stored instance."""
_LARGE_BYTES = 10**9
_MOST_DEPLOYMENTS = 12
_MOST_PAIRS = 3_000_000
"""With the above, keeps the estimate to a fraction of a second."""


def storage_bytes(plan: Plan) -> int:
    """If no run is reused. Good to a factor of about 3, since a scheduler's steps are unknown."""
    sizes, pairs = [], 0
    count = min(_MOST_DEPLOYMENTS, plan.points * plan.repetitions) if plan.keep_schedules else 0
    points = np.random.default_rng(0).permutation(plan.points)[:count].tolist()
    for index in range(count):
        repetition, point = divmod(index, len(points))
        with suppress(InputError):  # Such a run fails, and has no schedule.
            cell = plan.cell(plan.position(repetition, points[point], 0))
            # A built-in instance of its size stands in for one that only a worker can make.
            instance = instance_of(
                cell.deployment, cell.physics, Draw(plan.seed, repetition), plan.site
            )
            own = len(instance.chargers) * len(instance.sensors) * len(paths(instance.physics))
            periods = _ideal_periods(instance) if own <= _MOST_PAIRS else 1.0
            # Fitted to the heuristics' schedules, from 4 × 50 to 100 × 1000 and 4 to 400 mJ.
            sizes.append(3 * len(instance.chargers) ** 1.7 * periods**0.63)
            rows, columns = len(instance.sensors), len(instance.chargers)
            stored = (
                rows * columns if use.kind == "channel" else rows + columns for use in cell.uses
            )
            sizes[-1] += _PAIR_BYTES * sum(stored)
            if (pairs := pairs + own) > _MOST_PAIRS:
                break
    return round(plan.total * (ROW_BYTES + sum(sizes) / max(len(sizes), 1)))


def storage_warnings(plan: Plan, size: int) -> list[str]:
    if size < _LARGE_BYTES or not plan.keep_schedules:
        return []
    return [
        f"This sweep will store about {size_text(size)}. With keep_schedules = false it stores "
        f"about {size_text(plan.total * ROW_BYTES)}, and gives the same curves and tables."
    ]


def size_text(size: float) -> str:
    """Two significant digits, in decimal units."""
    size = float(f"{size:.2g}")
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:g} {unit}"
    return f"{size:g} bytes"


def _ideal_periods(instance: Instance) -> float:
    """Not rounded up: a dense site takes several periods even where its bound is 1."""
    if instance.person_nodes:
        instance = instance.unconstrained(exposure_limit_w_m2=None)
    harvest = ideal_harvest_mj(instance)
    periods = (instance.need_mj[harvest > 0] / harvest[harvest > 0]).max(initial=0)
    return float(min(periods, instance.physics.deadline_periods or MAX_PERIODS))
