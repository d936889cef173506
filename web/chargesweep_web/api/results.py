"""A sweep's runs, curves, comparison and exports."""

from dataclasses import dataclass, field
from typing import Any, Literal

from flask import Blueprint, Response, request
from pydantic import Field

from chargesweep.analysis.charts import Curves
from chargesweep.analysis.comparison import Comparison, compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.distributions import Distribution, distribution
from chargesweep.analysis.heat_maps import HeatMap, heat_map
from chargesweep.errors import unknown
from chargesweep.figures.exports import CSV, EXPORTS, PARQUET, export_named
from chargesweep.figures.run_table import run_row, runs_csv, runs_parquet
from chargesweep.model.parameters import Value
from chargesweep.model.result import Status
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import SORT_KEYS, RunFilter, page_of_runs, run_detail, runs_for_table
from chargesweep.sweeps.plan import Plan
from chargesweep_web import actions
from chargesweep_web.api.endpoints import VIEW, download, endpoint
from chargesweep_web.api.sweeps import Paging
from chargesweep_web.context import database

blueprint = Blueprint("results", __name__)
Row = dict[str, Value | None]
_SWEEP = "/sweeps/<int:sweep_id>"


class RunQuery(Paging):
    status: Status | None = Field(None, description="Only runs with this status.")
    algorithm: str = Field("", description="An algorithm's label, or its index in the sweep.")
    point: int | None = Field(None, ge=0, description="A point's index, as in the curves.")
    sort: str = Field(
        "position", description="The column.", json_schema_extra={"enum": list(SORT_KEYS)}
    )
    order: Literal["asc", "desc"] = Field("asc", description="Missing values come last in both.")


@dataclass(frozen=True)
class RunPage:
    """One page of runs, with the columns of the runs CSV, and how many match in all.

    A large sweep's runs are listed as they near the front of the queue.
    """

    runs: list[Row]
    total: int


@dataclass(frozen=True)
class Step:
    """Phases in radians, one for each charger; null is off."""

    repeat: int
    phases: list[float | None]


@dataclass(frozen=True)
class RunInFull:
    """A run, its options and schedule, its earlier failures, and every run on its deployment."""

    run: Row
    options: dict[str, Value]
    schedule: list[Step] | None
    history: list[Row]
    rivals: list[Row]
    traceback: str = ""
    """Of the error that failed it."""
    metric_faults: dict[str, str] = field(default_factory=dict)
    """Why each plug-in metric that has no value has none."""


@endpoint(blueprint, "GET", f"{_SWEEP}/runs", query=RunQuery)
def runs(sweep_id: int, query: RunQuery) -> RunPage:
    """List a sweep's runs."""
    plan = load_plan(database(), sweep_id)
    wanted = RunFilter(query.status, _algorithm_index(plan, query.algorithm), query.point)
    page, total = page_of_runs(
        database(), sweep_id, wanted, query.sort, query.order == "desc", query.offset, query.limit
    )
    return RunPage([run_row(plan, each) for each in page], total)


@endpoint(blueprint, "GET", f"{_SWEEP}/runs/<int:position>")
def run(sweep_id: int, position: int) -> RunInFull:
    """One run in full."""
    plan, detail = load_plan(database(), sweep_id), run_detail(database(), sweep_id, position)
    steps: list[dict[str, Any]] = [] if detail.schedule is None else detail.schedule.to_list()
    return RunInFull(
        run_row(plan, detail.run),
        plan.cell(position).options,
        None if detail.schedule is None else [Step(**step) for step in steps],
        [run_row(plan, each) for each in detail.history],
        [run_row(plan, each) for each in detail.rivals],
        detail.run.traceback,
        detail.run.faults,
    )


@endpoint(blueprint, "GET", f"{_SWEEP}/runs.csv", produces=[CSV])
def runs_as_csv(sweep_id: int) -> Response:
    """One row a run, streamed as CSV."""
    chunks = runs_csv(load_plan(database(), sweep_id), runs_for_table(database(), sweep_id))
    return download(chunks, CSV, f"{get_sweep(database(), sweep_id).name}-runs.csv")


@endpoint(blueprint, "GET", f"{_SWEEP}/runs.parquet", produces=[PARQUET])
def runs_as_parquet(sweep_id: int) -> Response:
    """One row a run, streamed as Parquet."""
    chunks = runs_parquet(load_plan(database(), sweep_id), runs_for_table(database(), sweep_id))
    return download(chunks, PARQUET, f"{get_sweep(database(), sweep_id).name}-runs.parquet")


@endpoint(blueprint, "GET", f"{_SWEEP}/curves", parameters=VIEW)
def chart(sweep_id: int) -> Curves:
    """The charts' figures: a metric against an axis, with 95% intervals."""
    return curves(*actions.load_view(sweep_id, request.args.to_dict(flat=False)))


@endpoint(blueprint, "GET", f"{_SWEEP}/heat-map", parameters=VIEW)
def cells(sweep_id: int) -> HeatMap:
    """Two axes as a grid: of the metric, or with `chart` of the ratio or the winner."""
    return heat_map(*actions.load_view(sweep_id, request.args.to_dict(flat=False)))


@endpoint(blueprint, "GET", f"{_SWEEP}/distribution", parameters=VIEW)
def ecdf(sweep_id: int) -> Distribution:
    """Each algorithm's ECDF and worst runs, at the point where `at.NAME` holds the axes."""
    return distribution(*actions.load_view(sweep_id, request.args.to_dict(flat=False)))


@endpoint(blueprint, "GET", f"{_SWEEP}/comparison", parameters=VIEW)
def comparison(sweep_id: int) -> Comparison:
    """Paired tests against a baseline, performance profiles, and periods against runtime."""
    return compare(*actions.load_view(sweep_id, request.args.to_dict(flat=False)))


@endpoint(
    blueprint,
    "GET",
    f"{_SWEEP}/exports/<file>",
    parameters=VIEW,
    produces=[export.media_type for export in EXPORTS.values()],
)
def export(sweep_id: int, file: str) -> Response:
    """The view as a file: a table, a figure or LaTeX source."""
    chosen = export_named(file)
    sweeps, view = actions.load_view(sweep_id, request.args.to_dict(flat=False))
    return download(chosen.write(sweeps, view), chosen.media_type, f"{sweeps[0].name}-{file}")


def _algorithm_index(plan: Plan, given: str) -> int | None:
    labels = [algorithm.label for algorithm in plan.algorithms]
    indices = {str(index): index for index in range(len(labels))}
    known = indices | {label: index for index, label in enumerate(labels)}
    if given and given not in known:
        raise unknown("algorithm", given, labels, "algorithm")
    return known.get(given)
