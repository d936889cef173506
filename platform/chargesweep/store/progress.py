"""Sweeps and how far they have come. Only the lanes' counts are read, never the runs."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, get_args

import sqlalchemy as sa

from chargesweep.model.result import Status
from chargesweep.store.caps import SLOTS_OF_USER
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import COUNTS, OPEN_RUNS, of_sweep
from chargesweep.store.machines import NEEDS
from chargesweep.store.plans import is_sweep, no_sweep, tags_in
from chargesweep.store.tables import COUNTED, batches, lanes, sweeps, users
from chargesweep.store.waiting import Scene, Wait, remarks_on

SweepStatus = Literal["queued", "running", "paused", "finished", "cancelled"]
SWEEP_STATUSES: tuple[SweepStatus, ...] = get_args(SweepStatus)


@dataclass(frozen=True)
class SweepSummary:
    id: int
    name: str
    owner: str
    owner_id: int
    status: SweepStatus
    priority: int
    notes: str
    tags: list[str]
    algorithms: list[str]
    runs: dict[str, int]
    """``total``, and the count of every status."""
    done: int
    reused: int
    worker_time_s: float
    time_left_s: float | None
    created_at: float
    finished_at: float | None
    blocked: str
    """Why waiting runs cannot start, or nothing."""
    _: KW_ONLY
    starts_in_s: float | None = None
    """If the wait will end by itself, about when."""
    remarks: list[str] = field(default_factory=list)
    """What else has held the sweep up."""
    imported: bool = False
    """It came from an archive, so this server has neither computed nor verified its results."""


@dataclass(frozen=True)
class SweepFilter:
    text: str = ""
    """Looked for in the name, the notes and the tags."""
    owner: str = ""
    status: SweepStatus | None = None
    algorithm: str = ""
    tag: str = ""


_RUNS = sa.select(sa.func.sum(lanes.c.total)).where(lanes.c.sweep_id == sweeps.c.id)
_RUNS_NOT_COMPUTED = of_sweep(lambda counts: counts.queued + counts.reused)

_STATUS = sa.case(
    (OPEN_RUNS == 0, "finished"),
    (sweeps.c.state != "active", sweeps.c.state),
    (_RUNS.correlate(sweeps).scalar_subquery() == _RUNS_NOT_COMPUTED, "queued"),
    else_="running",
)
_SWEEPS = (
    sa.select(sweeps, users.c.name.label("owner"), _STATUS.label("status"))
    .add_columns(SLOTS_OF_USER.label("max_slots"), Now().label("now"))
    .join_from(sweeps, users)
    .where(sweeps.c.state != "deleted")
)


def get_sweep(database: Database, sweep_id: int) -> SweepSummary:
    found = _summaries(database, _SWEEPS.where(is_sweep(sweep_id)))
    if not found:
        raise no_sweep(sweep_id)
    return found[0]


def list_sweeps(
    database: Database, wanted: SweepFilter | None = None, offset: int = 0, limit: int = 50
) -> tuple[list[SweepSummary], int]:
    """One page of the matching sweeps, the newest first, and how many match."""
    query = _SWEEPS.where(*_conditions(wanted or SweepFilter()))
    with database.read() as connection:
        count = connection.scalar(query.with_only_columns(sa.func.count(sweeps.c.id))) or 0
    page = query.order_by(sweeps.c.id.desc()).offset(min(offset, count)).limit(limit)
    return _summaries(database, page), count


def totals(database: Database) -> tuple[dict[str, int], dict[str, int]]:
    """How many sweeps have each status, and how many runs."""
    statuses = _SWEEPS.subquery()
    exact = COUNTS.subquery()
    sums = [sa.cast(sa.func.sum(exact.c[n]), sa.BigInteger).label(n) for n in COUNTED.values()]
    by_state = sa.select(sweeps.c.state, *sums).join_from(exact, sweeps).group_by(sweeps.c.state)
    with database.read() as connection:
        by_status = sa.select(statuses.c.status, sa.func.count()).group_by(statuses.c.status)
        counted = {status: count for status, count in connection.execute(by_status)}  # noqa: C416
        groups = connection.execute(by_state.where(sweeps.c.state != "deleted")).all()
    each = [_run_counts([group], group.state) for group in groups]
    return (
        {status: counted.get(status, 0) for status in SWEEP_STATUSES},
        {status.value: sum(counts[status] for counts in each) for status in Status},
    )


def _conditions(wanted: SweepFilter) -> list[sa.ColumnElement[bool]]:
    if "\x00" in wanted.text + wanted.owner + wanted.algorithm + wanted.tag:
        return [sa.false()]
    searched = sweeps.c.name + "\n" + sweeps.c.notes + "\n" + sweeps.c.tags
    listed = sa.exists().where(
        lanes.c.sweep_id == sweeps.c.id, lanes.c.scheduler == wanted.algorithm
    )
    conditions: list[tuple[str | None, sa.ColumnElement[bool]]] = [
        (wanted.text, searched.icontains(wanted.text, autoescape=True)),
        (wanted.owner, users.c.name == wanted.owner),
        (wanted.status, _STATUS.in_([wanted.status])),
        (wanted.algorithm, listed),
        (wanted.tag, ("\n" + sweeps.c.tags + "\n").icontains(f"\n{wanted.tag}\n", autoescape=True)),
    ]
    return [condition for given, condition in conditions if given]


def _summaries(database: Database, query: sa.Select[Any]) -> list[SweepSummary]:
    held = sa.select(sa.func.count()).where(batches.c.lane_id == lanes.c.id).scalar_subquery()
    with database.read() as connection:
        rows = connection.execute(query).all()
        all_lanes = connection.execute(
            COUNTS.add_columns(held.label("slots"), *NEEDS)
            .join(sweeps, sweeps.c.id == lanes.c.sweep_id)
            .where(lanes.c.sweep_id.in_([row.id for row in rows]))
            .group_by(sweeps.c.id)
            .order_by(lanes.c.id)
        ).all()
    scene = Scene(database)
    return [
        _summary(row, [lane for lane in all_lanes if lane.sweep_id == row.id], scene)
        for row in rows
        if any(lane.sweep_id == row.id for lane in all_lanes)
    ]


def _summary(row: sa.Row[Any], its_lanes: list[sa.Row[Any]], scene: Scene) -> SweepSummary:
    counts, total = _run_counts(its_lanes, row.state), sum(lane.total for lane in its_lanes)
    waiting = sum(lane.queued + lane.running for lane in its_lanes)
    # The lanes were read a moment after the sweep, and the status must agree with the counts.
    unfinished: SweepStatus = "running" if row.status == "finished" else row.status
    status: SweepStatus = unfinished if waiting else "finished"
    blocked, starts_in_s = (
        scene.wait(row, its_lanes) if row.state == "active" and waiting else Wait()
    )
    return SweepSummary(
        id=row.id,
        name=row.name,
        owner=row.owner,
        owner_id=row.owner_id,
        status=status,
        priority=row.priority,
        notes=row.notes,
        tags=tags_in(row.tags),
        algorithms=[lane.label for lane in its_lanes],
        runs={"total": total} | counts,
        done=total - waiting,
        reused=sum(lane.reused for lane in its_lanes),
        worker_time_s=sum(lane.work_s for lane in its_lanes),
        time_left_s=_time_left_s(its_lanes) if status == "running" and not blocked else None,
        created_at=row.created_at,
        finished_at=None if waiting else max(lane.changed_at for lane in its_lanes),
        blocked=blocked,
        starts_in_s=starts_in_s,
        remarks=remarks_on(its_lanes) if waiting else [],
        imported=row.imported_at is not None,
    )


def _run_counts(its_lanes: Sequence[sa.Row[Any]], state: str) -> dict[str, int]:
    counts = {status.value: 0 for status in Status}
    for status, column in COUNTED.items():
        shown = Status.CANCELLED if status == Status.QUEUED and state == "cancelled" else status
        counts[shown] += sum(getattr(lane, column) for lane in its_lanes)
    return counts


def _time_left_s(its_lanes: list[sa.Row[Any]]) -> float | None:
    """Each algorithm's mean cost so far, over the slots that the sweep holds now."""
    unfinished = [lane for lane in its_lanes if lane.queued + lane.running]
    if not all(lane.computed for lane in unfinished):
        return None
    work_s = sum((lane.queued + lane.running) * lane.work_s / lane.computed for lane in unfinished)
    return float(work_s / max(1, sum(lane.slots for lane in its_lanes)))
