"""The view that the address asks for, and what the controls above the charts offer."""

from dataclasses import dataclass

from flask import request

from chargesweep.analysis.axes import axes_of, metric_label
from chargesweep.analysis.charts import Axis, Line
from chargesweep.analysis.selection import NamedResults, select
from chargesweep.analysis.view import (
    BOUNDS,
    CENTRES,
    CHARTS,
    HEAT_MAPS,
    MAX_OVERLAYS,
    NO_AXIS,
    View,
    sets_errors,
    steadiest_centre,
)
from chargesweep.errors import InputError, NotFoundError
from chargesweep.store.progress import SweepSummary, list_sweeps
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from chargesweep_web import actions
from chargesweep_web.context import database

_OFFERED_OVERLAYS = 50


@dataclass(frozen=True)
class Choices:
    sweeps: list[NamedResults]
    view: View
    """With its defaults filled in."""
    lines: list[Line]
    problem: str
    """Why the view cannot be drawn, or nothing. The controls then show the way to one that can."""

    @property
    def plan(self) -> Plan:
        return self.sweeps[0].results.plan

    @property
    def axes(self) -> list[Axis]:
        return axes_of(self.plan, self.view)

    @property
    def held(self) -> list[Axis]:
        """The axes of any shown sweep that are neither along x nor across the panels."""
        plans = [sweep.results.plan for sweep in reversed(self.sweeps)]
        axes = {axis.name: axis for plan in plans for axis in axes_of(plan, self.view)}
        return [axis for name, axis in axes.items() if name in self.view.at]

    @property
    def metrics(self) -> dict[str, str]:
        plans = [sweep.results.plan for sweep in self.sweeps]
        errors = any(sets_errors(plan.base, plan.axes) for plan in plans)
        return {
            name: metric_label(metric)
            for name, metric in (METRICS | self.plan.metrics).items()
            if name == self.view.metric
            or (any(name in plan.metrics for plan in plans) and (errors or not metric.needs_errors))
        }

    @property
    def charts(self) -> dict[str, str]:
        mapped = len(self.plan.dimensions) > 1
        return {name: words for name, words in CHARTS.items() if mapped or name not in HEAT_MAPS}

    @property
    def bound(self) -> str:
        """The name of the metric's proven bound, if it has one."""
        return BOUNDS.get(self.view.metric, "").replace("_", " ").capitalize()

    @property
    def centres(self) -> dict[str, str]:
        return {name: words.capitalize() for name, words in CENTRES.items()}

    @property
    def others(self) -> list[SweepSummary]:
        """The newest sweeps that could be overlaid too."""
        if len(self.sweeps) > MAX_OVERLAYS:
            return []
        shown = {sweep.id for sweep in self.sweeps}
        newest, _ = list_sweeps(database(), limit=_OFFERED_OVERLAYS)
        return [sweep for sweep in newest if sweep.id not in shown]


def with_opening_centre(view: View) -> View:
    """Unless the address names a statistic, each chart has the one that suits its metric."""
    if any(request.args.getlist("centre")):
        return view
    return view.model_copy(update={"centre": steadiest_centre(view.metric)})


def choices_for(sweep_id: int, **overriding: list[str]) -> Choices:
    try:
        sweeps, view = actions.load_view(sweep_id, request.args.to_dict(flat=False) | overriding)
        selection = select(sweeps, with_opening_centre(view))
    except NotFoundError:
        raise
    except InputError as error:
        selection = select(*actions.load_view(sweep_id, {"x": [NO_AXIS], "facet": [NO_AXIS]}))
        sweeps = [selection.layers[0].sweep]
        return Choices(sweeps, selection.view, selection.lines, str(error))
    return Choices(sweeps, selection.view, selection.lines, "")
