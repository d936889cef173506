"""Compares algorithms deployment by deployment, at each point of a view.

Points are never pooled in a test: one repetition's deployments at different points come from the
same random streams, so they are not independent.
"""

from collections.abc import Iterator, Sequence

from chargesweep.analysis.axes import metric_label
from chargesweep.analysis.charts import Axis, Estimate, Line, Note, Output, Panel, Point
from chargesweep.analysis.curves import panels_of
from chargesweep.analysis.notes import (
    TIMINGS,
    centre_notes,
    context_notes,
    counted,
    mixed_cpus,
    waiting_runs,
)
from chargesweep.analysis.pairs import Pair, pairs_of
from chargesweep.analysis.profiles import Profile, profiles_of
from chargesweep.analysis.selection import NamedResults, Selection, select
from chargesweep.analysis.view import CENTRES, View
from chargesweep.model.parameters import Value

__all__ = ["Comparison", "ComparisonPanel", "Pair", "Profile", "TradeOff", "compare"]


class TradeOffPoint(Output):
    x: Value | None
    x_text: str
    point: int
    periods: Estimate
    runtime_s: Estimate
    lost_deployments: int = 0
    heavy_tail: bool = False
    """As in the curves; a heavy tail in either metric counts."""


class TradeOff(Line):
    """One algorithm's periods against its runtime, as in the curves. Only marks are listed."""

    points: list[TradeOffPoint]


class ComparisonPanel(Output):
    title: str
    facet: Value | None
    pairs: list[Pair]
    """Each other shown algorithm against the baseline: along x, then by algorithm."""
    profiles: list[Profile]
    """Over all the points of this panel."""
    trade_offs: list[TradeOff]


class Comparison(Output):
    view: View
    """The view with every default filled in; `view.baseline` is the baseline's label."""
    metric_label: str
    lower_is_better: bool
    x: Axis | None
    facet: Axis | None
    fixed: dict[str, Value]
    panels: list[ComparisonPanel]
    notes: list[Note]


def compare(sweeps: Sequence[NamedResults], view: View) -> Comparison:
    """Paired tests against the baseline, performance profiles, and periods against runtime.

    Raises InputError, naming the query parameter, if the view does not fit the sweep.
    """
    asked, selection = view, select(sweeps, view).drawable("periods", "runtime_s")
    view, grid = selection.view, selection.grid
    pairs, profiles = pairs_of(selection), profiles_of(selection)
    periods, runtimes = (
        panels_of(selection, view.model_copy(update={"metric": metric, "floor": False}))
        for metric in ("periods", "runtime_s")
    )
    panels = [
        ComparisonPanel(
            title=panel.title,
            facet=panel.facet,
            pairs=pairs[index],
            profiles=profiles[index],
            trade_offs=_trade_offs(panel, runtimes[index]),
        )
        for index, panel in enumerate(periods)
    ]
    return Comparison(
        view=view,
        metric_label=metric_label(selection.metric),
        lower_is_better=selection.metric.lower_is_better,
        x=grid.x,
        facet=grid.facet,
        fixed=selection.held,
        panels=panels,
        notes=[
            *_notes(selection, [pair for panel in pairs for pair in panel]),
            *centre_notes(asked, view),
        ],
    )


def _trade_offs(periods: Panel, runtimes: Panel) -> list[TradeOff]:
    def estimate(point: Point) -> Estimate:
        return Estimate(centre=point.centre, low=point.low, high=point.high, n=point.n)

    return [
        TradeOff(
            **{name: getattr(series, name) for name in Line.model_fields},
            points=[
                TradeOffPoint(
                    x=point.x,
                    x_text=point.x_text,
                    point=point.point,
                    periods=estimate(point),
                    runtime_s=estimate(time),
                    lost_deployments=point.lost_deployments,
                    heavy_tail=point.heavy_tail or time.heavy_tail,
                )
                for point, time in zip(series.points, timed.points, strict=True)
                if point.n
            ],
        )
        for series, timed in zip(periods.series, runtimes.series, strict=True)
    ]


def _notes(selection: Selection, pairs: list[Pair]) -> Iterator[Note]:
    if tests := sum(pair.p_value is not None for pair in pairs):
        yield Note(
            text="Ratios are geometric means over the deployments that both algorithms solved, "
            "with 95% intervals. p is from Wilcoxon's signed-rank test, with Holm's correction "
            f"for the {counted(tests, 'test')} shown."
        )
    elif sum(line.shown for line in selection.lines) < 2:
        yield Note(text="A comparison needs two algorithms. Show another, or overlay a sweep.")
    if any(pair.pending for pair in pairs):
        text = "Not finished: these results will change, and quick runs arrive first."
        yield Note(text=text, warning=True)
    if any(pair.n and pair.lost_deployments for pair in pairs):
        text = "Ratios and tests leave out unsolved runs, which can flatter an algorithm."
        yield Note(text=f"{text} The profiles count them.", warning=True)
    uneven = any(layer.plan.stops for layer in selection.layers)
    pooled = selection.grid.x if selection.grid.width > 1 else None
    yield Note(
        text="A profile gives the share of deployments on which an algorithm is within a factor of "
        "the best shown; an unsolved or declined run never is."
        + (f" It pools all values of {pooled.name}." if pooled else "")
        + (" Those with more repetitions weigh more." if pooled and uneven else "")
    )
    centre = selection.view.centre
    tail = " Its interval assumes a light tail." if centre == "mean" else ""
    yield Note(text=f"Periods against runtime shows each {CENTRES[centre]}.{tail}")
    yield from context_notes(selection)
    if selection.view.metric not in TIMINGS:
        yield from mixed_cpus(selection)
    if selection.view.metric != "runtime_s":
        yield from waiting_runs(selection)
