"""A chart as pgfplots source, and as a booktabs table."""

import math
from collections.abc import Iterator

from chargesweep.analysis.chart_kinds import AnyChart
from chargesweep.analysis.charts import Curves, Panel, Point
from chargesweep.analysis.distributions import PERCENTS, Distribution, RunValue
from chargesweep.analysis.heat_maps import HeatMap
from chargesweep.analysis.styles import DASHES, SHAPES, Style
from chargesweep.figures.frames import HEAVY_KEY, RING_KEY, Pane, Sheet, Trace, sheet_of, shortened
from chargesweep.figures.heat_latex import heat_figure, heat_table
from chargesweep.figures.latex_text import colour_of, document, escaped, small_print, tabular
from chargesweep.figures.times import round_numbers

_LINE_PT = 0.8
_RING = "circle[radius=4.2pt]"
_TABLE_ROWS, _TABLE_COLUMNS = 36, 5
"""A tabular cannot break, so a larger table comes in parts that each fit a page."""


def pgfplots_figure(curves: AnyChart) -> str:
    if isinstance(curves, HeatMap):
        return heat_figure(curves)
    frame = sheet_of(curves)
    lines = [r"\begingroup\footnotesize\pgfplotsset{compat=1.16}\centering"]
    for label, style in frame.keys.items():
        key = _look(style, frame.numeric) + (", mark indices={2}" if style.marker else "")
        sample = rf"\draw[{key}] plot coordinates {{(0,0) (0.3,0) (0.6,0)}};"
        name = escaped(shortened(label, 60))
        lines.append(rf"\mbox{{\tikz[baseline=-0.6ex]{{{sample}}}~{name}}}\quad")
    if frame.has_rings:
        lines.append(rf"\mbox{{\tikz[baseline=-0.6ex]{{\draw (0,0) {_RING};}}~{RING_KEY}}}\quad")
    if frame.has_heavy_tails:
        lines.append(rf"\mbox{{$\ddagger$~{HEAVY_KEY}}}\quad")
    for panel in frame.panes:
        lines += [r"\par\smallskip\begin{tikzpicture}", *_axis(frame, panel), r"\end{tikzpicture}"]
    return document("pgfplots", [*lines, *_notes(curves, []), r"\endgroup"])


def _axis(frame: Sheet, panel: Pane) -> Iterator[str]:
    options = [
        "width=8.4cm, height=5.6cm, ymajorgrids, grid style={black!10}, tick pos=left",
        "unbounded coords=jump, scaled ticks=false, max space between ticks=28",
        f"title={{{escaped(shortened(panel.title, 60))}}}",
        f"xlabel={{{escaped(frame.x_label)}}}, ylabel={{{escaped(frame.y_label)}}}",
    ]
    for name, (low, high), log, given in (
        ("x", frame.x_limits, frame.log_x, frame.ticks),
        ("y", frame.y_limits, frame.log_y, frame.y_ticks),
    ):
        options.append(f"{name}min={low:.9g}, {name}max={high:.9g}")
        if log:
            options.append(f"{name}mode=log")
        if given:
            places = ",".join(f"{place:.9g}" for place, _ in given)
            texts = ",".join(f"{{{escaped(shortened(text, 16))}}}" for _, text in given)
            options.append(f"{name}tick={{{places}}}, {name}ticklabels={{{texts}}}")
        elif log and high < 30 * low:
            # Within a decade or so, pgfplots would put its ticks at fractional powers of ten.
            ticks = ",".join(f"{each:.8g}" for each in round_numbers(low, high, log))
            options.append(f"{name}tick={{{ticks}}}, {name}ticklabels={{{ticks}}}")
        elif not log:
            numbers = "/pgf/number format/.cd, relative*=" + str(math.floor(math.log10(high - low)))
            if 1e-3 < high - low < 1e5:
                numbers = "/pgf/number format/.cd, fixed, precision=5"
            options.append(f"{name}ticklabel style={{{numbers}}}")
    if not frame.numeric:
        room = f"text width={6.6 / len(frame.ticks):.2f}cm, align=flush center"
        options.append(f"xticklabel style={{{room}}}")
    yield "\\begin{axis}[\n  " + ",\n  ".join(options) + "]"
    for place in panel.capped:
        yield rf"\node[above] at (axis cs:{place:.9g},{frame.y_limits[0]:.9g}) {{\S}};"
    stacked: dict[float, int] = {}
    for trace in panel.traces:
        yield from _plots(trace)
        for place in trace.infinite:
            below = stacked[place] = stacked.get(place, -1) + 1
            at = f"(axis cs:{place:.9g},{frame.y_limits[1]:.9g})"
            colour = _colour(trace.style)
            yield rf"\node[below={6 * below}pt, text={colour}] at {at} {{$\infty$}};"
    yield r"\end{axis}"


