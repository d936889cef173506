"""A sweep as one page that needs no server: its figures are inside it, and it has no script."""

import base64
import itertools
from dataclasses import dataclass
from datetime import UTC, datetime

from flask import render_template, request

from chargesweep.analysis.charts import Curves
from chargesweep.analysis.comparison import Comparison, compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.selection import NamedResults
from chargesweep.analysis.view import AT, CENTRES, View, steadiest_centre
from chargesweep.figures.exports import EXPORTS
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import SweepSummary
from chargesweep.store.runs import machines_of
from chargesweep_web.actions import load_view
from chargesweep_web.context import database

_MOST_PARTS = 6
Query = dict[str, list[str]]


@dataclass(frozen=True)
class Chart:
    curves: Curves
    svg_base64: str


@dataclass(frozen=True)
class Part:
    """The sweep at one value of each axis that no chart can show."""

    charts: list[Chart]
    comparison: Comparison
    asked_for: str = ""
    """The heat map or the distribution that the view names, as an SVG in base 64."""


def report_of(sweep: SweepSummary) -> str:
    plan, spec = load_plan(database(), sweep.id), stored_spec(database(), sweep.id).to_dict()
    query = {key: values for key, values in request.args.lists() if any(values)}
    own = [each.name for each in plan.own_metrics]
    metrics = query.get("metric", [plan.main_metric])[-1:] + own * ("metric" not in query)
    metrics = list(dict.fromkeys([*metrics, "runtime_s"]))
    first = curves(*load_view(sweep.id, _asking(query, metrics[0])))
    free = {
        AT + axis.name: axis.texts
        for axis in first.axes
        if axis.name in first.view.at and AT + axis.name not in query
    }
    places = list(itertools.islice(itertools.product(*free.values()), _MOST_PARTS + 1))
    parts = [
        _part(sweep.id, query | {key: [at] for key, at in zip(free, place, strict=True)}, metrics)
        for place in places[:_MOST_PARTS]
    ]
    return render_template(
        "report.html",
        sweep=sweep,
        plan=plan,
        parts=parts,
        more_parts=len(places) > _MOST_PARTS,
        spec={key: value for key, value in spec.items() if key != "site"},
        machines=machines_of(database(), sweep.id),
        centres=CENTRES,
        today=f"{datetime.now(UTC):%Y-%m-%d}",
    )


def _part(sweep_id: int, query: Query, metrics: list[str]) -> Part:
    charts = []
    for metric in metrics:
        beside = {"log_y": ["true"]} if metric == "runtime_s" != metrics[0] else {}
        sweeps, view = load_view(sweep_id, _asking(query, metric) | beside)
        charts.append(Chart(curves(sweeps, view), _svg(sweeps, view.changed(chart="curves"))))
    sweeps, view = load_view(sweep_id, _asking(query, metrics[0]))
    return Part(charts, compare(sweeps, view), "" if view.chart == "curves" else _svg(sweeps, view))


def _svg(sweeps: list[NamedResults], view: View) -> str:
    return base64.b64encode(EXPORTS["figure.svg"].write(sweeps, view)).decode()


def _asking(query: Query, metric: str) -> Query:
    return {"centre": [steadiest_centre(metric)], **query, "metric": [metric]}
