"""A sweep's runs: all in order, a sorted page of them, or one in full."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from chargesweep.errors import NotFoundError, unknown
from chargesweep.model.instance import Instance
from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.model.schedule import Schedule
from chargesweep.store import blocks, measures
from chargesweep.store.database import Database
from chargesweep.store.machines import offer_from
from chargesweep.store.plans import is_sweep, load_plan, no_sweep, plan_in
from chargesweep.store.tables import POSITIONS, results, run_id, runs, runs_of, sweeps, workers
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import NOT_KEPT, TRACEBACK, Record, Run
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.run_columns import RunColumns
from chargesweep.sweeps.worlds import unpacked

SORT_KEYS = ("position", "repetition", "point", "algorithm", "status", *METRICS)
_CHUNK, _CHUNK_WITH_SCHEDULES = 2_000, 250
_DETAILS = (
    results.c.origin,
    results.c.finished_at,
    results.c.reason,
    workers.c.host,
    workers.c.cpu_model,
    workers.c.package_version,
    workers.c.numpy_version,
    workers.c.numba_version,
    workers.c.highs_version,
    *measures.STORED,
)
_BY_WORKER = results.c.worker_id == workers.c.id
_RUNS = sa.select(
    runs.c.id, runs.c.status, sa.func.coalesce(results.c.attempts, runs.c.attempts), *_DETAILS
).select_from(runs.outerjoin(results).outerjoin(workers, _BY_WORKER))


@dataclass(frozen=True)
class RunFilter:
    """``algorithm`` and ``point`` are indices into the plan."""

    status: Status | None = None
    algorithm: int | None = None
    point: int | None = None


@dataclass(frozen=True)
class RunDetail:
    run: Run
    schedule: Schedule | None
    history: list[Run]
    """Its earlier failures, the oldest first."""
    rivals: list[Run]
    """Every algorithm's run on this deployment, this one included."""
    dropped: bool = False
    """It had a schedule, which its sweep does not keep."""
    stored_instance: bytes | None = None
    offer: Offer | None = None
    """That of the worker which computed it."""

    def instance(self, plan: Plan) -> Instance:
        """Raises an InputError if it can be neither read nor generated."""
        stored = self.stored_instance
        return plan.instance(self.run.position) if stored is None else unpacked(stored)


def all_runs(database: Database, sweep_id: int) -> Iterator[Run]:
    """In order of position, in short transactions and constant memory."""
    plan = load_plan(database, sweep_id)
    yield from _streamed(database, sweep_id, plan, 0, plan.end)


def runs_for_table(database: Database, sweep_id: int) -> Iterator[Run | RunColumns]:
    """As ``all_runs``, but each packed block comes whole, which is several times quicker."""
    plan = load_plan(database, sweep_id)
    for number, start in enumerate(range(0, plan.end, blocks.BLOCK)):
        with database.read() as connection:
            packed = blocks.packed_runs(connection, sweep_id, plan, number)
        end = min(start + blocks.BLOCK, plan.end)
        yield from [packed] if packed else _streamed(database, sweep_id, plan, start, end)


def _streamed(database: Database, sweep_id: int, plan: Plan, first: int, end: int) -> Iterator[Run]:
    for start in range(first, end, _CHUNK):
        with database.read() as connection:
            chunk = _between(connection, sweep_id, plan, start, min(start + _CHUNK, end))
        yield from chunk


def all_records(database: Database, sweep_id: int, plan: Plan) -> Iterator[Record]:
    """As ``all_runs``, with the schedules and instances if this plan keeps them."""
    stored = sa.select(runs.c.id, results.c.schedule, results.c.instance).join_from(runs, results)
    for start in range(0, plan.end, _CHUNK_WITH_SCHEDULES):
        stop = min(start + _CHUNK_WITH_SCHEDULES, plan.end)
        with database.read() as connection:
            chunk = _between(connection, sweep_id, plan, start, stop)
            its = stored.where(runs_of(sweep_id, start, stop))
            rows = connection.execute(its).all() if plan.keep_schedules else []
        kept = {id % POSITIONS: rest for id, *rest in rows}
        for run in chunk:  # One may have ended between the two queries.
            yield Record(run, *kept.get(run.position, ())) if run.finished_at else Record(run)


def machines_of(database: Database, sweep_id: int) -> list[sa.Row[Any]]:
    """Each CPU model and set of versions that computed any of the runs, with their number."""
    names = ("cpu_model", "package_version", "numpy_version", "numba_version", "highs_version")
    facts = [workers.c[name] for name in names]
    each = sa.select(*facts, sa.func.count().label("runs")).where(runs_of(sweep_id))
    each = each.select_from(runs.join(results).join(workers, _BY_WORKER))
    with database.read() as connection:
        return list(connection.execute(each.group_by(*facts).order_by(*facts)))


