"""What a reader must be told to read a chart rightly."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from chargesweep.analysis.axes import companions, in_step
from chargesweep.analysis.charts import Note, Panel, Point
from chargesweep.analysis.selection import Layer, Selection
from chargesweep.analysis.view import BOUNDS, CENTRES, Centre, View, sets_errors
from chargesweep.model.parameters import Value
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import ADAPTATIONS, METRICS
from chargesweep.sweeps.planning import shown_value

TIMINGS = ("runtime_s", "cpu_s")
_OUTCOMES = {
    Status.SKIPPED: "declined",
    Status.TIMEOUT: "timed out",
    Status.OUT_OF_MEMORY: "out of memory",
}
_METHODS: dict[Centre, tuple[str, str, int]] = {
    "mean": ("Means", "t intervals, which assume a light tail", 2),
    "geometric": ("Geometric means", "t intervals on the logarithms", 2),
    "median": ("Medians", "order-statistic intervals", 6),
    "median-all": ("Medians of all runs", "order-statistic intervals", 6),
}
"""The marks, their intervals, and the fewest deployments that give one."""
_OF_PLANS = ("periods", "charging_time_s", "radiated_j")
_OF_BOUNDS = ("lower_bound", "upper_bound", "periods_over_bound")
_MOST_LISTED = 6
_MOST_WALL_OVER_CPU = 1.5


def curve_notes(selection: Selection, panels: list[Panel]) -> list[Note]:
    points = _by_line(panels)
    return [
        *_method(selection, [point for own in points.values() for point in own]),
        *_left_out(selection, [point for own in points.values() for point in own]),
        *_heavy_tails(points),
        *_unsolved(points),
        *_unproven(points),
        *_never(points, selection),
        *context_notes(selection),
        *(_floor(selection) if any(panel.floors for panel in panels) else ()),
    ]


def _by_line(panels: list[Panel]) -> dict[str, list[Point]]:
    points: dict[str, list[Point]] = {}
    for panel in panels:
        for series in panel.series:
            points.setdefault(series.label, []).extend(series.points)
    return points


def run_notes(selection: Selection, panels: list[Panel]) -> list[Note]:
    """For a chart that shows the runs of these marks in another way."""
    points = _by_line(panels)
    return [*_unsolved(points), *_unproven(points), *context_notes(selection)]


def centre_notes(asked: View, drawn: View) -> Iterator[Note]:
    if asked.centre != drawn.centre:
        text = "These are arithmetic means: some values are zero, which rules out a geometric mean."
        yield Note(text=text, warning=True)


def context_notes(selection: Selection) -> Iterator[Note]:
    """What holds for any reading of these runs: held axes, the metric's caveats and overlays."""
    metric = selection.metric
    if held := selection.layers[0].held:
        yield Note(text=f"Held at {settings(in_step(selection.layers[0].plan, held))}.")
    for axis in filter(None, (selection.grid.x, selection.grid.facet)):
        for other, values in axis.together.items():
            pairs = [
                f"{_brief(its)} at {text}" for its, text in zip(values, axis.texts, strict=True)
            ]
            yield Note(text=f"{other} moves with {axis.name}: {listed(pairs)}.")
    yield from _precision(selection)
    if metric.caveat:
        yield Note(text=metric.caveat)
    yield from _goals(selection)
    unmeasured = sum(int(layer.unmeasured.sum()) for layer in selection.layers)
    if unmeasured and metric.name in METRICS:
        gist = f"{metric.name} does not apply to some solved runs, which are left out."
        text = gist.replace("some solved runs", counted(unmeasured, "solved run"))
        yield Note(text=text, warning=True, gist=gist)
    elif unmeasured:
        gist = f"{metric.name} gave no value for some solved runs, which count as failed here."
        text = gist.replace("some solved runs", counted(unmeasured, "solved run"))
        yield Note(text=f"{text} Each run's page says why.", warning=True, gist=gist)
    if metric.needs_errors and not any(map(_has_errors, selection.layers)):
        text = "No position or phase error is set here, so every schedule works as planned."
        yield Note(text=text, warning=True)
    if any(layer.believed.any() for layer in selection.layers):
        yield from _beliefs(metric.name)
    if metric.name in TIMINGS:
        yield from mixed_cpus(selection)
    if metric.name == "runtime_s":
        yield from waiting_runs(selection)
    for layer in selection.layers[1:]:
        yield from _overlaid(layer, selection)
    for sweep in (layer.sweep for layer in selection.layers if len(selection.layers) > 1):
        if sweep.results.imported:
            text = f"Sweep {sweep.id} was imported: its results were not computed here."
            yield Note(text=text, warning=True)


