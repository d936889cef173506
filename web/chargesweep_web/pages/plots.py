"""What static/js/line_chart.js draws, and the curves in that form."""

from collections.abc import Iterable, Sequence

from flask import url_for
from pydantic import BaseModel

from chargesweep.analysis.charts import Curves, Estimate, Panel, Point, Series
from chargesweep.analysis.notes import outcomes_text
from chargesweep.analysis.styles import Style
from chargesweep.analysis.view import CENTRES
from chargesweep.figures.frames import Frame
from chargesweep.figures.frames import Trace as PrintedTrace
from chargesweep.model.result import Status
from chargesweep_web.pages.formats import figure, interval

Numbers = Sequence[float | None]
"""None or NaN is a gap."""
_HARMLESS = {Status.QUEUED, Status.CANCELLED}


class Scale(BaseModel):
    title: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Sequence[tuple[float, str]] = ()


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
    y = Scale(title=curves.metric_label, log=view.log_y, limits=frame.y_limits)
    return [
        Plot(title=panel.title, x=x, y=y, traces=_traces(curves, panel, frame.traces(panel)))
        for panel in curves.panels
    ]


def runs_links(sweep_id: int, algorithm: int, points: Iterable[int]) -> list[str]:
    page = url_for("runs.index", sweep_id=sweep_id, algorithm=algorithm)
    return [f"{page}&point={point}" for point in points]


def estimate_text(estimate: Estimate) -> str:
    spread = "" if estimate.low is None else f" (95%: {interval(estimate.low, estimate.high)})"
    return figure(estimate.centre) + spread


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
        lines = [
            series.label,
            f"{curves.x.name} = {point.x_text}" if curves.x else "",
            f"{CENTRES[curves.view.centre]} {estimate_text(point)}, n = {point.n:,}",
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
