"""The runs that a view selects, as arrays, and the deployments on which they can be compared."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargesweep.analysis.axes import (
    MAX_PANELS,
    Grid,
    chosen_axes,
    drawn_axis,
    held_values,
    values_in,
)
from chargesweep.analysis.charts import Line
from chargesweep.analysis.precision import capped_points
from chargesweep.analysis.styles import styles_of
from chargesweep.analysis.view import HEAT_MAPS, NO_AXIS, View, metrics_needed
from chargesweep.errors import InputError, unknown
from chargesweep.limits import MAX_RUNS
from chargesweep.model.arrays import Bools, Floats, Ints
from chargesweep.model.parameters import Value
from chargesweep.model.result import CODES, Status
from chargesweep.sweeps.metrics import METRICS, Metric
from chargesweep.sweeps.outcomes import UNNEEDED, Results
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.spec import PARAMETER_GROUPS

MAX_MARKS = 5_000
UNDECIDED = [CODES[status] for status in (Status.QUEUED, Status.RUNNING, Status.CANCELLED)]
UNDECIDED += [UNNEEDED]
"""Runs that say nothing of their algorithm."""


@dataclass(frozen=True)
class NamedResults:
    """A sweep's results, loaded with at least ``metrics_needed(view)``."""

    id: int
    name: str
    results: Results


@dataclass(frozen=True, eq=False)
class Layer:
    """One sweep's part of a chart. Its arrays are indexed [line, spot, repetition].

    A spot is a place of the chart's grid at which this sweep has a point.
    """

    sweep: NamedResults
    lines: list[Line]
    held: dict[str, Value]
    places: Ints
    points: Ints
    metric: str = "periods"

    @property
    def plan(self) -> Plan:
        return self.sweep.results.plan

    def take(self, cube: NDArray[Any]) -> NDArray[Any]:
        columns = np.array([line.algorithm for line in self.lines])
        return np.ascontiguousarray(cube.T[columns[:, None], self.points])

    def values(self, metric: str) -> Floats:
        return self.take(self.sweep.results.values[metric])

    @cached_property
    def status(self) -> NDArray[np.int8]:
        status = self.take(self.sweep.results.status)
        status[self.unmeasured] = UNNEEDED if self.metric in METRICS else CODES[Status.FAILED]
        return status

    @cached_property
    def unmeasured(self) -> Bools:
        """Solved runs without the metric: a plug-in's failed, or ours does not apply."""
        solved = self.take(self.sweep.results.status) == CODES[Status.SOLVED]
        return np.asarray(solved & np.isnan(self.values(self.metric)))

    @cached_property
    def solved(self) -> Bools:
        return np.asarray(self.status == CODES[Status.SOLVED])

    @cached_property
    def decided(self) -> Bools:
        """It has ended with an outcome of its own, solved or not."""
        return ~np.isin(self.status, UNDECIDED)

    @cached_property
    def marked(self) -> Bools:
        """[line, spot]: whether it solved anything there. If not, it has no say in the rest."""
        return np.asarray(self.solved.any(axis=2))

    @cached_property
    def unproven(self) -> Bools:
        """Answers that stand for the optimum, but are above their bound."""
        seeks = np.array([self.plan.algorithms[line.algorithm].seeks_proof for line in self.lines])
        if not seeks.any():
            return np.zeros_like(self.solved)
        above = self.values("periods") > self.values("lower_bound")
        return np.asarray(seeks[:, None, None] & above)

    @cached_property
    def believed(self) -> Bools:
        """[spot]: whether the schedulers there planned without the true channel."""
        if not self.plan.believes:
            return np.zeros(len(self.points), bool)
        values = (self.plan.base | self.plan.point(point) for point in self.points.tolist())
        return np.array([each["knowledge"] != "exact" for each in values], bool)

    @cached_property
    def aims(self) -> list[str]:
        """For each spot, the metric that the schedulers there are judged by."""
        return [self.plan.main_metric_at(point) for point in self.points.tolist()]

    @cached_property
    def capped(self) -> Bools:
        """[spot]: whether it ran to the cap without reaching the sweep's precision."""
        return capped_points(self.sweep.results, self.points)

    @cached_property
    def spots(self) -> dict[int, int]:
        return {place: spot for spot, place in enumerate(self.places.tolist())}

    def deployments(self, spot: int) -> Hashable:
        """Equal for two spots, of any sweeps, if each repetition has the same positions in both."""
        varied = self.plan.point(int(self.points[spot]))
        sizes = tuple(
            (self.plan.base | varied).get(name) for name in PARAMETER_GROUPS["Deployment"]
        )
        return self._source, sizes, *(e for e in self.plan.uses_at(varied) if e.kind == "layout")

    @cached_property
    def _source(self) -> Hashable:
        site = self.plan.site_data
        points = [site.get(role, {}).get("points") for role in ("chargers", "sensors")]
        return self.plan.seed, self.plan.model_version, repr(points)


