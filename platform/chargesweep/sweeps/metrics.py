"""What is measured of each run."""

from dataclasses import dataclass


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
    )
}