def _plots(trace: Trace) -> Iterator[str]:
    rows = list(zip(trace.x, trace.y, trace.low, trace.high, strict=True))
    drawn = [row for row in rows if not math.isnan(row[0] + row[1])]
    if not drawn:
        return
    # Plain segments stand for error bars, which take far more of TeX's memory.
    for x, _, low, high in drawn[:: trace.marker_step]:
        if high > low:
            ends = f"(axis cs:{x:.9g},{low:.9g}) -- (axis cs:{x:.9g},{high:.9g})"
            yield rf"\draw[color={_colour(trace.style)}, |-|] {ends};"
    look = f"{_look(trace.style, trace.joined)}, mark repeat={trace.marker_step}"
    if trace.steps:  # Its first and last points are no steps.
        marked = ",".join(map(str, range(2, len(rows), trace.marker_step))) or "0"
        look = f"{_look(trace.style, trace.joined)}, const plot, mark indices={{{marked}}}"
    yield rf"\addplot[{look}] coordinates {{"
    yield from (f"  ({x:.9g},{y:.9g})" for x, y, _, _ in rows)
    yield "};"
    colour = _colour(trace.style)
    for marks, sign in (
        (trace.ringed, _RING),
        (trace.heavy, r"node[above right, inner sep=2pt] {$\ddagger$}"),
    ):
        for at in marks:
            yield rf"\draw[color={colour}] (axis cs:{trace.x[at]:.9g},{trace.y[at]:.9g}) {sign};"


def _colour(style: Style) -> str:
    return colour_of(style.colour)


def _look(style: Style, joined: bool) -> str:
    options = [f"color={_colour(style)}", f"line width={_LINE_PT}pt"]
    if style.marker and not joined:
        options.append("only marks")
    elif dashes := DASHES[style.dash]:
        lengths = (f"{('on', 'off')[n % 2]} {each * _LINE_PT:g}pt" for n, each in enumerate(dashes))
        options.append(f"dash pattern={' '.join(lengths)}")
    if style.marker:
        shape = style.marker.removesuffix("-open")
        _, mark, turn = SHAPES[shape]
        fill = "white" if shape != style.marker else _colour(style)
        size = 1.6 if mark in ("*", "square*") else 2.2
        options.append(f"mark={mark}, mark size={size}pt")
        options.append(f"mark options={{solid, rotate={turn}, fill={fill}}}")
    return ", ".join(options)


