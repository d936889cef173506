"""One run's field, its course through time, and its two files."""

import json

import numpy as np
from flask import Blueprint, Response
from pydantic import Field

from chargesweep.analysis.charts import Output
from chargesweep.errors import ConflictError, InputError
from chargesweep.files.bench.schedules import schedule_csv
from chargesweep.maps.field_map import MAX_SIDE_PX, Box, power_grid, whole_box
from chargesweep.maps.scenery import NO_FIELD
from chargesweep.maps.timeline import Moment, Timeline, moment
from chargesweep.maps.timeline import timeline as timeline_of
from chargesweep.model.result import Result
from chargesweep.model.schedule import Schedule
from chargesweep.store.plans import load_plan
from chargesweep.store.runs import RunDetail, run_detail
from chargesweep.sweeps.plan import Plan
from chargesweep_web.api.endpoints import Query, download, endpoint
from chargesweep_web.context import database

blueprint = Blueprint("run_views", __name__)
_RUN = "/sweeps/<int:sweep_id>/runs/<int:position>"
_JSON, _CSV = "application/json", "text/csv"
_MEASURES = ("energy_share", "weakest_share", "upper_bound", "peak_exposure_w_m2", "grid_bound")
_NOT_KEPT = (
    "The run's schedule was verified but not kept. Solve its instance.json, or submit the spec "
    "again with keep_schedules = true."
)


class Window(Query):
    period: int | None = Field(
        None, ge=0, description="From 1; 0 is the start, with all off. Default: the first."
    )
    left: float | None = Field(None, description="In metres. Default: round the whole site.")
    right: float | None = Field(None, description="In metres.")
    bottom: float | None = Field(None, description="In metres.")
    top: float | None = Field(None, description="In metres.")
    width: int = Field(200, ge=1, le=MAX_SIDE_PX, description="In pixels.")
    height: int = Field(200, ge=1, le=MAX_SIDE_PX, description="In pixels.")
    height_m: float | None = Field(
        None, description="Where a site with heights is cut. Default: at its median sensor."
    )


class PowerField(Output):
    moment: Moment | None
    """Null for a run with no schedule. The field is then that of all chargers on at phase 0."""
    x: list[float]
    """The centres of the pixels, in metres. With many chargers there are fewer than asked for."""
    y: list[float]
    dbm: list[list[float]]
    """The received power, by row (`y`) and column (`x`). No power at all is -150."""
    note: str
    """What was averaged, and at what height a site with heights is cut."""


def file_name(sweep_id: int, position: int, kind: str) -> str:
    return f"sweep-{sweep_id}-run-{position}-{kind}.json"


@endpoint(blueprint, "GET", f"{_RUN}/field", query=Window)
def field(sweep_id: int, position: int, query: Window) -> PowerField:
    """The received power over a part of a run's site, in one period.

    Fringes finer than a pixel are averaged, so ask for a smaller part to see them. A given
    channel has no field, and gives an empty grid.
    """
    plan, detail = _load(sweep_id, position)
    instance, schedule = detail.instance(plan), detail.schedule
    now, phases = None, np.zeros(len(instance.chargers))
    if schedule is not None:
        period = min(1, schedule.periods) if query.period is None else query.period
        now = moment(instance, schedule, period)
        phases = np.array(now.phases, float)
    elif query.period:
        if detail.dropped:
            raise ConflictError(_NOT_KEPT)
        raise InputError(f"the run has no periods: it is {detail.run.status}.", "period")
    if instance.channel is not None:
        return PowerField(moment=now, x=[], y=[], dbm=[], note=NO_FIELD)
    edges = query.model_dump(include=set(Box._fields), exclude_none=True)
    box = whole_box(instance)._replace(**edges)
    levels = now.levels if now else None
    grid = power_grid(instance, phases, box, query.width, query.height, query.height_m, levels)
    dbm = grid.dbm.astype(np.float64).round(1).tolist()
    return PowerField(moment=now, x=grid.x.tolist(), y=grid.y.tolist(), dbm=dbm, note=grid.note)


@endpoint(blueprint, "GET", f"{_RUN}/timeline")
def timeline(sweep_id: int, position: int) -> Timeline:
    """Each sensor's energy through a solved run's schedule."""
    plan, detail = _load(sweep_id, position)
    return timeline_of(detail.instance(plan), _schedule(detail))


@endpoint(blueprint, "GET", f"{_RUN}/instance.json", produces=[_JSON])
def instance_file(sweep_id: int, position: int) -> Response:
    """A run's chargers, sensors and physics, as a file for `chargesweep solve`."""
    plan, detail = _load(sweep_id, position)
    text = json.dumps(detail.instance(plan).to_dict())
    return download(text, _JSON, file_name(sweep_id, position, "instance"))


@endpoint(blueprint, "GET", f"{_RUN}/result.json", produces=[_JSON])
def result_file(sweep_id: int, position: int) -> Response:
    """A run's outcome and schedule, as a file for `chargesweep verify`."""
    plan, detail = _load(sweep_id, position)
    if detail.dropped:
        raise ConflictError(_NOT_KEPT)
    run, metrics = detail.run, detail.run.metrics
    bound, cell = metrics["lower_bound"], plan.cell(position)
    own = [name for name in _MEASURES if metrics.get(name) is not None]
    if cell.physics.knowledge != "exact":
        own += [name for name in ("share_full", "looped_periods") if metrics[name] is not None]
    result = Result(
        cell.algorithm.name,
        run.status,
        detail.schedule,
        lower_bound=None if bound is None else int(bound),
        runtime_s=metrics["runtime_s"],
        reason=run.reason,
        measures={name: float(metrics[name] or 0) for name in own},
        objective=f"{cell.physics.objective}_share" if cell.physics.deadline_periods else None,
    )
    return download(json.dumps(result.to_dict()), _JSON, file_name(sweep_id, position, "result"))


@endpoint(blueprint, "GET", f"{_RUN}/schedule.csv", produces=[_CSV])
def schedule_file(sweep_id: int, position: int) -> Response:
    """A run's schedule for a controller, as `chargesweep solve --schedule-csv` writes it."""
    plan, detail = _load(sweep_id, position)
    text = schedule_csv(detail.instance(plan), _schedule(detail))
    return download(text, _CSV, f"sweep-{sweep_id}-run-{position}-schedule.csv")


def _load(sweep_id: int, position: int) -> tuple[Plan, RunDetail]:
    return load_plan(database(), sweep_id), run_detail(database(), sweep_id, position)


def _schedule(detail: RunDetail) -> Schedule:
    if detail.dropped:
        raise ConflictError(_NOT_KEPT)
    if detail.schedule is None:
        raise ConflictError(f"The run has no schedule: it is {detail.run.status}.")
    return detail.schedule
