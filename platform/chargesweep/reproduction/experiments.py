"""Which presets redo the paper's evaluation, and which figures are drawn from each."""

from dataclasses import dataclass

from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import preset

QUICK_REPETITIONS = 10
_QUICK_PROOF_S = 0.5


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
    """By preset. The quick ones keep every point, so that the same rules apply to them."""
    return {name: _shortened(preset(name)) if quick else preset(name) for name in PRESETS}


def _shortened(spec: Spec) -> Spec:
    changes = {"name": f"{spec.name} (quick)", "repetitions": QUICK_REPETITIONS}
    if "time_limit_s" in spec.fixed:
        changes["fixed"] = spec.fixed | {"time_limit_s": _QUICK_PROOF_S}
    return spec.model_copy(update=changes)
