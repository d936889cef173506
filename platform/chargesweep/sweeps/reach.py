"""Names the sensors that are hard or impossible to fill, before a sweep starts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_bound, out_of_reach, uncovered
from chargesweep.model.channel.reflections import paths
from chargesweep.model.instance import Instance
from chargesweep.model.verifier import name_sensors
from chargesweep.solving.placement import misplacement
from chargesweep.sweeps.plan import Plan

_MOST_DEPLOYMENTS = 400
_MOST_PAIRS = 10_000_000
"""With the above, keeps the check to a fraction of a second. It samples a larger sweep."""
_RANDOM = ("aim", "rician_k_db")
_SHORTENING = ("antenna", "path_loss_exponent", "sensor_gain_dbi", "surroundings", "rician_k_db")
"""With these, reach_m no longer keeps generated sensors within range."""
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
    site = plan.site
    if plan.worlds:  # Only a worker can build its instances.
        return []
    if site.sensors is None and not any(map(plan.sets, _SHORTENING)) and site.channel is None:
        return []
    first = plan.instance(0)
    if (cause := misplacement(first)) and ideal_bound(first) > MAX_PERIODS:
        return [f"Sensors are out of reach. {cause}"]
    drawn = (
        "sensors" in plan.axes or len(first.sensors) < len(site.channel.h) if site.channel else True
    )
    same_sensors = not drawn or (site.sensors is not None and site.channel is None)
    alike = same_sensors and (site.chargers or site.channel) and not any(map(plan.sets, _RANDOM))
    total = plan.points * (1 if alike else plan.repetitions)
    found = [[find(instance) for find in _WARNINGS] for instance in _sample(plan, total)]
    if not found:
        return []
    scope = "deployments" if len(found) == total else f"sampled deployments (of {total:,})"
    warnings = []
    for (text, most), each in zip(_WARNINGS.values(), zip(*found, strict=True), strict=True):
        if missed := Counter(np.concatenate(each).tolist()):
            where = f"{sum(map(bool, map(len, each))):,} of {len(found):,} {scope}"
            oftenest = np.array([index for index, _ in missed.most_common()])
            names = f"{missed.total():,} sensor{'s' * (missed.total() > 1)} in all"
            if same_sensors:
                names = name_sensors(first.sensor_nodes, oftenest, most)
            warnings.append(text.format(where=where, names=names))
    if warnings and plan.sets("deadline_periods"):
        warnings[0] = warnings[0].replace(
            "Those runs will end as unchargeable", "They will get nothing"
        )
    if warnings and plan.sets("antenna") and site.sensors is None:
        warnings[0] += (
            " Sensors are placed without regard to the beams, so some lie behind them: wider "
            "beams, a smaller side_m or a room reach more."
        )
    return warnings


def _sample(plan: Plan, deployments: int) -> Iterator[Instance]:
    pairs = 0
    for index in np.random.default_rng(0).permutation(deployments)[:_MOST_DEPLOYMENTS].tolist():
        instance = plan.instance(index * len(plan.algorithms))
        own = len(instance.chargers) * len(instance.sensors) * len(paths(instance.physics))
        if own > _MOST_PAIRS * 2:
            return
        yield (
            instance.unconstrained(exposure_limit_w_m2=None) if instance.person_nodes else instance
        )
        pairs += own * (1 if instance.free_space else 3)
        if pairs > _MOST_PAIRS:
            return
