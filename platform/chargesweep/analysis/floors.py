"""The first sweep's proven bounds: a floor under the periods, or a ceiling over a share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chargesweep.analysis.charts import Floor, FloorPoint
from chargesweep.analysis.selection import Layer, Selection
from chargesweep.analysis.statistics import estimates
from chargesweep.analysis.styles import FLOOR_STYLES, GRID_STYLE, Style
from chargesweep.analysis.view import BOUNDS
from chargesweep.model.arrays import Bools, Floats
from chargesweep.model.result import CODES, Status
from chargesweep.solving.base import Phases
from chargesweep.sweeps.spec import PARAMETERS

_QUALIFIERS: dict[Phases, str] = {"adjustable": "", "fixed": ", fixed phases"}


class _Line(NamedTuple):
    """``bounds`` are [spot, repetition], and ``spots`` says where it is drawn."""

    metric: str
    qualifier: str
    phases: Phases
    style: Style
    bounds: Floats
    spots: Bools


def floors_of(selection: Selection) -> dict[int, list[Floor]]:
    """By panel. Hidden algorithms lend their bounds too: a proof holds whoever found it."""
    layer, common, grid = selection.layers[0], selection.common[0], selection.grid
    metric = BOUNDS[selection.view.metric]
    if metric not in layer.plan.metrics:
        return {}
    ceiling = metric == "upper_bound"
    tightest = np.fmin.reduce if ceiling else np.fmax.reduce
    bounds = layer.sweep.results.values[metric].T[:, layer.points]
    adjustable = _adjustable(layer)
    shown = adjustable[[line.algorithm for line in layer.lines]]
    best: dict[Phases, Floats] = {
        "adjustable": tightest(np.where(adjustable[:, :, None], bounds, np.nan), axis=0),
        "fixed": tightest(bounds, axis=0),
    }
    if selection.ranks_unsolved and ceiling:
        best = {key: np.nan_to_num(each, nan=1.0) for key, each in best.items()}
    elif selection.ranks_unsolved:
        # A run that was killed leaves no bound, and nothing can charge what is out of reach.
        hopeless = (layer.status == CODES[Status.UNCHARGEABLE]).any(axis=0)
        best = {key: np.where(hopeless, np.inf, np.nan_to_num(each)) for key, each in best.items()}
    marked = selection.marked[0] & ~layer.believed  # No bound holds for a mere plan.
    if layer.plan.sets("deadline_periods"):  # Then only the objective has one.
        marked = marked & (np.array(layer.aims) == selection.view.metric)
    wanted = {"adjustable": shown & marked, "fixed": ~shown & marked}
    lines = [
        _Line(
            metric,
            _QUALIFIERS[phases],
            phases,
            FLOOR_STYLES[phases],
            each,
            np.asarray(wanted[phases].any(axis=0)),
        )
        for phases, each in best.items()
    ]
    if not ceiling and "grid_bound" in layer.plan.metrics:
        lines += _on_grids(layer, wanted["adjustable"], best["adjustable"])
    n = common.sum(axis=1).tolist()
    floors: dict[int, list[Floor]] = {}
    for line in lines:
        label = line.metric.replace("_", " ") + line.qualifier
        centres = estimates(line.bounds, common, selection.view.centre)[0]
        by_panel: dict[int, list[FloorPoint]] = {}
        for spot in np.flatnonzero(line.spots & np.isfinite(centres)):
            place = int(layer.places[spot])
            x, text = grid.x_at(place)
            point = FloorPoint(x=x, x_text=text, centre=centres[spot], n=n[spot])
            by_panel.setdefault(place // grid.width, []).append(point)
        for panel, points in by_panel.items():
            drawn = floors.setdefault(panel, [])
            if not drawn or not set(points) <= set(drawn[0].points):
                own = {"metric": line.metric, "phases": line.phases, "style": line.style}
                drawn.append(Floor.model_validate(own | {"label": label, "points": points}))
    return floors


def _on_grids(layer: Layer, wanted: Bools, anywhere: Floats) -> Iterator[_Line]:
    """A grid's bound is drawn for its own algorithm alone: another may have finer phases."""
    bounds = layer.sweep.results.values["grid_bound"].T[:, layer.points]
    for line, spots in zip(layer.lines, wanted, strict=True):
        own = bounds[line.algorithm]
        if (own > anywhere).any():
            qualifier = f", {layer.plan.algorithms[line.algorithm].label}"
            yield _Line(
                "grid_bound", qualifier, "adjustable", GRID_STYLE, np.fmax(own, anywhere), spots
            )


def _adjustable(layer: Layer) -> Bools:
    """[algorithm, spot]: whether its bounds hold for any phases. Only options can change that."""
    plan = layer.plan
    known: dict[tuple[object, ...], list[bool]] = {}
    columns = []
    for point in layer.points.tolist():
        options = tuple(each for name, each in plan.point(point).items() if name not in PARAMETERS)
        if options not in known:
            positions = (plan.position(0, point, each) for each in range(len(plan.algorithms)))
            known[options] = [plan.cell(each).phases == "adjustable" for each in positions]
        columns.append(known[options])
    return np.array(columns).T
