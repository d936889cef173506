"""A sweep as one page that needs no server: its figures are inside it, and it has no script."""

import base64
import itertools
from dataclasses import dataclass
from datetime import UTC, datetime

from flask import render_template, request

from chargesweep.analysis.chart_kinds import AnyChart, chart_of
from chargesweep.analysis.charts import Curves
from chargesweep.analysis.comparison import Comparison, compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import AT, CENTRES, CHARTS, opening_view, steadiest_centre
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
    other_svg_base64: str
    """The heat map or the distribution, if one was asked for."""


def report_of(sweep: SweepSummary) -> str:
    plan, spec = load_plan(database(), sweep.id), stored_spec(database(), sweep.id).to_dict()
    query = {key: values for key, values in request.args.lists() if any(values)}
    own = [each.name for each in plan.own_metrics]
    view = opening_view(plan, query)
    metrics = list(dict.fromkeys([view.metric, *own * ("metric" not in query), "runtime_s"]))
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
        other_chart=CHARTS[view.chart],
        today=f"{datetime.now(UTC):%Y-%m-%d}",
    )


def _part(sweep_id: int, query: Query, metrics: list[str]) -> Part:
    charts, main = [], _asking(query, metrics[0])
    for metric in metrics:
        beside = {"log_y": ["true"]} if metric == "runtime_s" != metrics[0] else {}
        drawn = curves(*load_view(sweep_id, _asking(query, metric) | beside))
        charts.append(Chart(drawn, _svg_base64(drawn.model_copy(update={"notes": []}))))
    sweeps, asked = load_view(sweep_id, main | {"chart": query.get("chart", [])})
    other = "" if asked.chart == "curves" else _svg_base64(chart_of(sweeps, asked))
    return Part(charts, compare(*load_view(sweep_id, main)), other)


def _asking(query: Query, metric: str) -> Query:
    return {"centre": [steadiest_centre(metric)], **query, "metric": [metric], "chart": []}


def _svg_base64(chart: AnyChart) -> str:
    from chargesweep.figures.canvas import render
    from chargesweep.figures.drawing import draw

    return base64.b64encode(render(draw(chart), "svg")).decode()
