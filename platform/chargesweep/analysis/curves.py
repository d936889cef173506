"""A metric against an axis, with intervals. The types that it returns are in charts.py."""

from collections.abc import Sequence

import numpy as np

from chargesweep.analysis.axes import axes_of, in_step, metric_label
from chargesweep.analysis.charts import Curves, Note, Panel, Point, Series
from chargesweep.analysis.floors import floors_of
from chargesweep.analysis.notes import centre_notes, curve_notes
from chargesweep.analysis.selection import NamedResults, Selection, select
from chargesweep.analysis.statistics import estimates, finite, heavy_tails
from chargesweep.analysis.view import BOUNDS, View
from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.sweeps.metrics import METRICS

__all__ = ["Curves", "NamedResults", "curves", "panels_of"]


def curves(sweeps: Sequence[NamedResults], view: View) -> Curves:
    """The chart of the first sweep, with the others overlaid.

    Raises InputError, naming the query parameter, if the view does not fit the sweep.
    """
    asked, selection = view, select(sweeps, view.changed(chart="curves")).drawable(view.metric)
    panels = panels_of(selection, selection.view)
    view, scale_notes = _possible_scales(selection, panels)
    plan = sweeps[0].results.plan
    return Curves(
        view=view,
        metric_label=metric_label(selection.metric),
        x=selection.grid.x,
        facet=selection.grid.facet,
        fixed=in_step(plan, selection.held),
        axes=axes_of(plan, view),
        lines=selection.lines,
        panels=panels,
        notes=[*centre_notes(asked, view), *curve_notes(selection, panels), *scale_notes],
    )


def panels_of(selection: Selection, view: View) -> list[Panel]:
    grid = selection.grid
    series: list[list[Series]] = [[] for _ in range(grid.panels)]
    for index, layer in enumerate(selection.layers):
        edges = np.searchsorted(layer.places, np.arange(grid.panels + 1) * grid.width)
        for line, points in zip(layer.lines, _points(selection, index, view), strict=True):
            for panel, found in enumerate(series):
                if own := points[edges[panel] : edges[panel + 1]]:
                    found.append(Series(**dict(line), points=own))
    floors = floors_of(selection) if view.floor and view.metric in BOUNDS else {}
    return [
        Panel(title=title, facet=value, series=series[panel], floors=floors.get(panel, []))
        for panel, (value, title) in enumerate(map(grid.facet_at, range(grid.panels)))
    ]


def _points(selection: Selection, index: int, view: View) -> list[list[Point]]:
    layer, used, grid = selection.layers[index], selection.used[index], selection.grid
    values = layer.values(view.metric)
    signed = bool((values < 0).any())
    lower_is_better = (METRICS | layer.plan.metrics)[view.metric].lower_is_better
    values = np.where(layer.solved, values, np.inf if lower_is_better else -np.inf if signed else 0)
    centre, low, high = (each.tolist() for each in estimates(values, used, view.centre))
    n, ranked_worst = used.sum(axis=2).tolist(), (used & ~layer.solved).sum(axis=2).tolist()
    never = (used & layer.solved & np.isinf(values)).sum(axis=2).tolist()
    lost = (selection.lost[index].sum(axis=1) * selection.marked[index]).tolist()
    heavy = np.zeros(used.shape[:2], bool)
    if view.centre == "mean" and not signed:
        heavy = heavy_tails(values, used)
    unproven = (used & layer.unproven).sum(axis=2).tolist()
    solved = layer.solved.sum(axis=2).tolist()
    others = {
        status: found.sum(axis=2).tolist()
        for status in STATUSES
        if status != Status.SOLVED and (found := layer.status == CODES[status]).any()
    }
    xs, indices = list(map(grid.x_at, layer.places.tolist())), layer.points.tolist()
    return [
        [
            Point(
                x=x,
                x_text=text,
                point=indices[spot],
                centre=finite(centre[row][spot]),
                low=finite(low[row][spot]),
                high=finite(high[row][spot]),
                n=n[row][spot],
                solved=solved[row][spot],
                outcomes={key: each[row][spot] for key, each in others.items() if each[row][spot]},
                unproven=unproven[row][spot],
                never=never[row][spot],
                lost_deployments=lost[row][spot],
                ranked_worst=ranked_worst[row][spot],
                capped=bool(layer.capped[spot]),
                heavy_tail=bool(heavy[row, spot]),
            )
            for spot, (x, text) in enumerate(xs)
        ]
        for row in range(len(layer.lines))
    ]


def _possible_scales(selection: Selection, panels: list[Panel]) -> tuple[View, list[Note]]:
    """A logarithmic axis would silently hide a mark at zero."""
    view, x = selection.view, selection.grid.x
    centres = (point.centre for panel in panels for each in panel.series for point in each.points)
    refused = {
        "x": view.log_x and not (x and x.numeric and float(x.values[0]) > 0),
        "y": view.log_y and any(centre is not None and centre <= 0 for centre in centres),
    }
    axes = [axis for axis, impossible in refused.items() if impossible]
    notes = [
        Note(text=f"The {axis} axis stays linear: not all of its values are numbers above zero.")
        for axis in axes
    ]
    return view.model_copy(update={f"log_{axis}": False for axis in axes}), notes
