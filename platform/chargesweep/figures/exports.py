"""The files that a view can be exported as. The API and the command line both start here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from chargesweep.analysis.axes import companions, in_step
from chargesweep.analysis.chart_kinds import chart_of
from chargesweep.analysis.charts import Axis, Curves
from chargesweep.analysis.distributions import Distribution
from chargesweep.analysis.heat_maps import HeatMap
from chargesweep.analysis.pairs import pairs_of
from chargesweep.analysis.selection import NamedResults, select
from chargesweep.analysis.view import View
from chargesweep.errors import NotFoundError, unknown
from chargesweep.figures.latex import booktabs_table, pgfplots_figure
from chargesweep.figures.tables import Batches, Kind, csv_chunks, kind_of, parquet_chunks
from chargesweep.model.parameters import Value
from chargesweep.model.result import STATUSES, Status
from chargesweep.sweeps.plan import Plan

CSV, PARQUET = "text/csv; charset=utf-8", "application/vnd.apache.parquet"
_TEX = "application/x-tex"
_Table = tuple[dict[str, Kind], Batches]
_OUTCOMES = [status for status in STATUSES if status not in (Status.SOLVED, Status.RUNNING)]
_POINT: dict[str, Kind] = {
    **dict.fromkeys(("centre", "low", "high"), "number"),
    **dict.fromkeys(("n", "solved", "unproven", "never"), "whole"),
}
_PAIR: dict[str, Kind] = {
    "n": "whole",
    **dict.fromkeys(("ratio", "low", "high"), "number"),
    **dict.fromkeys(("wins", "ties", "losses", "only_algorithm", "only_baseline"), "whole"),
    **dict.fromkeys(("pending", "unproven"), "whole"),
    **dict.fromkeys(("p_value", "p_holm"), "number"),
    **dict.fromkeys(("verdict", "sentence"), "text"),
}
_INTERVAL: dict[str, Kind] = {"low": "number", "high": "number", "n": "whole"}
_TEST: dict[str, Kind] = {"p_holm": "number", "verdict": "text", "sentence": "text"}
_CELLS: dict[str, dict[str, Kind]] = {
    "heat": {"statistic": "text", "centre": "number", **_INTERVAL},
    "ratio": {"baseline": "text", "ratio": "number", **_INTERVAL, **_TEST},
    "winner": {"n": "whole", **_TEST},
}


@dataclass(frozen=True)
class Export:
    """``write(sweeps, view)`` takes what ``curves`` takes, and raises what it raises."""

    title: str
    media_type: str
    write: Callable[[Sequence[NamedResults], View], bytes]


def chart_table(sweeps: Sequence[NamedResults], view: View) -> _Table:
    chart = chart_of(sweeps, view)
    if isinstance(chart, Curves):
        return _curves_table(sweeps, chart)
    return _cell_table(sweeps, chart) if isinstance(chart, HeatMap) else _step_table(sweeps, chart)


def _cell_table(sweeps: Sequence[NamedResults], chart: HeatMap) -> _Table:
    view = chart.view
    same = {"metric": view.metric, "statistic": view.centre, "baseline": view.baseline}
    rows = []
    for panel in chart.panels:
        for cell in panel.cells:
            row = dict(cell) | same | {"algorithm": panel.label or cell.winner}
            row |= {"x": chart.x.values[cell.column], "facet": chart.facet.values[cell.row]}
            row |= {"sweep": cell.sweep_id, "centre": cell.value, "ratio": cell.value}
            rows.append(_with_infinities(row) if view.chart == "heat" else row)
    kinds: dict[str, Kind] = {"metric": "text", **_CELLS[view.chart]}
    kinds |= {"signs": "text", "sweep": "whole"}
    return _table(rows, kinds, chart.x, chart.facet, sweeps, view)


def _step_table(sweeps: Sequence[NamedResults], chart: Distribution) -> _Table:
    rows = [
        dict(step)
        | {"algorithm": each.label, "metric": chart.view.metric}
        | {"n": each.n, "sweep": each.sweep_id, "point": each.point}
        for each in chart.series
        for step in each.steps
    ]
    kinds: dict[str, Kind] = {"metric": "text", "value": "number", "share": "number"}
    kinds |= dict.fromkeys(("n", "position", "sweep"), "whole")
    return _table(rows, kinds, None, None, sweeps, chart.view)


def _with_infinities(mark: dict[str, Any]) -> dict[str, Any]:
    """JSON has none, but a table does."""
    if mark["n"] and mark["high"] is None:
        mark["high"] = None if mark["low"] is None else float("inf")
        mark["centre"] = float("inf") if mark["centre"] is None else mark["centre"]
    return mark


def _curves_table(sweeps: Sequence[NamedResults], chart: Curves) -> _Table:
    same = {"metric": chart.view.metric, "statistic": chart.view.centre}
    rows = []
    for panel in chart.panels:
        for series in panel.series:
            for point in series.points:
                row = dict(point) | {"algorithm": series.label, "sweep": series.sweep_id}
                row |= {status.name.lower(): point.outcomes.get(status, 0) for status in _OUTCOMES}
                rows.append(_with_infinities(row) | same | {"facet": panel.facet})
        for floor in panel.floors:
            own = {"algorithm": floor.label, "metric": floor.metric}
            rows += [dict(point) | same | own | {"facet": panel.facet} for point in floor.points]
    kinds: dict[str, Kind] = {"metric": "text", "statistic": "text", **_POINT}
    kinds |= {status.name.lower(): "whole" for status in _OUTCOMES}
    kinds |= {"sweep": "whole", "lost_deployments": "whole", "ranked_worst": "whole"}
    kinds |= {"heavy_tail": "boolean"}
    if any(each.results.plan.precision for each in sweeps):
        kinds["capped"] = "boolean"
    return _table(rows, kinds, chart.x, chart.facet, sweeps, chart.view)


def comparison_table(sweeps: Sequence[NamedResults], view: View) -> _Table:
    selection = select(sweeps, view)
    grid, view = selection.grid, selection.view
    rows = [
        dict(pair)
        | {"algorithm": pair.label, "sweep": pair.sweep_id, "facet": grid.facet_at(panel)[0]}
        | {"metric": view.metric, "baseline": view.baseline}
        for panel, pairs in enumerate(pairs_of(selection))
        for pair in pairs
    ]
    kinds: dict[str, Kind] = {"metric": "text", "baseline": "text", **_PAIR}
    kinds |= {"sweep": "whole", "lost_deployments": "whole"}
    return _table(rows, kinds, grid.x, grid.facet, sweeps, view)


def _table(
    rows: list[dict[str, Any]],
    figures: dict[str, Kind],
    x: Axis | None,
    facet: Axis | None,
    sweeps: Sequence[NamedResults],
    view: View,
) -> _Table:
    """The algorithm, every axis (held ones too), and the figures."""
    held: dict[int | None, dict[str, Value]] = {}
    for layer in select(sweeps, view).layers:
        held[layer.sweep.id] = layer.plan.base | in_step(layer.plan, layer.held)
        held.setdefault(None, held[layer.sweep.id])  # A floor belongs to the first.
    columns: dict[str, tuple[Kind, list[Any]]] = {
        "algorithm": ("text", [row["algorithm"] for row in rows])
    }

    def add_axis(name: str, values: Sequence[Value], cells: list[Any]) -> None:
        taken = name in figures or name == "algorithm"
        columns[f"vary.{name}" if taken else name] = kind_of(values), cells

    for key, axis in (("x", x), ("facet", facet)):
        if axis:
            add_axis(axis.name, axis.values, [row[key] for row in rows])
    plans = {each.id: each.results.plan for each in sweeps}
    first = sweeps[0].results.plan
    for name in view.at:
        values = [value for each in sweeps for value in each.results.plan.axes.get(name, [])]
        add_axis(name, values, [held[row.get("sweep")].get(name) for row in rows])
    for name in [*(axis.name for axis in (x, facet) if axis), *view.at]:
        for other in companions(first, name):
            cells = [_at_point(plans, row).get(other) if "point" in row else None for row in rows]
            add_axis(other, first.axes[other], cells)
    columns |= {name: (kind, [row.get(name) for row in rows]) for name, kind in figures.items()}
    kinds = {name: kind for name, (kind, _) in columns.items()}
    return kinds, [[cells for _, cells in columns.values()]]


def _at_point(plans: dict[int, Plan], row: dict[str, Any]) -> dict[str, Value]:
    plan = plans[row["sweep"]]
    return plan.base | plan.point(row["point"])


def _written(
    table: Callable[[Sequence[NamedResults], View], _Table],
    chunks: Callable[[dict[str, Kind], Batches], Iterator[bytes]],
) -> Callable[[Sequence[NamedResults], View], bytes]:
    return lambda sweeps, view: b"".join(chunks(*table(sweeps, view)))


def _figure(ending: str, sweeps: Sequence[NamedResults], view: View) -> bytes:
    from chargesweep.figures.canvas import render
    from chargesweep.figures.drawing import draw

    return render(draw(chart_of(sweeps, view)), ending)


def _pgfplots(sweeps: Sequence[NamedResults], view: View) -> bytes:
    return pgfplots_figure(chart_of(sweeps, view)).encode()


def _booktabs(sweeps: Sequence[NamedResults], view: View) -> bytes:
    return booktabs_table(chart_of(sweeps, view)).encode()


EXPORTS = {
    "curves.csv": Export("Curves as CSV", CSV, _written(chart_table, csv_chunks)),
    "curves.parquet": Export("Curves as Parquet", PARQUET, _written(chart_table, parquet_chunks)),
    "comparison.csv": Export("Paired tests as CSV", CSV, _written(comparison_table, csv_chunks)),
    "figure.pdf": Export("Figure as PDF", "application/pdf", partial(_figure, "pdf")),
    "figure.svg": Export("Figure as SVG", "image/svg+xml", partial(_figure, "svg")),
    "figure.png": Export("Figure as PNG", "image/png", partial(_figure, "png")),
    "figure.tex": Export("Figure as pgfplots source", _TEX, _pgfplots),
    "table.tex": Export("Table as booktabs source", _TEX, _booktabs),
}
"""By file name. Each ``media_type`` is a whole Content-Type header."""


def export_named(name: str) -> Export:
    if name not in EXPORTS:
        raise NotFoundError(unknown("export", name, EXPORTS).message)
    return EXPORTS[name]
