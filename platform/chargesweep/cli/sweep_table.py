"""A finished sweep as text. The figures are the dashboard's own curves."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import click

from chargesweep.analysis.charts import Axis, Curves, Point
from chargesweep.analysis.view import NO_AXIS, sets_errors
from chargesweep.client.api import Client, Sweep
from chargesweep.client.terminal import plain, table
from chargesweep.model.result import Status

_MOST_ROWS = 5_000
_FIGURES = ("periods", "95% interval", "n")
_UNDER_ERRORS = ("share_full", "looped_periods")
_UNSOLVED = [
    status
    for status in Status
    if status not in (Status.QUEUED, Status.RUNNING, Status.SOLVED, Status.CANCELLED)
]


def write_table(client: Client, sweep: Sweep) -> None:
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
    spec = client.spec(sweep)
    errors = sets_errors(spec.get("fixed", {}), spec.get("vary", {}))
    metrics = ("runtime_s", *(_UNDER_ERRORS if errors else ()))
    rows, warnings = {}, []
    for view in _views(axes):
        charts = [_curves(client, sweep, metric=each, **view) for each in ("periods", *metrics)]
        warnings += [note.text for chart in charts for note in chart.notes if note.warning]
        for lines in zip(*(chart.panels[0].series for chart in charts), strict=True):
            for point, *more in zip(*(line.points for line in lines), strict=True):
                place = view["at"] | {view["x"]: point.x_text}
                names = [*(place[axis.name] for axis in axes), lines[0].label]
                rows[point.point, lines[0].algorithm] = [*names, *_figures(point, more)]
    header = [*(axis.name for axis in axes), "algorithm", *_FIGURES, *metrics, "other outcomes"]
    right = [*_FIGURES, *metrics, *(axis.name for axis in axes if axis.numeric)]
    click.echo(table(header, [rows[key] for key in sorted(rows)], right))
    click.echo(
        "Means are over the n deployments that every algorithm with a mean there solved.", err=True
    )
    for warning in list(dict.fromkeys(warnings))[:10]:
        click.echo(f"Note: {plain(warning)}", err=True)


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


def _views(axes: list[Axis]) -> Iterator[dict[str, Any]]:
    """One chart along the longest axis, for each combination of the others."""
    x = max(axes, key=lambda axis: len(axis.values)).name if axes else NO_AXIS
    held = {axis.name: axis.texts for axis in axes if axis.name != x}
    for texts in itertools.product(*held.values()):
        yield {"x": x, "facet": NO_AXIS, "at": dict(zip(held, texts, strict=True))}


def _figures(point: Point, more: list[Point]) -> list[str]:
    others = [f"{count:,} {status}" for status, count in point.outcomes.items()]
    others += [f"{point.unproven:,} unproven"] if point.unproven else []
    return [
        "-" if point.centre is None else f"{point.centre:.2f}",
        "-" if point.low is None or point.high is None else f"{point.low:.2f} to {point.high:.2f}",
        str(point.n),
        *map(_centre, more),
        ", ".join(others),
    ]


def _centre(point: Point) -> str:
    if point.centre is None:
        return "never" if point.n else "-"
    return f"{point.centre:.0f}" if point.centre >= 1000 else f"{point.centre:.4g}"
