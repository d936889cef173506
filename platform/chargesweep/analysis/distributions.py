"""How a metric is distributed at one point: each algorithm's ECDF, and its worst runs."""

from collections.abc import Sequence

import numpy as np

from chargesweep.analysis.axes import in_step, metric_label
from chargesweep.analysis.charts import Line, Note, Output, Series
from chargesweep.analysis.curves import panels_of
from chargesweep.analysis.notes import counted, run_notes
from chargesweep.analysis.selection import NamedResults, Selection, select
from chargesweep.analysis.statistics import finite
from chargesweep.analysis.view import View
from chargesweep.model.parameters import Value
from chargesweep.model.result import Status

MAX_STEPS, WORST = 300, 5
PERCENTS = (50, 90, 99)
_KEPT_AT_EACH_END = 50


class RunValue(Output):
    position: int
    """The run's number in its sweep."""
    value: float | None
    """Null if it is infinite."""


class Step(Output):
    value: float
    share: float
    """Of the `n` runs, those at or below the value."""
    position: int
    """A run that has this value."""


class Ecdf(Line):
    point: int
    n: int
    """The deployments on which every shown algorithm's run has ended, solved or not."""
    start: float
    """The share below the first step: where higher is better, that of the unsolved runs."""
    steps: list[Step]
    """Rising. Each is exact; of very many, those in the middle are thinned."""
    quantiles: dict[int, float | None]
    """By percent, what that share of the runs is at least as good as. Null if they reach a run
    that is unsolved or never finishes."""
    worst: list[RunValue]
    """The worst solved runs, the worst first."""
    outcomes: dict[Status, int]
    """Its runs that are not solved, as in the curves."""


class Distribution(Output):
    view: View
    """With every default filled in; `at` gives the point. `log_x` is off if it cannot be had."""
    metric_label: str
    lower_is_better: bool
    fixed: dict[str, Value]
    lines: list[Line]
    series: list[Ecdf]
    notes: list[Note]


def distribution(sweeps: Sequence[NamedResults], view: View) -> Distribution:
    """At the point where the view holds every axis. Raises what ``curves`` raises."""
    chosen = select(sweeps, view.changed(chart="ecdf", floor=False))
    view, selection = chosen.view, chosen.keeping_unsolved()
    [panel] = panels_of(selection, selection.view)
    rows = [(at, row) for at, own in enumerate(selection.layers) for row in range(len(own.lines))]
    series = [_ecdf(selection, *row, each) for row, each in zip(rows, panel.series, strict=True)]
    notes = [*_method(series, selection.metric.lower_is_better), *run_notes(selection, [panel])]
    if view.log_x and any(each.steps[0].value <= 0 for each in series if each.steps):
        view = view.changed(log_x=False)
        notes.append(Note(text="The x axis stays linear: not all of its values are above zero."))
    return Distribution(
        view=view,
        metric_label=metric_label(selection.metric),
        lower_is_better=selection.metric.lower_is_better,
        fixed=in_step(sweeps[0].results.plan, selection.held),
        lines=selection.lines,
        series=series,
        notes=notes,
    )


def _ecdf(selection: Selection, index: int, row: int, series: Series) -> Ecdf:
    layer, [point] = selection.layers[index], series.points
    sign = 1 if selection.metric.lower_is_better else -1
    used = np.flatnonzero(selection.used[index][row, 0])
    costs = selection.costs(layer)[row, 0]
    best_first = used[np.argsort(costs[used], kind="stable")]
    rising = best_first[::sign]
    values, n = sign * costs[rising], len(used)
    last = np.flatnonzero(np.isfinite(values) & (values != np.append(values[1:], np.nan)))
    if len(last) > MAX_STEPS:
        even = np.linspace(0, n - 1, MAX_STEPS - 2 * _KEPT_AT_EACH_END)
        middle = last[np.minimum(np.searchsorted(last, even), len(last) - 1)]
        last = np.unique([*last[:_KEPT_AT_EACH_END], *middle, *last[-_KEPT_AT_EACH_END:]])

    def position(repetition: int) -> int:
        return layer.plan.position(int(repetition), point.point, series.algorithm)

    def value(repetition: int) -> float | None:
        return finite(sign * costs[repetition])

    return Ecdf(
        **{name: getattr(series, name) for name in Line.model_fields},
        point=point.point,
        n=n,
        start=np.count_nonzero(values == -np.inf) / max(n, 1),
        steps=[
            Step(value=values[at], share=(at + 1) / n, position=position(rising[at])) for at in last
        ],
        quantiles={
            each: value(best_first[-(-each * n // 100) - 1]) if n else None for each in PERCENTS
        },
        worst=[
            RunValue(position=position(each), value=value(each))
            for each in best_first[layer.solved[row, 0, best_first]][::-1][:WORST]
        ],
        outcomes=point.outcomes,
    )


def _method(series: list[Ecdf], lower_is_better: bool) -> list[Note]:
    drawn = [each for each in series if each.n]
    if not drawn:
        return [Note(text="Nothing to draw: on no deployment have all the runs shown ended.")]
    least, most = min(each.n for each in drawn), max(each.n for each in drawn)
    n = (f"{least:,} to " if least < most else "") + counted(most, "deployment")
    notes = [Note(text=f"Each line gives the share of n = {n} at or below a value.")]
    if any(each.start or not each.steps or each.steps[-1].share < 1 for each in drawn):
        effect = "ends below 1" if lower_is_better else "starts above 0"
        text = f"A run that is unsolved or never finishes ranks worst, so its line {effect}."
        notes.append(Note(text=text, warning=True))
    return notes
