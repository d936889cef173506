"""A finished sweep as text. The figures are the dashboard's own curves."""

import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import click

from chargesweep.analysis.charts import Axis, Curves, Point
from chargesweep.analysis.view import NO_AXIS, Centre, sets_errors
from chargesweep.client.api import Client, Sweep
from chargesweep.client.terminal import plain, table
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import shown_value

_MOST_ROWS = 5_000
_UNDER_ERRORS = ("share_full", "looped_periods")
_SOLVED_BY_ALL = "are over the n deployments that every algorithm with a {} there solved."
_METHODS: dict[Centre, str] = {
    "mean": f"Means {_SOLVED_BY_ALL.format('mean')} Their intervals assume a light tail.",
    "geometric": f"Geometric means {_SOLVED_BY_ALL.format('mean')}",
    "median": f"Medians {_SOLVED_BY_ALL.format('median')}",
    "median-all": "Medians are over n deployments, and unsolved runs rank worst.",
}
_UNSOLVED = [
    status
    for status in Status
    if status not in (Status.QUEUED, Status.RUNNING, Status.SOLVED, Status.CANCELLED)
]


def write_table(client: Client, sweep: Sweep, centre: Centre = "mean") -> None:
    """A row for each point and algorithm, then on standard error what must be read with it."""
    axes = _curves(client, sweep, x=NO_AXIS, facet=NO_AXIS).axes
    size = len(sweep["algorithms"]) * math.prod(len(axis.values) for axis in axes)
    if size > _MOST_ROWS:
        click.echo(
            f"The table would have {size:,} rows, and at most {_MOST_ROWS:,} are printed. Use "
            f"`chargesweep export {sweep['id']} runs.csv`.",
            err=True,
        )
        return
    main, *metrics = shown = _metrics(Plan.from_json(json.dumps(client.plan(sweep))))
    figures = (main, "95% interval", "n", *metrics)
    views, rows = list(_views(axes)), {}
    columns = {name: _column(client, sweep, name, centre, views) for name in shown}
    for view, *charts in zip(views, *columns.values(), strict=True):
        for lines in zip(*(chart.panels[0].series for chart in charts), strict=True):
            for point, *more in zip(*(line.points for line in lines), strict=True):
                place = view["at"] | {view["x"]: point.x_text}
                names = [text for axis in axes for text in _texts(axis, place[axis.name])]
                names.append(lines[0].label)
                rows[point.point, lines[0].algorithm] = [*names, *_figures(point, more, shown)]
    varied = [name for axis in axes for name in (axis.name, *axis.together)]
    header = [*varied, "algorithm", *figures, "other outcomes"]
    right = [*figures, *(e for axis in axes if axis.numeric for e in (axis.name, *axis.together))]
    click.echo(table(header, [rows[key] for key in sorted(rows)], right))
    click.echo(_METHODS[centre], err=True)
    if means := [name for name, charts in columns.items() if charts[0].view.centre != centre]:
        click.echo(
            f"Note: These can be zero, so are arithmetic means: {', '.join(means)}.", err=True
        )
    for warning in _warnings(list(columns.values())):
        click.echo(f"Note: {plain(warning)}", err=True)


def _metrics(plan: Plan) -> list[str]:
    """The main one first."""
    goals = ("energy_share", "weakest_share") if plan.sets("deadline_periods") else ("periods",)
    errors = _UNDER_ERRORS if sets_errors(plan.base, plan.axes) else ()
    own = (each.name for each in plan.own_metrics)
    return list(dict.fromkeys([plan.main_metric, *goals, "runtime_s", *errors, *own]))


def _texts(axis: Axis, text: str) -> list[str]:
    """With those of the axes that move with it."""
    step = axis.texts.index(text) if axis.together else 0
    return [text, *(shown_value(values[step]) for values in axis.together.values())]


def unsolved_reasons(client: Client, sweep: Sweep) -> Iterator[str]:
    for status in _UNSOLVED:
        if count := sweep["runs"][status]:
            for run in client.runs(sweep, status, limit=1):
                example = f"run {run['position']} ({run['algorithm']}): {run['reason']}"
                yield plain(f"{count:,} {status}, such as {example}")


def tally(sweep: Sweep) -> str:
    computed = sweep["done"] - sweep["reused"]
    return f"Sweep {sweep['id']}: {computed:,} computed, {sweep['reused']:,} reused."


def _curves(client: Client, sweep: Sweep, **view: Any) -> Curves:
    return Curves.model_validate(client.curves(sweep, **view))


def _column(
    client: Client, sweep: Sweep, metric: str, centre: Centre, views: list[dict[str, Any]]
) -> list[Curves]:
    """One statistic from top to bottom: the mean, if any row rules out the geometric mean."""
    if centre == "geometric" and metric in METRICS and not METRICS[metric].positive:
        centre = "mean"
    charts = [_curves(client, sweep, metric=metric, centre=centre, **view) for view in views]
    if centre == "mean" or all(chart.view.centre == centre for chart in charts):
        return charts
    return _column(client, sweep, metric, "mean", views)


def _warnings(columns: list[list[Curves]]) -> list[str]:
    """Each once. A note keeps its figures only if they are those of the whole table."""
    texts: dict[str, set[str]] = {}
    for charts in columns:
        for note in (note for chart in charts for note in chart.notes if note.warning):
            gist = note.gist or note.text
            texts.setdefault(gist, set()).add(note.text if len(charts) == 1 else gist)
    return [own.pop() if len(own) == 1 else gist for gist, own in texts.items()]


def _views(axes: list[Axis]) -> Iterator[dict[str, Any]]:
    """One chart along the longest axis, for each combination of the others."""
    x = max(axes, key=lambda axis: len(axis.values)).name if axes else NO_AXIS
    held = {axis.name: axis.texts for axis in axes if axis.name != x}
    for texts in itertools.product(*held.values()):
        yield {"x": x, "facet": NO_AXIS, "at": dict(zip(held, texts, strict=True))}


def _figures(point: Point, more: list[Point], metrics: list[str]) -> list[str]:
    others = [f"{count:,} {status}" for status, count in point.outcomes.items()]
    others += [f"{point.unproven:,} unproven"] if point.unproven else []
    others += [f"lost {point.lost_deployments:,}"] if point.lost_deployments else []
    others += ["hit the cap"] if point.capped else []
    marks = zip(metrics, (point, *more), strict=True)
    if heavy := [name for name, each in marks if each.heavy_tail]:
        others.append(f"heavy tail in {' and '.join(heavy)}")
    digits = ".3f" if metrics[0].endswith("_share") else ".2f"
    high = "never" if point.high is None else f"{point.high:{digits}}"
    return [
        _centre(point) if point.centre is None else f"{point.centre:{digits}}",
        "-" if point.low is None else f"{point.low:{digits}} to {high}",
        str(point.n),
        *map(_centre, more),
        ", ".join(others),
    ]


def _centre(point: Point) -> str:
    if point.centre is None:
        return "never" if point.n else "-"
    return f"{point.centre:.0f}" if point.centre >= 1000 else f"{point.centre:.4g}"