def page_of_runs(
    database: Database,
    sweep_id: int,
    wanted: RunFilter | None = None,
    sort: str = "position",
    descending: bool = False,
    offset: int = 0,
    limit: int = 50,
) -> tuple[list[Run], int]:
    """One page of the matching runs that have rows so far, and how many match."""
    with database.read() as connection:
        plan = plan_in(connection, sweep_id)
        metric = (METRICS | plan.metrics).get(sort)
        if sort not in SORT_KEYS and metric is None:
            raise unknown("column", sort, {*SORT_KEYS, *plan.metrics}, "sort")
        waiting = _waiting(connection, sweep_id)
        conditions = [runs_of(sweep_id), *_matching(wanted or RunFilter(), plan, waiting)]
        count = connection.scalar(sa.select(sa.func.count(runs.c.id)).where(*conditions)) or 0
        by = measures.sort_key(connection, metric.key) if metric else _keys(plan)[sort]
        key = by.desc() if descending else by.asc()
        # Ids first, so that only the page's rows are joined in full.
        ids = connection.scalars(
            sa.select(runs.c.id)
            .select_from(runs.outerjoin(results) if metric else runs)
            .where(*conditions)
            .order_by(key.nulls_last() if metric else key, runs.c.id)
            .offset(min(offset, count))
            .limit(limit)
        ).all()
        rows = {row.id: row for row in connection.execute(_RUNS.where(runs.c.id.in_(ids)))}
    return [_run(rows[id], plan, waiting) for id in ids if id in rows], count


def run_detail(database: Database, sweep_id: int, position: int) -> RunDetail:
    with database.read() as connection:
        plan = plan_in(connection, sweep_id)
        total, waiting = plan.total, _waiting(connection, sweep_id)
        if not 0 <= position < total:
            raise NotFoundError(f"Sweep {sweep_id} has runs 0 to {total - 1:,}, not {position}.")
        if not plan.has(position):
            raise NotFoundError(
                f"Sweep {sweep_id} has no run {position}: its point was precise enough before."
            )
        column = position % len(plan.algorithms)
        first = position - column
        rivals = _between(connection, sweep_id, plan, first, first + len(plan.algorithms))
        this = runs.c.id == run_id(sweep_id, position)
        stored = connection.scalar(sa.select(results.c.schedule).join(runs).where(this))
        offer = connection.scalar(
            sa.select(workers.c.offer)
            .select_from(runs.join(results).join(workers, _BY_WORKER))
            .where(this)
        )
        instance = connection.scalar(  # A run that was killed has none, but its rivals may.
            sa.select(results.c.instance)
            .join(runs)
            .where(runs_of(sweep_id, first, first + len(rivals)), results.c.instance.is_not(None))
            .order_by(sa.case((this, 0), else_=1))
            .limit(1)
        )
        earlier = connection.execute(
            sa.select(runs.c.id, results.c.status, results.c.attempts, *_DETAILS)
            .select_from(runs.join(results, results.c.key == runs.c.key).join(workers, _BY_WORKER))
            .where(this, results.c.origin == runs.c.id)
            .where(results.c.id.is_distinct_from(runs.c.result_id))
            .order_by(results.c.id)
        )
        history = [_run(row, plan, waiting) for row in earlier]
    schedule = Schedule.from_bytes(stored) if stored else None
    more = (stored == NOT_KEPT, instance, offer_from(offer) if offer else None)
    return RunDetail(rivals[column], schedule, history, rivals, *more)


def _waiting(connection: sa.Connection, sweep_id: int) -> Status:
    """How a queued run shows."""
    state = connection.scalar(sa.select(sweeps.c.state).where(is_sweep(sweep_id)))
    if state is None:
        raise no_sweep(sweep_id)
    return Status.CANCELLED if state == "cancelled" else Status.QUEUED


def _between(
    connection: sa.Connection, sweep_id: int, plan: Plan, start: int, stop: int
) -> list[Run]:
    waiting = _waiting(connection, sweep_id)
    rows = connection.execute(_RUNS.where(runs_of(sweep_id, start, stop)).order_by(runs.c.id))
    found = {run.position: run for run in (_run(row, plan, waiting) for row in rows.all())}
    if len(found) == stop - start:
        return list(found.values())
    own = dict.fromkeys(each.name for each in plan.own_metrics)
    return [found.get(at) or Run(at, waiting, own=own) for at in range(start, stop) if plan.has(at)]


def _run(row: Sequence[Any], plan: Plan, waiting: Status) -> Run:
    id, code, attempts, origin, finished_at, reason, *rest = row
    position, status = id % POSITIONS, STATUSES[code]
    further = measures.with_texts(rest[-1]) if plan.own_metrics or status == Status.FAILED else {}
    own = {each.name: further.get(each.key) for each in plan.own_metrics}
    if origin is None:
        shown = waiting if status == Status.QUEUED else status
        return Run(position, shown, attempts=attempts, own=own)
    stored = len(measures.STORED)
    provenance, values = (finished_at, *rest[:-stored]), measures.values_from(rest[-stored:])
    run = Run(position, status, reason, values, attempts, origin != id, *provenance)
    return (
        run._replace(own=own, traceback=str(further.get(TRACEBACK, ""))) if own or further else run
    )


def _keys(plan: Plan) -> dict[str, sa.ColumnElement[Any]]:
    cell = (runs.c.id % POSITIONS) % plan.cells
    return {
        "position": runs.c.id,
        "repetition": runs.c.id,
        "point": cell // len(plan.algorithms),
        "algorithm": cell % len(plan.algorithms),
        "status": runs.c.status,
    }


def _matching(wanted: RunFilter, plan: Plan, waiting: Status) -> list[sa.ColumnElement[bool]]:
    keys = _keys(plan)
    conditions = [
        keys[name] == index if 0 <= index < plan.cells else sa.false()
        for name, index in (("algorithm", wanted.algorithm), ("point", wanted.point))
        if index is not None
    ]
    if wanted.status in (Status.QUEUED, Status.CANCELLED):
        queued = runs.c.status == CODES[Status.QUEUED]
        conditions.append(queued if wanted.status == waiting else sa.false())
    elif wanted.status is not None:
        conditions.append(runs.c.status == CODES[wanted.status])
    return conditions
