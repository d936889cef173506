"""What an owner can do to a sweep. The caller checks who may."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from chargesweep.errors import ConflictError
from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.store import bulk
from chargesweep.store.blocks import unpack_from
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import OPEN_RUNS, move
from chargesweep.store.plans import is_sweep, no_sweep, plan_in
from chargesweep.store.submission import require
from chargesweep.store.tables import (
    POSITIONS,
    batches,
    blocks,
    has_status,
    lanes,
    results,
    runs,
    runs_of,
    specs,
    sweeps,
)

_CHUNK = 5_000
_IMPORT_PATIENCE_S = 600
_AT_A_LIMIT = [CODES[Status.TIMEOUT], CODES[Status.OUT_OF_MEMORY]]


def pause(database: Database, sweep_id: int) -> None:
    """No more runs start. Those under way finish, so that no work is lost."""
    _stop(database, sweep_id, "paused")


def cancel(database: Database, sweep_id: int) -> None:
    """Runs under way are stopped too. Results so far are kept."""
    _stop(database, sweep_id, "cancelled")


def resume(database: Database, sweep_id: int) -> None:
    """Go on with a paused or a cancelled sweep. Then wake the workers."""
    to_compute = sa.select(runs.c.id).where(has_status(Status.QUEUED), runs.c.kept_id.is_(None))
    _refuse_imported(database, sweep_id, lambda: to_compute.where(runs_of(sweep_id)).exists())
    _set(database, sweep_id, state="active", told="", told_at=0)


def edit(
    database: Database,
    sweep_id: int,
    *,
    name: str | None = None,
    notes: str | None = None,
    tags: Sequence[str] | None = None,
    priority: int | None = None,
) -> None:
    """Change what is given. Check it first against the types in ``sweeps.spec``."""
    lines = None if tags is None else "\n".join(dict.fromkeys(tags))
    given: dict[str, object] = {"name": name, "notes": notes, "tags": lines, "priority": priority}
    changes = {column: value for column, value in given.items() if value is not None}
    _set(database, sweep_id, **changes or {"name": sweeps.c.name})


def retry(
    database: Database, sweep_id: int, timeouts: bool = False, out_of_memory: bool = False
) -> int:
    """Queue the failed runs again, and return how many. Their failures stay as history.

    Runs that met a limit are taken on request. What is stored for them is then never reused.
    """
    _refuse_imported(database, sweep_id)
    asked = {Status.FAILED: True, Status.TIMEOUT: timeouts, Status.OUT_OF_MEMORY: out_of_memory}
    codes = [CODES[status] for status, wanted in asked.items() if wanted]
    count, start = 0, 0
    while True:
        with database.write() as connection:
            if _lock(connection, sweep_id) == "cancelled":
                raise ConflictError(f"Sweep {sweep_id} is cancelled. Resume it, then retry.")
            failed = connection.execute(
                sa.select(runs.c.id, runs.c.lane_id, runs.c.status, runs.c.key)
                .where(runs_of(sweep_id, start), runs.c.status.in_(codes))
                .order_by(runs.c.id)
                .limit(_CHUNK)
            ).all()
            if not failed:
                return count
            require(connection, sweep_id, plan_in(connection, sweep_id), scheduling=True)
            connection.execute(
                runs.update()
                .where(bulk.among(connection, runs.c.id, [run.id for run in failed]))
                .values(status=CODES[Status.QUEUED], result_id=None, attempts=0)
                .values(tried=None, most=None)
            )
            if keys := [run.key for run in failed if run.status in _AT_A_LIMIT]:
                stale = bulk.among(connection, results.c.key, keys) & results.c.status.in_(codes)
                connection.execute(results.update().where(stale).values(void=True))
            for (lane_id, code), number in Counter((run[1], run[2]) for run in failed).items():
                move(connection, lane_id, STATUSES[code], [Status.QUEUED] * number)
            connection.execute(sweeps.update().where(is_sweep(sweep_id)).values(told="", told_at=0))
            unpack_from(connection, sweep_id, failed[0].id % POSITIONS)
        count, start = count + len(failed), failed[-1].id % POSITIONS + 1


def delete(database: Database, sweep_id: int) -> None:
    """The sweep is gone at once. Past its first chunk, the reconcilers clear its rows away."""
    _set(database, sweep_id, state="deleted")
    purge(database)


def purge(database: Database) -> bool:
    """Clear away one chunk of a deleted sweep, keeping shared results. False if there is none."""
    renewed = sa.func.coalesce(sweeps.c.imported_at, 0) > Now() - _IMPORT_PATIENCE_S
    arriving = renewed & (sweeps.c.expanded == 0)  # See imports.py.
    deleted = sa.select(sweeps.c.id).where(sweeps.c.state == "deleted", ~arriving).limit(1)
    with database.read() as connection:
        if connection.scalar(deleted) is None:
            return False
    try:
        with database.write() as connection:
            sweep_id = connection.scalar(deleted.with_for_update(key_share=True, skip_locked=True))
            if sweep_id is not None:
                _purge_chunk(connection, sweep_id)
    except sa.exc.IntegrityError:
        return False  # Another sweep has just adopted one of its results. The next try keeps it.
    return sweep_id is not None


def _purge_chunk(connection: sa.Connection, sweep_id: int) -> None:
    its_lanes = sa.select(lanes.c.id).where(lanes.c.sweep_id == sweep_id)
    connection.execute(sweeps.update().where(sweeps.c.id == sweep_id).values(imported_at=None))
    connection.execute(batches.delete().where(batches.c.lane_id.in_(its_lanes)))
    chunk = sa.select(runs.c.id, runs.c.key).where(runs_of(sweep_id)).order_by(runs.c.id)
    rows = connection.execute(chunk.limit(_CHUNK)).all()
    if rows:
        connection.execute(runs.delete().where(runs.c.id.between(rows[0].id, rows[-1].id)))
        unused = [
            sa.select(runs.c.id).where(link).limit(1).scalar_subquery().is_(None)
            for link in (
                runs.c.result_id == results.c.id,
                runs.c.kept_id == results.c.id,
                runs.c.id == results.c.origin,
            )
        ]
        theirs = bulk.among(connection, results.c.key, [row.key for row in rows])
        connection.execute(results.delete().where(theirs, *unused))
    if len(rows) < _CHUNK:
        for table in (blocks, lanes, specs):
            connection.execute(table.delete().where(table.c.sweep_id == sweep_id))
        connection.execute(sweeps.delete().where(sweeps.c.id == sweep_id))


def _refuse_imported(
    database: Database, sweep_id: int, only_if: Callable[[], sa.ColumnElement[bool]] = sa.true
) -> None:
    """Runs from here would mix with those from elsewhere, under one mark."""
    imported = sa.select(sweeps.c.imported_at).where(is_sweep(sweep_id))
    with database.read() as connection:
        if connection.scalar(imported) and connection.scalar(sa.select(only_if())):
            raise ConflictError(
                f"Sweep {sweep_id} was imported, so its runs stay as they came. To compute them "
                f"here, extend it, or submit its spec (`chargesweep export {sweep_id} spec.toml`)."
            )


def _stop(database: Database, sweep_id: int, state: str) -> None:
    with database.write() as connection:
        before = _lock(connection, sweep_id)
        if before == "cancelled" and state == "paused":
            raise ConflictError(f"Sweep {sweep_id} is cancelled, so there is nothing to pause.")
        if not connection.scalar(sa.select(sweeps.c.id).where(is_sweep(sweep_id), OPEN_RUNS > 0)):
            raise ConflictError(f"Sweep {sweep_id} has finished, so it cannot be {state}.")
        connection.execute(sweeps.update().where(is_sweep(sweep_id)).values(state=state))


def _lock(connection: sa.Connection, sweep_id: int) -> str:
    """Lock the sweep's row, and return its state."""
    row = sa.select(sweeps.c.state).where(is_sweep(sweep_id)).with_for_update(key_share=True)
    state: str | None = connection.scalar(row)
    if state is None:
        raise no_sweep(sweep_id)
    return state


def _set(database: Database, sweep_id: int, **values: Any) -> None:
    with database.write() as connection:
        if not connection.execute(
            sweeps.update().where(is_sweep(sweep_id)).values(values)
        ).rowcount:
            raise no_sweep(sweep_id)
