"""A sweep's table of runs, and one run's page."""

import shlex
from pathlib import Path

from flask import Blueprint, render_template

from chargesweep.analysis.axes import metric_label
from chargesweep.analysis.notes import settings
from chargesweep.analysis.styles import styles_of
from chargesweep.analysis.view import sets_errors
from chargesweep.errors import InputError
from chargesweep.model.result import Status
from chargesweep.solving.registry import is_built_in
from chargesweep.store.fleet import catalogue
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import RunDetail, RunFilter, page_of_runs, run_detail
from chargesweep.sweeps.plan import MODEL_VERSION, Plan
from chargesweep.sweeps.planning import shown_value
from chargesweep_web.api.run_views import file_name
from chargesweep_web.context import database, is_local
from chargesweep_web.pages.maps import field_map
from chargesweep_web.pages.paging import Paged, Pager, asked
from chargesweep_web.pages.plots import distribution_link

blueprint = Blueprint("runs", __name__, url_prefix="/sweeps/<int:sweep_id>/runs")
_PAGE_SIZE, _POINTS_OFFERED = 50, 500
_COLUMNS = ("periods", "lower_bound", "runtime_s", "charging_time_s", "radiated_j")
_BY_DEADLINE = {
    "energy_share": "Mean share",
    "weakest_share": "Least share",
    "upper_bound": "Upper bound",
}
_HEADINGS = {"lower_bound": "Lower bound", "runtime_s": "Runtime", **_BY_DEADLINE}


class Listing(Paged):
    status: Status | None = None
    algorithm: int | None = None
    point: int | None = None
    sort: str = "position"
    descending: bool = False


@blueprint.get("")
def index(sweep_id: int) -> str:
    query = asked(Listing)
    sweep, plan = get_sweep(database(), sweep_id), load_plan(database(), sweep_id)
    wanted = RunFilter(query.status, query.algorithm, query.point)
    order = query.sort, query.descending
    offset = (query.page - 1) * _PAGE_SIZE
    runs, total = page_of_runs(database(), sweep_id, wanted, *order, offset, _PAGE_SIZE)
    points = {*range(min(plan.points, _POINTS_OFFERED)), query.point or 0}
    errors = sets_errors(plan.base, plan.axes)
    usual = {*_COLUMNS, query.sort, plan.main_metric}
    if plan.sets("deadline_periods"):
        usual = usual - {"lower_bound", "charging_time_s"} | {*_BY_DEADLINE, query.sort}
    return render_template(
        "sweep/runs.html",
        sweep=sweep,
        plan=plan,
        styles=styles_of(plan.algorithms),
        runs=runs,
        query=query,
        distribution=distribution_link(sweep_id, plan, query.point or 0)
        if not plan.axes or query.point in range(plan.points)
        else "",
        pager=Pager(query.page, _PAGE_SIZE, total),
        statuses=list(Status),
        points={at: settings(plan.point(at)) for at in sorted(points) if 0 <= at < plan.points},
        columns={
            name: _HEADINGS.get(name, metric_label(metric))
            for name, metric in plan.metrics.items()
            if name in usual or metric.version or (metric.needs_errors and errors)
        },
    )


@blueprint.get("/<int:position>")
def run(sweep_id: int, position: int) -> str:
    sweep, plan = get_sweep(database(), sweep_id), load_plan(database(), sweep_id)
    detail, cell = run_detail(database(), sweep_id, position), plan.cell(position)
    repetition, point, _ = plan.locate(position)
    try:
        site, problem = field_map(detail.instance(plan)), ""
    except InputError as error:
        site, problem = None, str(error)
    present = catalogue(database()).get(cell.algorithm.name)
    return render_template(
        "run.html",
        sweep=sweep,
        plan=plan,
        detail=detail,
        cell=cell,
        repetition=repetition,
        point=plan.point(point),
        styles=styles_of(plan.algorithms),
        site=site,
        problem=problem,
        best=_best_bound(plan, detail),
        believed=cell.physics.knowledge != "exact"
        and not (present and "knowledge" in present.handles),
        built_in=is_built_in(cell.algorithm.name, cell.algorithm.version),
        command=_command(plan, sweep_id, position),
        debugging=_debugging(plan, sweep_id, detail),
        other_model=plan.model_version != MODEL_VERSION,
        other_version=present is None or present.version != cell.algorithm.version,
        metrics={
            name: metric_label(metric)
            for name, metric in plan.metrics.items()
            if name not in _COLUMNS[:3] and (cell.errors or not metric.needs_errors)
        },
    )


def _best_bound(plan: Plan, detail: RunDetail) -> tuple[float, list[str]] | None:
    """The tightest bound on this deployment that holds for the run's phases, and who proved it."""
    cell, proofs = plan.cell(detail.run.position), dict[float, list[str]]()
    by_deadline = cell.physics.deadline_periods is not None
    for rival in detail.rivals:
        bound = rival.metrics["upper_bound" if by_deadline else "lower_bound"]
        its = plan.cell(rival.position)
        if bound is not None and its.phases in ("adjustable", cell.phases):
            proofs.setdefault(bound, []).append(its.algorithm.label)
    return (min if by_deadline else max)(proofs.items()) if proofs else None


def _debugging(plan: Plan, sweep_id: int, detail: RunDetail) -> str:
    """The command for a run in which something went wrong. A team's paths are not the reader's."""
    run, cell = detail.run, plan.cell(detail.run.position)
    if run.status != Status.FAILED and not run.faults:
        return ""
    versions = [cell.algorithm.version, *(use.version for use in cell.uses)]
    versions += [each.version for each in plan.own_metrics]
    words = ["chargesweep", "repeat", str(sweep_id), str(run.position)]
    for file in dict.fromkeys(map(detail.offer.file_of, versions)) if detail.offer else ():
        words += ["--plugin", file if is_local() else Path(file).name] if file else []
    return shlex.join(words)


def _command(plan: Plan, sweep_id: int, position: int) -> str:
    cell = plan.cell(position)
    words = ["chargesweep", "solve", file_name(sweep_id, position, "instance")]
    words += ["-a", cell.algorithm.name]
    for name, value in cell.options.items():
        words += ["-o", f"{name}={shown_value(value)}"]
    return shlex.join(
        [*words, "--seed", str(plan.seed), "--repetition", str(position // plan.cells)]
    )