def _goals(selection: Selection) -> Iterator[Note]:
    """What a deadline or an exposure limit does to the comparison."""
    metric = selection.view.metric
    for name, done in ADAPTATIONS.items():
        parts = []
        for layer in selection.layers:
            if name in layer.plan.metrics and name in layer.sweep.results.values:
                counts = (layer.solved & (layer.values(name) > 0)).sum(axis=(1, 2))
                totals = layer.solved.sum(axis=(1, 2))
                parts += [
                    f"{line.label}: {count:,} of {counted(total, 'run')}"
                    for line, count, total in zip(layer.lines, counts, totals, strict=True)
                    if count
                ]
        if parts:
            gist = f"Some schedules were {done}, for which their schedulers do not plan."
            yield Note(text=f"{gist} {listed(parts)}.", warning=True, gist=gist)
    timed = [layer for layer in selection.layers if layer.plan.sets("deadline_periods")]
    if timed and metric in ("periods", "charging_time_s", "radiated_j"):
        text = "By a deadline, a schedule need not fill every sensor, so less is not better here."
        yield Note(text=text, warning=True)
    elif metric in BOUNDS and (others := {aim for each in timed for aim in each.aims} - {metric}):
        aim = min(others)
        where = f"Where the objective is {aim.removesuffix('_share')}"
        text = f"{where}, the schedulers aim at {aim}, and {metric} has no proven bound."
        yield Note(text=text, warning=True)


def _beliefs(metric: str) -> Iterator[Note]:
    where = "Where the scheduler did not know the true channel,"
    if metric in _OF_PLANS:
        text = (
            f"{where} this shows plans, which may leave sensors short. The periods really needed "
            "are those when looped until full (looped_periods)."
        )
        yield Note(text=text, warning=True)
    elif metric in _OF_BOUNDS:
        yield Note(text=f"{where} it proves no bound.", warning=True)
    elif metric == "looped_periods":
        yield Note(text=f"{where} its plan is played on it. Time spent probing is not counted.")


def _brief(value: Value) -> str:
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e4 else shown_value(value)


def _precision(selection: Selection) -> Iterator[Note]:
    for layer in (layer for layer in selection.layers if layer.plan.precision):
        plan, share = layer.plan, f"{layer.plan.precision * 100:.3g}%"
        whose = f" of sweep {layer.sweep.id}" if len(selection.layers) > 1 else ""
        metric = plan.main_metric if len(set(plan.main_metrics)) == 1 else "its objective"
        aim = f"every geometric interval of {metric} was within {share}"
        yield Note(text=f"Each point{whose} ran until {aim}.")
        if places := layer.places[layer.capped].tolist():
            gist = f"hit the cap of {counted(plan.repetitions, 'repetition')} short of {share}"
            where = listed([selection.grid.where(place) or "the only one" for place in places])
            text = f"§ {counted(len(places), 'point')}{whose} {gist}: {where}."
            yield Note(text=text, warning=True, gist=f"Some points {gist}.")


def mixed_cpus(selection: Selection) -> Iterator[Note]:
    models: set[str] = set()
    for layer in selection.layers:
        results = layer.sweep.results
        if len(selection.layers) > 1 or len(set(results.cpu_models.values())) > 1:
            workers = np.unique(layer.take(results.worker)[layer.solved]).tolist()
            models |= {results.cpu_models.get(worker, "") for worker in workers} - {""}
    if len(models) > 1:
        text = (
            f"These times mix {len(models)} CPU models ({listed(sorted(models))}), so they compare "
            "machines as well as algorithms."
        )
        gist = "These times mix CPU models, so they compare machines as well as algorithms."
        yield Note(text=text, warning=True, gist=gist)


def waiting_runs(selection: Selection) -> Iterator[Note]:
    """On a busy machine, one wait for a core outweighs dozens of quick runs in a mean."""
    waited = []
    for layer in selection.layers:
        totals = (layer.values(name).sum(axis=(1, 2), where=layer.solved) for name in TIMINGS)
        for line, wall, cpu in zip(layer.lines, *totals, strict=True):
            if wall > _MOST_WALL_OVER_CPU * cpu > 0:
                waited.append(f"{line.label} took {wall / cpu:,.1f} times its CPU time")
    if waited:
        opening = "Some runs waited, as on a busy machine"
        remedy = "The metric CPU time leaves the waiting out."
        text = f"{opening}: {listed(waited)}. {remedy}"
        yield Note(text=text, warning=True, gist=f"{opening}. {remedy}")


