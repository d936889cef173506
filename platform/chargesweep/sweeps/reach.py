"""Names the sensors of a real site that no schedule can fill, before the sweep starts."""

from collections import Counter

import numpy as np

from chargesweep.model.bounds import out_of_reach
from chargesweep.model.verifier import name_sensors
from chargesweep.sweeps.plan import Plan

_MOST_DEPLOYMENTS = 400
_MOST_PAIRS = 20_000_000
"""With the above, keeps the check to a fraction of a second. It samples a larger sweep."""


def reach_warnings(plan: Plan) -> list[str]:
    sensors = plan.site.sensors
    if sensors is None:
        return []
    repetitions = 1 if plan.site.chargers else plan.repetitions
    deployments = plan.points * repetitions
    order = np.random.default_rng(0).permutation(deployments)[:_MOST_DEPLOYMENTS]
    missed: Counter[int] = Counter()
    checked = affected = pairs = 0
    for index in order.tolist():
        instance = plan.instance(index * len(plan.algorithms))
        beyond = out_of_reach(instance)
        missed.update(beyond.tolist())
        checked, affected = checked + 1, affected + bool(beyond.size)
        pairs += len(instance.chargers) * len(sensors)
        if pairs > _MOST_PAIRS:
            break
    if not missed:
        return []
    names = name_sensors(sensors, np.array([index for index, _ in missed.most_common()]), most=20)
    scope = "deployments" if checked == deployments else f"sampled deployments (of {deployments:,})"
    return [
        f"Out of reach in {affected:,} of {checked:,} {scope}, even with all chargers in phase: "
        f"{names}. Those runs will end as unchargeable. Add chargers, or raise their power."
    ]
