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
    mixed_cpus,
    waiting_runs,
)
from chargesweep.analysis.pairs import Pair, pair_notes, pairs_of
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
    main: Estimate
    """The sweep's main metric, which is often the periods."""


class TradeOff(Line):
    """One algorithm's main metric against its runtime, as in the curves. Only marks are listed."""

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
    main_metric: str = "periods"
    """What the trade-offs set against the runtime."""


def compare(sweeps: Sequence[NamedResults], view: View) -> Comparison:
    """Paired tests against the baseline, performance profiles, and periods against runtime.

    Raises InputError, naming the query parameter, if the view does not fit the sweep.
    """
    asked, selection = view, select(sweeps, view.changed(chart="curves"))
    main = _main_metric(selection)
    selection = selection.drawable("periods", main, "runtime_s")
    view, grid = selection.view, selection.grid
    pairs, profiles = pairs_of(selection), profiles_of(selection)
    drawn = {
        metric: panels_of(selection, view.model_copy(update={"metric": metric, "floor": False}))
        for metric in {"periods", main, "runtime_s"}
    }
    panels = [
        ComparisonPanel(
            title=panel.title,
            facet=panel.facet,
            pairs=pairs[index],
            profiles=profiles[index],
            trade_offs=_trade_offs(panel, drawn[main][index], drawn["runtime_s"][index]),
        )
        for index, panel in enumerate(drawn["periods"])
    ]
    return Comparison(
        view=view,
        metric_label=metric_label(selection.metric),
        lower_is_better=selection.metric.lower_is_better,
        x=grid.x,
        facet=grid.facet,
        fixed=selection.held,
        panels=panels,
        main_metric=main,
        notes=[
            *_notes(selection, [pair for panel in pairs for pair in panel]),
            *centre_notes(asked, view),
        ],
    )


def _main_metric(selection: Selection) -> str:
    """The objective that is shown, or else the first sweep's, if every sweep has its values."""
    aims, shown = selection.layers[0].aims, selection.view.metric
    main = shown if shown in aims else aims[0] if aims else "periods"
    shared = (main in each.plan.metrics for each in selection.layers)
    return main if all(shared) else "periods"


def _trade_offs(periods: Panel, mains: Panel, runtimes: Panel) -> list[TradeOff]:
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
                    heavy_tail=main.heavy_tail or time.heavy_tail,
                    main=estimate(main),
                )
                for point, main, time in zip(series.points, own.points, timed.points, strict=True)
                if point.n
            ],
        )
        for series, own, timed in zip(periods.series, mains.series, runtimes.series, strict=True)
    ]


def _notes(selection: Selection, pairs: list[Pair]) -> Iterator[Note]:
    yield from pair_notes(selection, pairs, " The profiles count them.")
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
    yield Note(text=f"The chart against runtime shows each {CENTRES[centre]}.{tail}")
    yield from context_notes(selection)
    if selection.view.metric not in TIMINGS:
        yield from mixed_cpus(selection)
    if selection.view.metric != "runtime_s":
        yield from waiting_runs(selection)