@dataclass(frozen=True, eq=False)
class Selection:
    """``view`` has its defaults filled in. A sweep with no algorithm shown has no layer."""

    view: View
    grid: Grid
    held: dict[str, Value]
    lines: list[Line]
    layers: list[Layer]

    @property
    def metric(self) -> Metric:
        return (METRICS | self.layers[0].plan.metrics)[self.view.metric]

    @property
    def ranks_unsolved(self) -> bool:
        return self.view.centre == "median-all"

    @cached_property
    def marked(self) -> list[Bools]:
        """For each layer, [line, spot]: whether it has a mark. Declining all gives none."""
        if not self.ranks_unsolved:
            return [layer.marked for layer in self.layers]
        tried = (layer.decided & (layer.status != CODES[Status.SKIPPED]) for layer in self.layers)
        return [np.asarray(each.any(axis=2)) for each in tried]

    @cached_property
    def common(self) -> list[Bools]:
        """For each layer, [spot, repetition]: the deployments that its marks use."""
        return self._agreed(
            [layer.decided if self.ranks_unsolved else layer.solved for layer in self.layers]
        )

    @cached_property
    def used(self) -> list[Bools]:
        """For each layer, [line, spot, repetition]: the runs in its marks."""
        pairs = zip(self.common, self.marked, strict=True)
        return [common & marked[:, :, None] for common, marked in pairs]

    @cached_property
    def lost(self) -> list[Bools]:
        """For each layer, [spot, repetition]: left out of the marks for an unsolved run."""
        offered = self._agreed([np.ones_like(layer.solved) for layer in self.layers])
        if self.ranks_unsolved:
            return [np.zeros_like(each) for each in offered]
        unharmed = self._agreed([layer.solved | ~layer.decided for layer in self.layers])
        return [each & ~kept for each, kept in zip(offered, unharmed, strict=True)]

    def keeping_unsolved(self) -> "Selection":
        """With every deployment on which all runs have ended, as an unsolved run ranks worst."""
        return replace(self, view=self.view.changed(centre="median-all"))

    def costs(self, layer: Layer) -> Floats:
        """[line, spot, repetition]: lower is better, and an unsolved run is infinite."""
        values = layer.values(self.view.metric)
        return np.where(layer.solved, values if self.metric.lower_is_better else -values, np.inf)

    def drawable(self, *metrics: str) -> "Selection":
        """With the mean in place of the geometric mean, if a mark of these metrics holds a zero."""
        zeros = (
            (used & (layer.values(metric) <= 0)).any()
            for layer, used in zip(self.layers, self.used, strict=True)
            for metric in metrics
        )
        if self.view.centre != "geometric" or not any(zeros):
            return self
        return replace(self, view=self.view.model_copy(update={"centre": "mean"}))

    def _agreed(self, runs: list[Bools]) -> list[Bools]:
        """Where ``runs`` is true for every line that has a mark on that deployment."""
        masks: list[Bools] = [
            np.asarray((own | ~marked[:, :, None]).all(axis=0)) & marked[:, :, None].any(axis=0)
            for own, marked in zip(runs, self.marked, strict=True)
        ]
        if len(self.layers) == 1:
            return masks
        sharing: dict[Hashable, list[Bools]] = {}
        for layer, marked, used in zip(self.layers, self.marked, masks, strict=True):
            for spot in np.flatnonzero(marked.any(axis=0)).tolist():
                key = layer.places[spot], layer.deployments(spot)
                sharing.setdefault(key, []).append(used[spot])
        for rows in sharing.values():
            shortest = min(map(len, rows))
            shared = np.all([row[:shortest] for row in rows], axis=0)
            for row in rows:
                row[:shortest], row[shortest:] = shared, False
        return masks


