"""Names the sensors of a real site that are hard or impossible to fill, before a sweep starts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_bound, out_of_reach, uncovered
from chargesweep.model.instance import Instance
from chargesweep.model.verifier import name_sensors
from chargesweep.solving.placement import misplacement
from chargesweep.sweeps.plan import Plan

_MOST_DEPLOYMENTS = 400
_MOST_PAIRS = 10_000_000
"""With the above, keeps the check to a fraction of a second. It samples a larger sweep."""
_WARNINGS = {
    out_of_reach: (
        "Out of reach in {where}, even with all chargers in phase: {names}. Those runs will end "
        "as unchargeable. Add chargers, or raise their power.",
        20,
    ),
    uncovered: (
        "Covered by no single charger in {where}: {names}. Fixed-phase schedulers may stall "
        "there. Add chargers, or spread them evenly, as the layout grid does.",
        3,
    ),
}
"""What finds the sensors; the warning, and how many of them it names."""


def reach_warnings(plan: Plan) -> list[str]:
    sensors = plan.site.sensors
    if sensors is None:
        return []
    first = plan.instance(0)
    if (cause := misplacement(first)) and ideal_bound(first) > MAX_PERIODS:
        return [f"Sensors are out of reach. {cause}"]
    total = plan.points * (1 if plan.site.chargers else plan.repetitions)
    found = [[find(instance) for find in _WARNINGS] for instance in _sample(plan, total)]
    scope = "deployments" if len(found) == total else f"sampled deployments (of {total:,})"
    warnings = []
    for (text, most), each in zip(_WARNINGS.values(), zip(*found, strict=True), strict=True):
        if missed := Counter(np.concatenate(each).tolist()):
            where = f"{sum(map(bool, map(len, each))):,} of {len(found):,} {scope}"
            oftenest = np.array([index for index, _ in missed.most_common()])
            warnings.append(text.format(where=where, names=name_sensors(sensors, oftenest, most)))
    return warnings


def _sample(plan: Plan, deployments: int) -> Iterator[Instance]:
    pairs = 0
    for index in np.random.default_rng(0).permutation(deployments)[:_MOST_DEPLOYMENTS].tolist():
        instance = plan.instance(index * len(plan.algorithms))
        yield instance
        pairs += len(instance.chargers) * len(instance.sensors)
        if pairs > _MOST_PAIRS:
            return