def settings(values: Mapping[str, Value]) -> str:
    return ", ".join(f"{name} = {shown_value(value)}" for name, value in values.items())


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return "; ".join(items[:_MOST_LISTED]) + (f"; and {more:,} more" if more > 0 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def outcomes_text(outcomes: Mapping[Status, int]) -> str:
    return ", ".join(f"{count:,} {_OUTCOMES.get(key, key)}" for key, count in outcomes.items())


def _method(selection: Selection, points: list[Point]) -> Iterator[Note]:
    marks, intervals, fewest = _METHODS[selection.view.centre]
    if sizes := [point.n for point in points if point.n]:
        n = f"{min(sizes):,}" + (f" to {max(sizes):,}" if max(sizes) > min(sizes) else "")
        text = f"{marks} over n = {n} deployment{'' if n == '1' else 's'} a point"
        if max(sizes) >= fewest:
            text += f", with 95% {intervals}"
        yield Note(text=text + (f"; an interval needs {fewest}." if min(sizes) < fewest else "."))
    elif all(set(point.outcomes) == {Status.QUEUED} and not point.solved for point in points):
        yield Note(text="No run has ended yet.")
    else:
        yield Note(text="Nothing to draw: no deployment is solved by all shown.", warning=True)


def _left_out(selection: Selection, points: list[Point]) -> Iterator[Note]:
    rule = "A point uses only the deployments that every algorithm with a mark there"
    if lost := max((point.lost_deployments for point in points), default=0):
        risk = (
            "They may be the harder ones, which flatters a mark and can reverse a curve. The "
            "median of all runs (median-all) keeps them."
        )
        text = f"{rule} solved, which loses up to {counted(lost, 'deployment')}. {risk}"
        yield Note(text=text, warning=True, gist=f"{rule} solved, which loses some. {risk}")
    elif left_out := max((p.solved + p.ranked_worst - p.n for p in points), default=0):
        runs = counted(left_out, "solved run")
        yield Note(text=f"{rule} has run, which leaves out up to {runs} of a mark.")
    if any(point.ranked_worst for point in points):
        signed = any((layer.values(layer.metric) < 0).any() for layer in selection.layers)
        lowest = "the lowest" if signed else "zero"
        worst = "infinite" if selection.metric.lower_is_better else lowest
        gist = "Unsolved runs rank worst"
        yield Note(text=f"{gist}: they count as {worst}.", gist=f"{gist}.")


def _heavy_tails(points: Mapping[str, list[Point]]) -> Iterator[Note]:
    counts = {label: sum(point.heavy_tail for point in own) for label, own in points.items()}
    if parts := [f"{label}: {counted(n, 'point')}" for label, n in counts.items() if n]:
        gist = (
            "Heavy tail: where a few runs carry the sum, the mean is unsteady and its interval "
            "too narrow. Prefer the geometric mean or the median."
        )
        yield Note(text=f"{gist} {listed(parts)}.", warning=True, gist=gist)


def _unsolved(points: Mapping[str, list[Point]]) -> Iterator[Note]:
    queued, parts, failed = 0, [], False
    for label, own in points.items():
        outcomes: Counter[Status] = Counter()
        for point in own:
            if point.outcomes:
                outcomes.update(point.outcomes)
        queued += outcomes.pop(Status.QUEUED, 0)
        if outcomes:
            empty = sum(not (p.n or p.solved or Status.QUEUED in p.outcomes) for p in own)
            blank = f" (no mark at {counted(empty, 'point')})" if empty else ""
            parts.append(f"{label}: {outcomes_text(outcomes)}{blank}")
            failed |= set(outcomes) != {Status.SKIPPED}
    if parts:
        gist = "Some runs are not solved."
        yield Note(text=f"Runs not solved. {listed(parts)}.", warning=failed, gist=gist)
    if queued:
        text = f"Not finished: {counted(queued, 'run')} to come, and quick runs arrive first."
        yield Note(text=text, warning=True, gist="Not finished, and quick runs arrive first.")


def _shares(points: Mapping[str, list[Point]], field: str) -> list[str]:
    return [
        f"{label}: {count:,} of {counted(sum(point.n for point in own), 'run')}"
        for label, own in points.items()
        if (count := sum(getattr(point, field) for point in own))
    ]


def _unproven(points: Mapping[str, list[Point]]) -> Iterator[Note]:
    if unproven := _shares(points, "unproven"):
        gist = "Unproven, so the optimum may be lower."
        yield Note(text=f"{gist} {listed(unproven)}.", warning=True, gist=gist)


def _never(points: Mapping[str, list[Point]], selection: Selection) -> Iterator[Note]:
    if never := _shares(points, "never"):
        effect = "rank as the longest"
        if selection.view.centre in ("mean", "geometric"):
            effect = "make a mean infinite; the median may still be finite"
        gist = f"Runs that never finish {effect}."
        yield Note(text=f"{gist} {listed(never)}.", warning=True, gist=gist)


def _floor(selection: Selection) -> Iterator[Note]:
    whose = f" in sweep {selection.layers[0].sweep.id}" if len(selection.layers) > 1 else ""
    centre = CENTRES[selection.view.centre].removesuffix(" of all runs")
    yield Note(text=f"Dashed: the {centre} of each deployment's best proven bound{whose}.")


def _has_errors(layer: Layer) -> bool:
    values = (layer.plan.base | layer.plan.point(point) for point in layer.points.tolist())
    return any(sets_errors(each, {}) for each in values)


def _overlaid(layer: Layer, selection: Selection) -> Iterator[Note]:
    first, name = selection.layers[0], f"Sweep {layer.sweep.id} ({layer.sweep.name})"
    shared = [(first.spots[at], spot) for at, spot in layer.spots.items() if at in first.spots]
    if not shared:
        yield Note(text=f"{name} has no point in common with sweep {first.sweep.id}.")
    elif all(first.deployments(ours) == layer.deployments(theirs) for ours, theirs in shared):
        fewer = min(first.plan.repetitions, layer.plan.repetitions)
        cut = first.plan.repetitions != layer.plan.repetitions
        limit = f", over the first {counted(fewer, 'repetition')}" if cut else ""
        yield Note(text=f"{name} ran the same deployments, and is paired{limit}.")
    else:
        yield Note(text=f"{name} ran other deployments, and is not paired.", warning=True)
    drawn = [axis.name for axis in (selection.grid.x, selection.grid.facet) if axis]
    if differences := list(_differences(first, layer, drawn)):
        text = f"Sweep {layer.sweep.id} differs from sweep {first.sweep.id}: {listed(differences)}."
        yield Note(text=text, warning=True)
    if own := {key: value for key, value in layer.held.items() if key not in first.held}:
        yield Note(text=f"Sweep {layer.sweep.id} is held at {settings(own)}.")
    for option in drawn:
        ours, theirs = (_moving_with(each, option) for each in (first, layer))
        if ours.keys() != theirs.keys() or any(
            ours[other].get(value, its) != its
            for other in ours
            for value, its in theirs[other].items()
        ):
            moved = " and ".join(sorted({*ours, *theirs}))
            text = f"Sweep {layer.sweep.id} differs from sweep {first.sweep.id} in {moved}"
            yield Note(text=f"{text}, along {option}.", warning=True)
        if option not in layer.plan.axes and option not in layer.plan.base:
            text = f"Sweep {layer.sweep.id} does not vary {option}: its runs repeat at each value."
            yield Note(text=text, warning=True)


def _moving_with(layer: Layer, name: str) -> dict[str, dict[Value, Value]]:
    axes = layer.plan.axes
    others = companions(layer.plan, name)
    return {other: dict(zip(axes[name], axes[other], strict=True)) for other in others}


def _differences(first: Layer, layer: Layer, drawn: Iterable[str]) -> Iterator[str]:
    ours, theirs = _conditions(first), _conditions(layer)
    for name, value in theirs.items():
        if name in ours and ours[name] != value and name.rpartition(" ")[2] not in drawn:
            yield f"{name} = {shown_value(value)}, not {shown_value(ours[name])}"
    for part in ("chargers", "sensors", "harvester"):
        if first.plan.site_data.get(part) != layer.plan.site_data.get(part):
            yield f"the site's {part}"


def _conditions(layer: Layer) -> dict[str, Value]:
    plan, held = layer.plan, in_step(layer.plan, layer.held)
    moving = {name for group in plan.together for name in group} - held.keys()
    conditions = {name: held.get(name, plan.base[name]) for name in plan.base if name not in moving}
    for name in ("seed", "time_limit_s", "memory_limit_mb", "model_version"):
        conditions[name] = getattr(plan, name)
    for use in plan.worlds:
        conditions[f"{use.name}'s version"] = use.version
        conditions |= {f"{use.name}'s {key}": each for key, each in use.at(held).options.items()}
    if layer.metric in plan.metrics:
        conditions[f"{layer.metric}'s version"] = plan.metrics[layer.metric].version
    for algorithm in (plan.algorithms[line.algorithm] for line in layer.lines):
        conditions[f"{algorithm.label}'s version"] = algorithm.version
        for name, value in algorithm.options.items():
            own = value if name in algorithm.pinned else held.get(name, value)
            conditions[f"{algorithm.label}'s {name}"] = own
    return conditions
