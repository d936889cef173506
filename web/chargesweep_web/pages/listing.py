"""The list of sweeps, and the page that adds one from an archive."""

from flask import Blueprint, render_template

from chargesweep.limits import MAX_ARCHIVE_BYTES
from chargesweep.store.fleet import catalogue
from chargesweep.store.progress import SWEEP_STATUSES, SweepFilter, SweepStatus, list_sweeps
from chargesweep.sweeps.spec_files import STARTER
from chargesweep_web.context import database
from chargesweep_web.pages.paging import Paged, Pager, asked
from chargesweep_web.pages.presets import offered

blueprint = Blueprint("listing", __name__)
_PAGE_SIZE = 25


class Search(Paged):
    search: str = ""
    owner: str = ""
    status: SweepStatus | None = None
    algorithm: str = ""
    tag: str = ""


@blueprint.get("/sweeps/import")
def import_archive() -> str:
    return render_template("import.html", most_bytes=MAX_ARCHIVE_BYTES)


@blueprint.get("/")
def index() -> str:
    query = asked(Search)
    wanted = SweepFilter(
        query.search.strip(),
        query.owner.strip().lower(),
        query.status,
        query.algorithm,
        query.tag.strip(),
    )
    sweeps, total = list_sweeps(database(), wanted, (query.page - 1) * _PAGE_SIZE, _PAGE_SIZE)
    if not total and wanted == SweepFilter():
        return render_template("welcome.html", starter=offered(STARTER))
    return render_template(
        "listing.html",
        sweeps=sweeps,
        query=query,
        pager=Pager(query.page, _PAGE_SIZE, total),
        statuses=SWEEP_STATUSES,
        algorithms=list(filter(None, dict.fromkeys([*catalogue(database()), query.algorithm]))),
    )
