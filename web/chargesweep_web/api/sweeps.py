"""Submitting, finding and steering sweeps."""

from dataclasses import dataclass
from typing import Any

from flask import Blueprint, Response, after_this_request, url_for
from pydantic import Field

from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import (
    SweepFilter,
    SweepStatus,
    SweepSummary,
    get_sweep,
    list_sweeps,
)
from chargesweep.store.space import Dropped
from chargesweep.sweeps.spec import Spec
from chargesweep_web import actions
from chargesweep_web.api.endpoints import Query, download, endpoint
from chargesweep_web.context import database

blueprint = Blueprint("sweeps", __name__)


class Paging(Query):
    offset: int = Field(0, ge=0, description="How many to skip.")
    limit: int = Field(50, ge=1, le=1000, description="The most to return.")


class SweepQuery(Paging):
    search: str = Field("", description="Text in the name, the notes or the tags.")
    owner: str = Field("", description="A user's name.")
    status: SweepStatus | None = Field(None, description="Only sweeps with this status.")
    algorithm: str = Field("", description="A scheduler that the sweep lists.")
    tag: str = Field("", description="One of its tags.")


class Measured(Query):
    metrics: str = Field("", description="Names, with commas. Default: all that workers have.")


class Retried(Query):
    timeouts: bool = Field(False, description="Also the runs that timed out.")
    out_of_memory: bool = Field(False, description="Also those that ran out of memory.")


@dataclass(frozen=True)
class SweepPage:
    """One page of sweeps, and how many match in all."""

    sweeps: list[SweepSummary]
    total: int


@dataclass(frozen=True)
class SubmittedSweep(SweepSummary):
    """A new sweep, with warnings about sensors out of reach and about missing workers."""

    warnings: list[str]


@endpoint(blueprint, "GET", "/sweeps", query=SweepQuery)
def find_sweeps(query: SweepQuery) -> SweepPage:
    """List sweeps, the newest first."""
    wanted = SweepFilter(query.search, query.owner, query.status, query.algorithm, query.tag)
    return SweepPage(*list_sweeps(database(), wanted, query.offset, query.limit))


@endpoint(blueprint, "POST", "/sweeps", body=Spec, status=201)
def submit(data: object) -> SubmittedSweep:
    """Submit a sweep.

    It returns at once. Runs that are already stored are reused, unless `reuse` is false.
    """
    sweep, warnings = actions.submit(data)

    @after_this_request
    def locate(response: Any) -> Any:
        response.location = url_for(".status", sweep_id=sweep.id)
        return response

    return SubmittedSweep(**vars(sweep), warnings=warnings)


@endpoint(blueprint, "POST", "/sweeps/preview", body=Spec)
def preview(data: object) -> actions.Preview:
    """Check a spec, count its runs and estimate its storage, without storing it."""
    return actions.preview(data)


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>")
def status(sweep_id: int) -> SweepSummary:
    """A sweep and its progress."""
    return get_sweep(database(), sweep_id)


@endpoint(blueprint, "PATCH", "/sweeps/<int:sweep_id>", body=actions.Changes)
def edit(sweep_id: int, data: object) -> SweepSummary:
    """Change a sweep's name, notes, tags or priority."""
    return actions.edit(sweep_id, data)


@endpoint(blueprint, "DELETE", "/sweeps/<int:sweep_id>", status=204)
def delete(sweep_id: int) -> None:
    """Delete a sweep. Results that other sweeps share stay."""
    actions.delete(sweep_id)


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/pause")
def pause(sweep_id: int) -> SweepSummary:
    """Start no more of a sweep's runs. Those under way finish."""
    return actions.control(sweep_id, "pause")


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/resume")
def resume(sweep_id: int) -> SweepSummary:
    """Go on with a paused or cancelled sweep."""
    return actions.control(sweep_id, "resume")


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/cancel")
def cancel(sweep_id: int) -> SweepSummary:
    """Stop a sweep, its running work too, and keep its results."""
    return actions.control(sweep_id, "cancel")


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/retry", query=Retried)
def retry(sweep_id: int, query: Retried | None = None) -> SweepSummary:
    """Queue a sweep's failed runs again. Their failures stay as history.

    Runs that met a limit are taken on request, and their stored results are never reused.
    """
    return actions.control(sweep_id, "retry", **dict(query or ()))


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/drop-schedules")
def drop_schedules(sweep_id: int) -> Dropped:
    """Drop a sweep's schedules for good, and store no more. Its metrics stay.

    A schedule stays while another sweep that shares it keeps its own.
    """
    return actions.drop_schedules(sweep_id)


@endpoint(blueprint, "POST", "/sweeps/<int:sweep_id>/measure", query=Measured)
def measure(sweep_id: int, query: Measured) -> SweepSummary:
    """Add plug-in metrics to a finished sweep.

    Workers compute them from the stored schedules. The sweep is running until they have.
    """
    return actions.measure(sweep_id, query.metrics.replace(",", " ").split())


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/plan", produces=["application/json"])
def plan(sweep_id: int) -> Response:
    """A sweep with every default and version filled in."""
    return Response(load_plan(database(), sweep_id).to_json(), mimetype="application/json")


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/spec", produces=["application/json"])
def spec(sweep_id: int) -> Response:
    """A sweep's spec, as it can be submitted again.

    To extend a sweep, add to its spec and submit that: only what is new is computed.
    """
    text = stored_spec(database(), sweep_id).model_dump_json(exclude_unset=True)
    return Response(text, mimetype="application/json")


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/spec.toml", produces=["application/toml"])
def spec_toml(sweep_id: int) -> Response:
    """A sweep's spec, as a file for `chargesweep run`."""
    stored = stored_spec(database(), sweep_id)
    return download(stored.to_toml(), "application/toml", f"{stored.name}-spec.toml")
