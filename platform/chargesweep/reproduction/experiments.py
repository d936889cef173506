"""Which presets redo the paper's evaluation, and which figures are drawn from each."""

from dataclasses import dataclass

from chargesweep.reproduction.readings import PARTITIONED, PARTITIONS, THRESHOLDS_UW, label_of
from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import preset

QUICK_REPETITIONS = 10
SEEDS = (1, 2, 3, 4)
"""A verdict must be the same on each, and on all together: four times the repetitions."""
_QUICK_PROOF_S, _PROOF_S = 0.1, 0.5
_PROOF_REPETITIONS = 25
"""For each seed, in the sweeps with `exact` and `genetic`, which take most of the time."""
_NO_PARTITIONS = ("figure-11-phase-step",)
"""No claim reads their partitioned schedulers."""


@dataclass(frozen=True)
class Figure:
    name: str
    preset: str
    metric: str = "periods"
    log_x: bool = False
    log_y: bool = False
    floor: bool = False


FIGURES = (
    Figure("figure-10a", "figure-10-chargers", floor=True),
    Figure("figure-10b", "figure-10-sensors", floor=True),
    Figure("figure-10c", "figure-10-capacity", floor=True),
    Figure("figure-10d", "figure-10-chargers", "cpu_s", log_y=True),
    Figure("figure-10e", "figure-10-sensors", "cpu_s", log_y=True),
    Figure("figure-10f", "figure-10-capacity", "cpu_s", log_y=True),
    Figure("figure-11a", "figure-11-chargers"),
    Figure("figure-11b", "figure-11-sensors"),
    Figure("figure-11c", "figure-11-capacity"),
    Figure("figure-11d", "figure-11-phase-step", log_x=True),
    Figure("figure-12", "figure-12-period", "charging_time_s", log_x=True),
    Figure("fast-pick", "fast-pick-line", "periods_over_bound"),
)
PRESETS = tuple(dict.fromkeys(figure.preset for figure in FIGURES))


def specs(quick: bool) -> dict[str, Spec]:
    """By ``sweep_name``. The quick ones keep every point, but add no seed and no reading."""
    if quick:
        return {name: _shortened(preset(name)) for name in PRESETS}
    return {sweep_name(name, seed): _widened(name, seed) for seed in SEEDS for name in PRESETS}


def sweep_name(name: str, seed: int) -> str:
    """A preset's sweep on one seed. The first has the preset's own name."""
    return name if seed == SEEDS[0] else f"{name}-seed-{seed}"


def _shortened(spec: Spec) -> Spec:
    changes = {"name": f"{spec.name} (quick)", "repetitions": QUICK_REPETITIONS}
    if "time_limit_s" in spec.fixed:
        changes["fixed"] = spec.fixed | {"time_limit_s": _QUICK_PROOF_S}
    return spec.model_copy(update=changes)


def _widened(name: str, seed: int) -> Spec:
    """The preset under every reading."""
    spec = preset(name)
    variants = [
        {"name": algorithm, "label": label_of(algorithm, partition), **options}
        for algorithm in PARTITIONED
        for partition, options in PARTITIONS.items()
        if options and algorithm in spec.algorithms and name not in _NO_PARTITIONS
    ]
    changes = {
        "name": f"{spec.name} (seed {seed})",
        "seed": seed,
        "algorithms": [*spec.algorithms, *variants],
        "vary": spec.vary | {"threshold_uw": list(THRESHOLDS_UW.values())},
    }
    if "time_limit_s" in spec.fixed:
        changes["fixed"] = spec.fixed | {"time_limit_s": _PROOF_S}
        changes["repetitions"] = _PROOF_REPETITIONS
    return spec.model_copy(update=changes)
