"""The proven floor under the periods of the first sweep."""

import numpy as np

from chargesweep.analysis.charts import Floor, FloorPoint
from chargesweep.analysis.selection import Layer, Selection
from chargesweep.analysis.statistics import estimates
from chargesweep.analysis.styles import FLOOR_STYLES
from chargesweep.model.arrays import Bools
from chargesweep.model.result import CODES, Status
from chargesweep.solving.base import Phases
from chargesweep.sweeps.spec import PARAMETERS

_LABELS: dict[Phases, str] = {"adjustable": "lower bound", "fixed": "lower bound, fixed phases"}


def floors_of(selection: Selection) -> dict[int, list[Floor]]:
    """By panel. Hidden algorithms lend their bounds too: a proof holds whoever found it."""
    layer, common, grid = selection.layers[0], selection.common[0], selection.grid
    bounds = layer.sweep.results.values["lower_bound"].T[:, layer.points]
    adjustable = _adjustable(layer)
    shown = adjustable[[line.algorithm for line in layer.lines]]
    best = {
        "adjustable": np.fmax.reduce(np.where(adjustable[:, :, None], bounds, np.nan), axis=0),
        "fixed": np.fmax.reduce(bounds, axis=0),
    }
    if selection.ranks_unsolved:
        # A run that was cut short leaves no bound, and nothing can charge what is out of reach.
        hopeless = (layer.status == CODES[Status.UNCHARGEABLE]).any(axis=0)
        best = {key: np.where(hopeless, np.inf, np.nan_to_num(each)) for key, each in best.items()}
    marked = selection.marked[0] & ~layer.believed  # No bound holds for a mere plan.
    wanted = {"adjustable": shown & marked, "fixed": ~shown & marked}
    n = common.sum(axis=1).tolist()
    floors: dict[int, list[Floor]] = {}
    for phases, label in _LABELS.items():
        centres = estimates(best[phases], common, selection.view.centre)[0]
        by_panel: dict[int, list[FloorPoint]] = {}
        for spot in np.flatnonzero(wanted[phases].any(axis=0) & np.isfinite(centres)):
            place = int(layer.places[spot])
            x, text = grid.x_at(place)
            point = FloorPoint(x=x, x_text=text, centre=centres[spot], n=n[spot])
            by_panel.setdefault(place // grid.width, []).append(point)
        for panel, points in by_panel.items():
            drawn = floors.setdefault(panel, [])
            if not drawn or not set(points) <= set(drawn[0].points):
                style = FLOOR_STYLES[phases]
                drawn.append(Floor(label=label, phases=phases, style=style, points=points))
    return floors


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
