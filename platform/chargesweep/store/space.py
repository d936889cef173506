"""What takes the database's space, and how it is given back."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.store import bulk
from chargesweep.store.control import purge
from chargesweep.store.database import LONG_S, Database, Now, on_postgresql
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import (
    POSITIONS,
    batches,
    metadata,
    results,
    runs,
    runs_of,
    specs,
    sweeps,
    users,
)
from chargesweep.sweeps.outcomes import NOT_KEPT

_CHUNK = 2_000
_SIZE = sa.func.length(results.c.schedule) + sa.func.coalesce(sa.func.length(results.c.instance), 0)


@dataclass(frozen=True)
class SweepSpace:
    """A schedule that several sweeps share counts for each of them."""

    id: int
    owner: str
    name: str
    runs: int
    schedule_bytes: int


@dataclass
class Dropped:
    """The schedules that were dropped and their size, and the runs that keep theirs.

    Those share it with a sweep that keeps its schedules.
    """

    schedules: int = 0
    bytes: int = 0
    shared: int = 0


def total_bytes(database: Database) -> int:
    """On disk, with indexes and with the room that dropped data has left."""
    if database.file:
        files = (Path(database.file + ending) for ending in ("", "-wal"))
        return sum(file.stat().st_size for file in files if file.exists())
    with database.read() as connection:
        sizes = [sa.func.pg_total_relation_size(sa.text(f"'{name}'")) for name in metadata.tables]
        return sum(connection.execute(sa.select(*sizes)).one())


def by_sweep(database: Database) -> list[SweepSpace]:
    """The largest first. It only reads, so it works on a full disk."""
    listed = sa.select(sweeps.c.id, users.c.name, sweeps.c.name, sweeps.c.expanded).join(users)
    found = []
    with database.read(LONG_S) as connection:
        for row in connection.execute(listed.where(sweeps.c.state != "deleted")).all():
            its = results.c.id.in_(sa.select(runs.c.result_id).where(runs_of(row.id)))
            size = connection.scalar(sa.select(sa.func.sum(_SIZE)).where(its))
            found.append(SweepSpace(row[0], row[1], row[2], row[3], int(size or 0)))
    return sorted(found, key=lambda each: (-each.schedule_bytes, -each.runs, each.id))


def drop_schedules(database: Database, sweep_id: int) -> Dropped:
    """From now on the sweep is one with ``keep_schedules = false``. Every metric stays."""
    its = specs.c.sweep_id == sweep_id
    with database.write() as connection:
        plan_in(connection, sweep_id)
        texts = sa.select(specs.c.spec, specs.c.plan).where(its).with_for_update()
        for row in connection.execute(texts).all():
            spec, plan = (json.dumps(json.loads(text) | {"keep_schedules": False}) for text in row)
            connection.execute(specs.update().where(its).values(spec=spec, plan=plan))
        expanded = connection.scalar(sa.select(sweeps.c.expanded).where(sweeps.c.id == sweep_id))
    dropped = Dropped()
    for start in range(0, expanded or 0, _CHUNK):
        with database.write() as connection:
            _drop_chunk(connection, runs_of(sweep_id, start, start + _CHUNK), dropped)
    return dropped


def runs_under_way(database: Database) -> bool:
    with database.read() as connection:
        held = sa.select(batches.c.token).where(batches.c.expires_at > Now())
        return connection.execute(held.limit(1)).first() is not None


def reclaim(database: Database) -> None:
    """Clear away what no sweep keeps, and rewrite the rest. Nothing can be stored meanwhile."""
    while purge(database):
        pass
    with database.read() as connection:
        ids = connection.scalars(sa.select(sweeps.c.id)).all()
        sparing = [each for each in ids if not _keeps(connection, each)]
        statements = ["VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"]
        if on_postgresql(connection):
            # The small tables first: each needs room for its copy, and then leaves more.
            statements = [f"VACUUM FULL {name}" for name in ("specs", "blocks", "runs", "results")]
    for sweep_id in sparing:  # The sweeps that shared their schedules may have gone since.
        with suppress(NotFoundError):
            drop_schedules(database, sweep_id)
    for statement in statements:
        database.maintain(statement)


def _drop_chunk(
    connection: sa.Connection, within: sa.ColumnElement[bool], dropped: Dropped
) -> None:
    its = connection.scalars(sa.select(runs.c.result_id).where(within)).all()
    stored = sa.select(results.c.id, _SIZE).where(
        bulk.among(connection, results.c.id, list(filter(None, its))),
        results.c.schedule != NOT_KEPT,
    )
    # A result that is locked is being adopted by another sweep, which is not to be seen yet.
    sizes = {row[0]: row[1] for row in connection.execute(stored.with_for_update(skip_locked=True))}
    users_of = connection.execute(
        sa.select(runs.c.result_id, runs.c.id // POSITIONS).where(
            bulk.among(connection, runs.c.result_id, [*sizes])
        )
    ).all()
    keepers = {each for each in {row[1] for row in users_of} if _keeps(connection, each)}
    shared = {result_id for result_id, sweep_id in users_of if sweep_id in keepers}
    measuring = sa.select(runs.c.kept_id).where(bulk.among(connection, runs.c.kept_id, [*sizes]))
    shared |= set(connection.scalars(measuring))
    unwanted = [id for id in sizes if id not in shared]
    chosen = bulk.among(connection, results.c.id, unwanted)
    connection.execute(results.update().where(chosen).values(schedule=NOT_KEPT, instance=None))
    dropped.schedules += len(unwanted)
    dropped.bytes += sum(sizes[id] for id in unwanted)
    dropped.shared += sum(id in shared for id in its)


def _keeps(connection: sa.Connection, sweep_id: int) -> bool:
    try:
        return plan_in(connection, sweep_id).keep_schedules
    except NotFoundError:
        return False
