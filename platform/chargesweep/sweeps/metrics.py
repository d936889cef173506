"""What is measured of each run."""

from dataclasses import dataclass
from functools import partial

from chargesweep.model.result import CUT_SHORT, TURNED_DOWN


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: str = ""
    whole: bool = False
    lower_is_better: bool = True
    needs_errors: bool = False
    """Says something only in a sweep with a position or phase error."""
    caveat: str = ""
    positive: bool = True
    """Zero is no ordinary value of it, so the dashboard opens with its geometric mean."""
    needs: tuple[str, ...] = ()
    """The optional parameters that a sweep must set for its runs to have it."""
    version: str = ""
    """A plug-in's. The built-in ones go by the model's."""
    scheduler: str = ""
    """If only one scheduler gives it, that must be in the sweep."""

    @property
    def key(self) -> str:
        """What its values are stored under, so that two versions never mix."""
        return f"{self.name}@{self.version}" if self.version else self.name


_DEADLINE, _PEOPLE, _LIMIT = ("deadline_periods",), ("people",), ("exposure_limit_w_m2",)
_share = partial(Metric, lower_is_better=False, positive=False, needs=_DEADLINE)
_adaptation = partial(
    Metric,
    whole=True,
    positive=False,
    caveat="This is 1 where it was done to a run's schedule and else 0, so its mean is a share.",
)
ADAPTATIONS = {"cut_short": CUT_SHORT, "turned_down": TURNED_DOWN}
"""The metrics that tell what was done to the schedule of a scheduler that ignores a constraint."""

METRICS = {
    metric.name: metric
    for metric in (
        Metric("periods", "Charging periods", whole=True),
        Metric("lower_bound", "Lower bound on periods", whole=True, lower_is_better=False),
        Metric("runtime_s", "Runtime", "s"),
        Metric("cpu_s", "CPU time", "s"),
        Metric("charging_time_s", "Total charging time", "s"),
        Metric("radiated_j", "Energy radiated", "J"),
        Metric(
            "periods_over_bound",
            "Periods over lower bound",
            caveat="Each run is divided by its own bound, so a scheduler that proves a tighter "
            "bound scores better for the same periods.",
        ),
        Metric(
            "share_full",
            "Share of sensors full",
            lower_is_better=False,
            needs_errors=True,
            positive=False,
        ),
        Metric(
            "looped_periods",
            "Periods when looped until full",
            needs_errors=True,
            caveat="The median over each run's replays; infinite if half of them never finish.",
        ),
        Metric(
            "never_share", "Share of replays that never finish", needs_errors=True, positive=False
        ),
        _share("energy_share", "Mean share of the need harvested"),
        _share("weakest_share", "Least share of the need harvested"),
        _share("upper_bound", "Upper bound on the objective", lower_is_better=True),
        Metric("peak_exposure_w_m2", "Peak exposure", "W/m²", needs=_PEOPLE),
        Metric(
            "replayed_exposure_w_m2",
            "Peak exposure with errors",
            "W/m²",
            needs_errors=True,
            needs=_PEOPLE,
            caveat="The highest in any of each run's replays.",
        ),
        Metric(
            "unsafe_share",
            "Share of replays over the exposure limit",
            needs_errors=True,
            positive=False,
            needs=_LIMIT,
        ),
        _adaptation("cut_short", "Cut short at the deadline", needs=_DEADLINE),
        _adaptation("turned_down", "Turned down to the exposure limit", needs=_LIMIT),
        Metric(
            "grid_bound",
            "Lower bound on the run's phase grid",
            whole=True,
            lower_is_better=False,
            scheduler="column-generation",
            caveat="It holds only for the phases that each run had. Finer ones may do better.",
        ),
    )
}
