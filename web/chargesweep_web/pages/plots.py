"""What static/js/line_chart.js draws, and the curves in that form."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from flask import url_for
from pydantic import BaseModel

from chargesweep.analysis.axes import free_axes
from chargesweep.analysis.charts import Curves, Estimate, Panel, Point, Series
from chargesweep.analysis.distributions import Distribution
from chargesweep.analysis.notes import outcomes_text
from chargesweep.analysis.styles import Style
from chargesweep.analysis.view import CENTRES, View
from chargesweep.figures.frames import Frame, Staircases
from chargesweep.figures.frames import Trace as PrintedTrace
from chargesweep.figures.times import is_time, time_text, untimed
from chargesweep.model.result import Status
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import shown_value
from chargesweep_web.pages.formats import figure

Numbers = Sequence[float | None]
"""None or NaN is a gap."""
_HARMLESS = {Status.QUEUED, Status.CANCELLED}


class Scale(BaseModel):
    title: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Sequence[tuple[float, str]] = ()
    seconds: bool = False
    """Its ticks are times, each with its unit."""


def metric_scale(label: str, log: bool, limits: tuple[float, float]) -> Scale:
    return Scale(title=untimed(label), log=log, limits=limits, seconds=is_time(label))


class Trace(BaseModel):
    """All text is plain: the browser escapes it. The lists run in step, or are empty."""

    label: str
    style: Style
    x: Numbers
    y: Numbers
    low: Numbers = ()
    high: Numbers = ()
    left: Numbers = ()
    right: Numbers = ()
    hovers: Sequence[str] = ()
    flags: Sequence[str] = ()
    """A sign beside each mark."""
    ringed: Sequence[int] = ()
    """Which marks lost deployments."""
    links: Sequence[str] = ()
    """The page of each mark's runs."""
    infinite: Sequence[float] = ()
    joined: bool = True
    steps: bool = False
    marker_step: int = 1


class Plot(BaseModel):
    title: str = ""
    x: Scale
    y: Scale
    traces: list[Trace]
    level: float | None = None
    """Where to rule a line across."""


def curve_plots(curves: Curves) -> list[Plot]:
    """One for each panel, on the scales of the printed figure."""
    frame, view = Frame(curves), curves.view
    x = Scale(title=frame.x_label, log=view.log_x, limits=frame.x_limits, ticks=frame.ticks)
    y = metric_scale(curves.metric_label, view.log_y, frame.y_limits)
    return [
        Plot(title=panel.title, x=x, y=y, traces=_traces(curves, panel, pane.traces))
        for panel, pane in zip(curves.panels, frame.panes, strict=True)
    ]


def distribution_plot(chart: Distribution) -> Plot:
    """A click on a step opens a run that has its value."""
    sheet, written = Staircases(chart), value_text(chart.metric_label)
    traces = []
    for each, drawn in zip(chart.series, sheet.panes[0].traces, strict=True):
        hovers = [
            f"{each.label}\n{written(step.value)} or less on {step.share:.1%} of {each.n:,}\n"
            f"such as run {step.position}"
            for step in each.steps
        ]
        links = [
            url_for("runs.run", sweep_id=each.sweep_id, position=s.position) for s in each.steps
        ]
        traces.append(
            Trace(
                label=each.label,
                **{name: getattr(drawn, name) for name in ("style", "x", "y", "marker_step")},
                steps=True,
                hovers=["", *hovers, ""],
                links=["", *links, ""],
            )
        )
    x = metric_scale(chart.metric_label, sheet.log_x, sheet.x_limits)
    return Plot(x=x, y=Scale(title=sheet.y_label, limits=sheet.y_limits), traces=traces)


def value_text(label: str) -> Callable[[float], str]:
    """How to write one value of the metric with this label."""
    return partial(time_text, digits=4) if is_time(label) else figure


def distribution_link(sweep_id: int, plan: Plan, point: int, view: View | None = None) -> str:
    """The page of the distribution at a point, with this view's metric and algorithms."""
    at = {name: shown_value(plan.point(point)[name]) for name in free_axes(plan)}
    there = (view or View()).changed(chart="ecdf", x=None, facet=None, at=at)
    return f"{url_for('sweep.curves', sweep_id=sweep_id)}?{there.query_string()}"


def runs_links(sweep_id: int, algorithm: int, points: Iterable[int]) -> list[str]:
    page = url_for("runs.index", sweep_id=sweep_id, algorithm=algorithm)
    return [f"{page}&point={point}" for point in points]


def estimate_text(estimate: Estimate, label: str = "") -> str:
    """``label`` is that of its metric."""
    written, centre, low, high = value_text(label), estimate.centre, estimate.low, estimate.high
    top = "∞" if high is None else written(high)
    spread = "" if low is None else f" (95%: {written(low)} to {top})"
    return ("–" if centre is None else written(centre)) + spread


def remarks(point: Point) -> str:
    """All that a mark leaves unsaid."""
    left_out = point.solved + point.ranked_worst - point.n
    parts = [
        outcomes_text(point.outcomes),
        f"{left_out:,} solved but left out" if left_out else "",
        f"{point.unproven:,} unproven" if point.unproven else "",
        f"{point.never:,} never full" if point.never else "",
        "heavy tail" if point.heavy_tail else "",
        "hit the cap" if point.capped else "",
    ]
    return ", ".join(filter(None, parts))


def _traces(curves: Curves, panel: Panel, printed: list[PrintedTrace]) -> list[Trace]:
    floors = [
        Trace(
            label=floor.label,
            style=floor.style,
            x=drawn.x,
            y=drawn.y,
            hovers=[f"{floor.label}\n{figure(height)}" for height in drawn.y],
        )
        for floor, drawn in zip(panel.floors, printed, strict=False)
    ]
    lines = zip(panel.series, printed[len(floors) :], strict=True)
    return floors + [_trace(curves, series, drawn) for series, drawn in lines]


def _trace(curves: Curves, series: Series, drawn: PrintedTrace) -> Trace:
    def hover(point: Point) -> str:
        mark = estimate_text(point, curves.metric_label)
        lines = [
            series.label,
            f"{curves.x.name} = {point.x_text}" if curves.x else "",
            f"{CENTRES[curves.view.centre]} {mark}, n = {point.n:,}",
            remarks(point),
        ]
        return "\n".join(filter(None, lines))

    return Trace(
        label=series.label,
        **{name: getattr(drawn, name) for name in ("style", "x", "y", "low", "high", "infinite")},
        joined=drawn.joined,
        ringed=drawn.ringed,
        marker_step=drawn.marker_step,
        hovers=list(map(hover, series.points)),
        flags=list(map(_flag, series.points)),
        links=runs_links(series.sweep_id, series.algorithm, (each.point for each in series.points)),
    )


def _flag(point: Point) -> str:
    if point.centre is None:
        return ""
    lost = point.never or set(point.outcomes) - _HARMLESS
    doubts = ("?" if point.unproven else "") + ("!" if lost else "")
    return doubts + "‡" * point.heavy_tail + "§" * point.capped
