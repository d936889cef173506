"""A whole sweep as one file, out of this server and into it."""

from flask import Blueprint, Response, request
from pydantic import Field

from chargesweep.archives.reading import Archive
from chargesweep.archives.writing import archive_chunks, without_schedules
from chargesweep.files.formats.text import naming
from chargesweep.limits import MAX_ARCHIVE_BYTES
from chargesweep.store.imports import import_sweep
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import SweepSummary, get_sweep
from chargesweep.store.runs import all_records
from chargesweep_web.api.endpoints import VIEW, Query, download, endpoint, uploaded
from chargesweep_web.context import database, user
from chargesweep_web.report import report_of

blueprint = Blueprint("archives", __name__)
_ZIP, _HTML = "application/zip", "text/html; charset=utf-8"


@blueprint.url_value_preprocessor
def _allow_large_uploads(*_: object) -> None:
    """This early, since the check of a login's CSRF token reads the form."""
    request.max_content_length = MAX_ARCHIVE_BYTES


class Wanted(Query):
    schedules: bool = Field(True, description="Without them, it is small but cannot be verified.")


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/archive.zip", query=Wanted, produces=[_ZIP])
def export(sweep_id: int, query: Wanted) -> Response:
    """A sweep's spec, plan, runs and schedules, streamed as one zip file."""
    spec, plan = stored_spec(database(), sweep_id), load_plan(database(), sweep_id)
    if not query.schedules:
        spec, plan = without_schedules(spec, plan)
    records = all_records(database(), sweep_id, plan)
    return download(archive_chunks(spec, plan, records), _ZIP, f"{spec.name}.zip")


@endpoint(blueprint, "POST", "/sweeps/import", upload=Query, status=201)
def import_archive(form: Query) -> SweepSummary:
    """Store an archive as a new sweep, which is marked as imported.

    Its results are never reused for another sweep. An archive that is refused stores nothing.
    """
    file, name = uploaded()
    with naming(name):
        archive = Archive(file)
        archive.check()
        sweep_id = import_sweep(
            database(), archive.spec, archive.plan, archive.records(), user().id
        )
    return get_sweep(database(), sweep_id)


@endpoint(blueprint, "GET", "/sweeps/<int:sweep_id>/report.html", parameters=VIEW, produces=[_HTML])
def report(sweep_id: int) -> Response:
    """One page with the charts, tables, notes and spec, which opens offline.

    Unless they are given, the metric and the statistic are those that the dashboard opens with.
    """
    sweep = get_sweep(database(), sweep_id)
    return download(report_of(sweep), _HTML, f"{sweep.name}-report.html")
