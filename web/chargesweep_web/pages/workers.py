"""The queue and the workers."""

from flask import Blueprint, render_template

from chargesweep.store import health
from chargesweep.store.admission import live_versions
from chargesweep.store.caps import get_caps
from chargesweep.store.fleet import list_workers
from chargesweep.store.hindrances import passed_over
from chargesweep.store.progress import SweepFilter, SweepStatus, list_sweeps, totals
from chargesweep_web.context import database, user

blueprint = Blueprint("workers", __name__)
_WAITING: tuple[SweepStatus, ...] = ("running", "queued", "paused")


@blueprint.get("/workers")
def index() -> str:
    sweeps, runs = totals(database())
    # By id, since a sweep that changes its status between two reads is in both.
    queue = {
        sweep.id: sweep
        for status in _WAITING
        if sweeps[status]
        for sweep in list_sweeps(database(), SweepFilter(status=status))[0]
    }
    workers = list_workers(database())
    return render_template(
        "workers.html",
        workers=workers,
        unwritable=health.trouble(database(), thorough=not any(each.alive for each in workers)),
        queue=list(queue.values()),
        unlisted=sum(sweeps[status] for status in _WAITING) - len(queue),
        runs=runs,
        passed_over=passed_over(database()),
        rivals=_rivals(),
        caps=get_caps(database()),
        admin=user().admin,
    )


def _rivals() -> dict[tuple[str, ...], list[str]]:
    """The plug-ins of one file have the same rival versions, and so share a notice."""
    found: dict[tuple[str, ...], list[str]] = {}
    for name, held in live_versions(database()).items():
        if len(held) > 1:
            found.setdefault(tuple(map(str, held.values())), []).append(name)
    return found