def booktabs_table(curves: AnyChart) -> str:
    """Of curves: a row for each point and a column for each algorithm, with its interval."""
    if not isinstance(curves, Curves):
        return heat_table(curves) if isinstance(curves, HeatMap) else _quantile_table(curves)
    lines = [r"\begingroup\footnotesize\centering"]
    for panel in curves.panels:
        columns = [(each.label, {p.x_text: _cell(p) for p in each.points}) for each in panel.series]
        columns += [
            (floor.label, {point.x_text: _rounded(point.centre, None) for point in floor.points})
            for floor in panel.floors
        ]
        sizes: dict[str, set[int]] = {}
        for point in (point for series in panel.series for point in series.points):
            sizes.setdefault(point.x_text, set()).add(point.n)
        texts = [text for text in (curves.x.texts if curves.x else [""]) if text in sizes]
        width = math.ceil(len(columns) / math.ceil(len(columns) / _TABLE_COLUMNS)) if columns else 1
        for left in range(0, len(columns), width):
            part = columns[left : left + width]
            for top in range(0, len(texts), _TABLE_ROWS):
                rows = [
                    [escaped(text), "/".join(map(str, sorted(sizes[text] - {0}) or [0]))]
                    + [cells.get(text, "--") for _, cells in part]
                    for text in texts[top : top + _TABLE_ROWS]
                ]
                lines += _tabular(curves, panel, [label for label, _ in part], rows)
    points = [point for panel in curves.panels for each in panel.series for point in each.points]
    keys = {
        "Brackets hold the intervals.": any(point.low is not None for point in points),
        r"$\dagger$~Some runs are unproven.": any(point.unproven for point in points),
        r"$\ast$~Some runs are not solved.": any(p.outcomes and p.n for p in points),
        r"$\circ$~It lost deployments.": any(p.lost_deployments and p.n for p in points),
        r"$\ddagger$~It has a heavy tail.": any(point.heavy_tail for point in points),
    }
    notes = _notes(curves, [key for key, needed in keys.items() if needed])
    return document("booktabs", [*lines, *notes, r"\endgroup"])


def _tabular(curves: Curves, panel: Panel, labels: list[str], rows: list[list[str]]) -> list[str]:
    title = escaped(", ".join(filter(None, [curves.metric_label, shortened(panel.title, 60)])))
    header = [escaped(curves.x.label if curves.x else ""), "$n$"]
    for label in labels:
        text = escaped(label)
        header.append(text if len(label) <= 20 else rf"\parbox[b]{{2.4cm}}{{\raggedleft {text}}}")
    return tabular(title, header, rows, 2)


def _cell(point: Point) -> str:
    if not point.n:
        return "--"
    centre = math.inf if point.centre is None else point.centre
    high = math.inf if point.high is None else point.high
    spread = None if point.low is None else high - point.low
    text = _rounded(centre, spread)
    signs = r"\dagger" * bool(point.unproven) + r"\ast" * bool(point.outcomes)
    signs += r"\circ" * bool(point.lost_deployments) + r"\ddagger" * point.heavy_tail
    signs += r"\S" * point.capped
    if signs:
        text += f"$^{{{signs}}}$"
    if point.low is not None:
        text += f" [{_rounded(point.low, spread)}, {_rounded(high, spread)}]"
    return text


def _rounded(value: float, spread: float | None) -> str:
    """To about three digits: no fewer than two of the interval's width, and no more than three."""
    if math.isinf(value):
        return r"$\infty$"
    places = 2 - math.floor(math.log10(abs(value))) if value else 0
    if spread is not None and 1e-9 * abs(value) < spread < math.inf:
        needed = 1 - math.floor(math.log10(spread))
        places = needed + 1 if places > needed else needed
    return f"${value:.{max(places, 0)}f}$"


def _notes(chart: Curves | Distribution, keys: list[str]) -> list[str]:
    return small_print([note.text for note in chart.notes], keys)


def _quantile_table(chart: Distribution) -> str:
    def cell(value: float | None) -> str:
        return "--" if value is None else _rounded(value, None)

    def worst(runs: list[RunValue]) -> str:
        return cell(math.inf if runs[0].value is None else runs[0].value) if runs else "--"

    header = ["", "$n$", *(rf"{each}\%" for each in PERCENTS), "worst solved"]
    rows = [
        [
            escaped(shortened(each.label, 40)),
            str(each.n),
            *(cell(each.quantiles[percent]) for percent in PERCENTS),
            worst(each.worst),
        ]
        for each in chart.series
    ]
    key = "That share of the runs is at least as good as the value; -- is unsolved or infinite."
    notes = small_print([note.text for note in chart.notes[1:]], [key])  # The first is on lines.
    table = tabular(escaped(chart.metric_label), header, rows, 2)
    lines = [r"\begingroup\footnotesize\centering", *table, *notes, r"\endgroup"]
    return document("booktabs", lines)