def select(sweeps: Sequence[NamedResults], view: View) -> Selection:
    sweeps = list({sweep.id: sweep for sweep in sweeps}.values())
    plans = [sweep.results.plan for sweep in sweeps]
    metrics_needed(view, plans[0].metrics)  # Refuses an unknown metric.
    for sweep, plan in zip(sweeps, plans, strict=True):
        if view.metric not in METRICS | plan.metrics:
            remedy = f"Add it with `chargesweep measure {sweep.id}`."
            raise InputError(f"sweep {sweep.id} has no metric {view.metric}. {remedy}", "overlay")
    x, facet = chosen_axes(plans[0], view)
    grid = Grid(drawn_axis(x, plans), drawn_axis(facet, plans))
    held = held_values(plans, view, {name for name in (x, facet) if name})
    lines = _lines(sweeps, view)
    _check_size(grid, sum(line.shown for line in lines), view.chart in HEAT_MAPS)
    layers = []
    for sweep, own in zip(sweeps, held, strict=True):
        if shown := [line for line in lines if line.shown and line.sweep_id == sweep.id]:
            places = _located(sweep.results.plan, grid, own)
            layers.append(Layer(sweep, shown, own, *places, view.metric))
    if sum(len(e.lines) * len(e.points) * e.plan.repetitions for e in layers) > 6 * MAX_RUNS:
        raise InputError("these sweeps hold too many runs to draw together.", "overlay")
    others = {name: value for own in reversed(held) for name, value in own.items()}
    filled = {
        "x": x or NO_AXIS,
        "facet": facet or NO_AXIS,
        "at": {name: shown_value(value) for name, value in others.items()},
        "algorithms": tuple(dict.fromkeys(line.algorithm_label for line in lines if line.shown)),
        "baseline": _baseline(lines, view),
        "overlays": tuple(sweep.id for sweep in sweeps[1:]),
    }
    return Selection(view.model_copy(update=filled), grid, held[0], lines, layers)


def _lines(sweeps: Sequence[NamedResults], view: View) -> list[Line]:
    entries = [
        (sweep, index, algorithm)
        for sweep in sweeps
        for index, algorithm in enumerate(sweep.results.plan.algorithms)
    ]
    algorithms = [algorithm for _, _, algorithm in entries]
    labels = {algorithm.label for algorithm in algorithms}
    for label in view.algorithms:
        if label not in labels:
            raise unknown("algorithm", label, labels, "algorithm")
    return [
        Line(
            label=algorithm.label + ("" if sweep is sweeps[0] else f" (sweep {sweep.id})"),
            algorithm_label=algorithm.label,
            sweep_id=sweep.id,
            algorithm=index,
            shown=not view.algorithms or algorithm.label in view.algorithms,
            style=style,
        )
        for (sweep, index, algorithm), style in zip(entries, styles_of(algorithms), strict=True)
    ]


def _baseline(lines: list[Line], view: View) -> str:
    """Hiding the baseline passes the role on, so that no control can lead to an error."""
    if view.baseline not in (None, *(line.label for line in lines)):
        raise unknown("algorithm", str(view.baseline), [line.label for line in lines], "baseline")
    shown = [line.label for line in lines if line.shown]
    return view.baseline if view.baseline in shown else shown[0]


def _check_size(grid: Grid, lines: int, mapped: bool) -> None:
    if grid.panels > MAX_PANELS and not mapped:
        raise InputError(
            f"would make {grid.panels:,} panels; the limit is {MAX_PANELS}. Put this axis along x, "
            "set facet to none, or draw a heat map.",
            "facet",
        )
    if (marks := grid.panels * grid.width * lines) > MAX_MARKS:
        raise InputError(
            f"the chart would have {marks:,} marks; the limit is {MAX_MARKS:,}. Show fewer "
            "algorithms, choose another x axis, or set x or facet to none.",
            "x",
        )


def _located(plan: Plan, grid: Grid, held: dict[str, Value]) -> tuple[Ints, Ints]:
    """The places at which a sweep has a point, in order, and those points."""
    drawn = [axis for axis in (grid.facet, grid.x) if axis]
    points = np.full([len(axis.values) for axis in drawn] or [1], 0)
    points += sum(plan.strides[name] * plan.axes[name].index(value) for name, value in held.items())
    stepped: dict[int, Ints] = {}  # By stride: an overlay may move both drawn axes together.
    for index, axis in enumerate(drawn):
        if own := values_in(plan, axis.name):
            stride = plan.strides.get(axis.name, 0) * (len(own) > 1)
            offsets = {value: step * stride for step, value in enumerate(own)}
            steps = np.array([offsets.get(value, -2 * plan.points) for value in axis.values])
            steps = steps.reshape([-1 if at == index else 1 for at in range(len(drawn))])
            if stride and stride in stepped:
                points = np.where(stepped[stride] == steps, points, -1)
            else:
                points, stepped[stride] = points + steps, steps
    places = np.flatnonzero(points.ravel() >= 0)
    return places, points.ravel()[places]
