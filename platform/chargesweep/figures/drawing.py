"""A chart as a figure for print. Importing this loads matplotlib."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.textpath import TextPath
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from chargesweep.analysis.chart_kinds import AnyChart
from chargesweep.analysis.heat_maps import HeatMap
from chargesweep.analysis.styles import DASHES, SHAPES, Style
from chargesweep.figures.canvas import (
    COLUMN_IN,
    PAGE_IN,
    PrintFigure,
    drawing,
    legible,
    letters_in,
    note_lines,
    text_width,
    wrapped,
    write_notes,
)
from chargesweep.figures.frames import HEAVY_KEY, RING_KEY, Pane, Sheet, Trace, sheet_of, shortened
from chargesweep.figures.heat_drawing import draw_heat_map

_LEGEND_PT = 6.5
_MOST_STACKED = 3
_RING: dict[str, Any] = {"marker": "o", "ms": 8.5, "mfc": "none", "mew": 0.7, "ls": "none"}
_HEAVY: dict[str, Any] = {
    "marker": TextPath((-0.25, -0.32), "‡", size=1),
    "ms": 5.5,
    "mew": 0,
    "ls": "none",
}


def draw(curves: AnyChart) -> Figure:
    """One column wide, or two for more than three panels. Save it with ``canvas.render``."""
    if isinstance(curves, HeatMap):
        return draw_heat_map(curves)
    frame = sheet_of(curves)
    count = len(frame.panes)
    columns = 1 if count <= _MOST_STACKED else 2 if count == 4 else 3 if count < 10 else 4
    rows, width = math.ceil(count / columns), COLUMN_IN if columns == 1 else PAGE_IN
    notes, notes_in = note_lines([note.text for note in frame.notes], width)
    with drawing():
        figure = PrintFigure(figsize=(width, 1))
        legend_in = _legend(figure, frame, width)
        height = rows * (2.0 if count == 1 else 1.55) + 0.2 + legend_in + notes_in
        figure.set_size_inches(width, height)
        plots = (0, notes_in / height, 1, 1 - (notes_in + legend_in) / height)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=plots))
        for index, panel in enumerate(frame.panes):
            axes = figure.add_subplot(rows, columns, index + 1)
            _panel(axes, frame, panel, letters_in(width / columns - 0.6, 7.5))
            if index + columns >= count:
                axes.set_xlabel(legible(shortened(frame.x_label, 40)))
            if index % columns == 0:
                axes.set_ylabel("\n".join(wrapped(frame.y_label, 34 if count == 1 else 26)))
        write_notes(figure, notes)
    return figure


def _legend(figure: Figure, frame: Sheet, width_in: float) -> float:
    """Draws it at the top, and returns its height in inches."""
    entries, letters = frame.keys, letters_in(width_in - 0.1, _LEGEND_PT)
    handles = [Line2D([], [], **_look(style, frame.numeric)) for style in entries.values()]
    labels = [wrapped(label, letters - 10) for label in entries]
    signs = (frame.has_rings, RING_KEY, _RING), (frame.has_heavy_tails, HEAVY_KEY, _HEAVY)
    for needed, key, look in signs:
        if needed:
            handles.append(Line2D([], [], color="#333333", **look))
            labels.append([key])
    widths = [max(map(text_width, label)) + 7 for label in labels]
    fitting = (
        columns
        for columns in range(len(labels), 1, -1)
        if sum(map(max, np.array_split(widths, columns))) <= letters
    )
    legend = figure.legend(
        handles,
        ["label"] * len(labels),
        loc="upper center",
        ncols=next(fitting, 1),
        handlelength=2.6,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.3,
        borderaxespad=0.1,
    )
    # Set afterwards, as older versions of matplotlib drop a label that starts with "_".
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text("\n".join(label))
    return float(legend.get_window_extent().height / figure.dpi)


def _panel(axes: Axes, frame: Sheet, panel: Pane, letters: int) -> None:
    axes.set(xscale="log" if frame.log_x else "linear", yscale="log" if frame.log_y else "linear")
    axes.set(xlim=frame.x_limits, ylim=frame.y_limits)
    axes.set_title("\n".join(wrapped(shortened(panel.title, 60), letters)), pad=5)
    _number_ticks(axes.yaxis, frame.y_limits, frame.log_y)
    _number_ticks(axes.xaxis, frame.x_limits, frame.log_x)
    if frame.y_ticks:
        axes.set_yticks(*zip(*frame.y_ticks, strict=True))
    if frame.ticks:
        room = letters if frame.numeric else max(4, letters // len(frame.ticks))
        labels = ["\n".join(wrapped(shortened(text, 24), room)[:4]) for _, text in frame.ticks]
        axes.set_xticks([place for place, _ in frame.ticks], labels)
        axes.set_xticks([], minor=True)
    axes.tick_params(width=0.6, length=2.5)
    axes.grid(axis="y")
    for place in panel.capped:
        axes.text(place, 0.02, "§", transform=axes.get_xaxis_transform(), ha="center", size=7)
    stacked: dict[float, int] = {}
    for trace in panel.traces:
        _trace(axes, trace)
        for place in trace.infinite:
            below = stacked[place] = stacked.get(place, -1) + 1
            top, look = 0.93 - 0.12 * below, _look(trace.style, joined=False)
            axes.plot(place, top, transform=axes.get_xaxis_transform(), **look)
            beside = {"transform": axes.get_xaxis_transform(), "color": trace.style.colour}
            axes.text(place, top + 0.02, "∞", beside, horizontalalignment="center")


def _number_ticks(axis: Axis, limits: tuple[float, float], log: bool) -> None:
    if log:
        decades = math.log10(limits[1] / limits[0])
        steps = (1.0,) if decades > 2.5 else (1.0, 2.0, 5.0) if decades > 0.9 else None
        axis.set_major_locator(LogLocator(subs=steps) if steps else MaxNLocator(5))
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.7g}"))


def _trace(axes: Axes, trace: Trace) -> None:
    colour = trace.style.colour
    if trace.steps:
        marked = slice(1, -1, trace.marker_step)
        look = _look(trace.style, joined=True)
        axes.plot(trace.x, trace.y, drawstyle="steps-post", markevery=marked, **look)
        return
    if trace.marker_step > 1:
        axes.fill_between(trace.x, trace.low, trace.high, color=colour, alpha=0.18, linewidth=0)
    else:
        axes.vlines(trace.x, trace.low, trace.high, color=colour, linewidth=0.6)
        for end in (trace.low, trace.high):
            axes.plot(trace.x, end, "_", color=colour, markersize=3, markeredgewidth=0.6)
    look = _look(trace.style, trace.joined)
    axes.plot(trace.x, trace.y, markevery=trace.marker_step, zorder=3, **look)
    beside = axes.transData + ScaledTranslation(0.07, 0.07, axes.figure.dpi_scale_trans)
    for marks, sign in ((trace.ringed, _RING), (trace.heavy, _HEAVY | {"transform": beside})):
        if marks:
            x, y = ([each[at] for at in marks] for each in (trace.x, trace.y))
            axes.plot(x, y, color=colour, zorder=4, clip_on=False, **sign)


def _look(style: Style, joined: bool) -> dict[str, Any]:
    dashes = DASHES[style.dash]
    look: dict[str, Any] = {"color": style.colour, "linewidth": 1.0, "linestyle": "none"}
    if joined or style.marker is None:
        look["linestyle"] = (0, dashes) if dashes else "solid"
    if style.marker:
        shape = style.marker.removesuffix("-open")
        look |= {
            "marker": SHAPES[shape][0],
            "markersize": {"star": 5.5, "square": 3.2, "diamond": 3.0}.get(shape, 3.8),
            "markeredgewidth": 0.7 if shape != style.marker else 0.3,
            "markerfacecolor": "white" if shape != style.marker else style.colour,
        }
    return look
