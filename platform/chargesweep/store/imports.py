"""Stores a sweep that was computed elsewhere.

Its results are ``void``, so they answer no other sweep's runs. Until its last run is stored, it has
the state of a deleted sweep: nobody sees it, and if the import dies, it is cleared away as one.
"""

import hashlib
import json
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO

import sqlalchemy as sa

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk, measures
from chargesweep.store.control import purge
from chargesweep.store.database import Database, Now
from chargesweep.store.fleet import IMPORTED_QUEUE
from chargesweep.store.lanes import move
from chargesweep.store.outages import NoTemporarySpaceError
from chargesweep.store.submission import add_sweep
from chargesweep.store.tables import lanes, results, run_id, runs, sweeps, workers
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Record, Run
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.spec import Spec

_CHUNK, _CHUNK_BYTES = 1_000, 4_000_000
_MACHINE = (
    *("host", "cpu_model", "package_version"),
    *("numpy_version", "numba_version", "highs_version"),
)


def import_sweep(
    database: Database, spec: Spec, plan: Plan, records: Iterable[Record], owner_id: int
) -> int:
    """Return its id. All the records are read first, so an error among them stores nothing."""
    with tempfile.TemporaryFile() as spool:
        count = _spool(records, spool)
        hidden = {"state": "deleted", "imported_at": Now(), "told": "ended", "total": plan.end}
        hidden |= {"worker_tag": "", "cpu_model": ""}  # Any worker may add a metric to it.
        with database.write() as connection:
            sweep_id = add_sweep(connection, spec, plan, owner_id, **hidden)
        this = sweeps.update().where(sweeps.c.id == sweep_id)
        try:
            ended = True
            for _ in range(count):
                chunk = pickle.load(spool)
                ended &= all(record.run.status != Status.CANCELLED for record in chunk)
                with database.write() as connection:
                    _renew(connection, this)
                    _add(connection, sweep_id, plan, chunk)
            with database.write() as connection:
                _renew(connection, this)
                state = "active" if ended else "cancelled"
                connection.execute(this.values(state=state, expanded=plan.end))
        except BaseException:
            with suppress(ChargesweepError):
                with database.write() as connection:
                    connection.execute(this.where(sweeps.c.expanded == 0).values(imported_at=None))
                purge(database)
            raise
    return sweep_id


def _renew(connection: sa.Connection, this: sa.Update) -> None:
    """``purge`` leaves an import alone while it goes on, and clears this when it gives it up."""
    if not connection.execute(
        this.where(sweeps.c.imported_at > 0).values(imported_at=Now())
    ).rowcount:
        raise UnavailableError("The import stood still for too long. Try again.")


def _chunks(records: Iterable[Record]) -> Iterator[list[Record]]:
    chunk, size = list[Record](), 0
    for record in records:
        chunk.append(record)
        size += len(record.schedule or b"") + len(record.instance or b"")
        if len(chunk) == _CHUNK or size > _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _spool(records: Iterable[Record], spool: IO[bytes]) -> int:
    """Return the number of chunks."""
    count = 0
    try:
        for chunk in _chunks(records):
            pickle.dump(chunk, spool)
            count += 1
        spool.seek(0)
    except OSError as error:
        raise NoTemporarySpaceError(error) from None
    return count


def _add(connection: sa.Connection, sweep_id: int, plan: Plan, chunk: list[Record]) -> None:
    its = sa.select(lanes.c.id).where(lanes.c.sweep_id == sweep_id).order_by(lanes.c.id)
    lane_ids = connection.scalars(its).all()
    keys = {run.position: plan.key(run.position) for run, *_ in chunk}
    ended = [record for record in chunk if record.run.status != Status.CANCELLED]
    result_ids = _add_results(connection, sweep_id, plan, ended, keys) if ended else {}
    by_lane = defaultdict(list)
    for run, *_ in ended:
        by_lane[lane_ids[run.position % len(lane_ids)]].append(run)
    statuses = {run.position: run.status for run, *_ in ended}
    columns = {
        "id": [run_id(sweep_id, position) for position in keys],
        "lane_id": [lane_ids[position % len(lane_ids)] for position in keys],
        "key": list(keys.values()),
        "status": [CODES[statuses.get(position, Status.QUEUED)] for position in keys],
        "result_id": list(map(result_ids.get, keys)),
    }
    bulk.insert(connection, runs, columns)
    for lane_id, own in sorted(by_lane.items()):
        reused = sum(run.reused for run in own)
        move(connection, lane_id, Status.QUEUED, [run.status for run in own], reused=reused)


def _add_results(
    connection: sa.Connection,
    sweep_id: int,
    plan: Plan,
    ended: list[Record],
    keys: dict[int, bytes],
) -> dict[int, int]:
    """Their ids, by position."""
    done: list[Run] = [record.run for record in ended]
    machines = [tuple(getattr(run, name) for name in _MACHINE) for run in done]
    worker_ids = {each: _worker(connection, each) for each in sorted(set(machines))}
    further = [{each.key: run.own[each.name] for each in plan.own_metrics} for run in done]
    ids = bulk.new_ids(connection, results, len(done))
    columns = {
        "id": ids,
        "origin": [0 if run.reused else run_id(sweep_id, run.position) for run in done],
        "key": [keys[run.position] for run in done],
        "status": [CODES[run.status] for run in done],
        "worker_id": [worker_ids[each] for each in machines],
        "schedule": [record.schedule for record in ended],
        "instance": [record.instance for record in ended],
        **{
            name: [getattr(run, name) for run in done]
            for name in ("attempts", "reason", "finished_at")
        },
        **measures.columns_for([run.values for run in done], further),
    }
    limits = {"time_limit_s": plan.time_limit_s, "memory_limit_mb": plan.memory_limit_mb}
    bulk.insert(connection, results, columns, void=True, **limits)
    return {run.position: id for run, id in zip(done, ids, strict=True)}


def _worker(connection: sa.Connection, machine: tuple[str, ...]) -> int:
    """A row that only says where results came from. It was never seen here, so no list has it."""
    queue = IMPORTED_QUEUE + hashlib.sha256(json.dumps(machine).encode()).hexdigest()
    never = dict.fromkeys(("pid", "concurrency", "started_at", "seen_at", "alive_until"), 0)
    facts = dict(zip(_MACHINE, machine, strict=True)) | never
    bulk.insert_once(connection, workers, queue=queue, offer=Offer([], [], []).to_json(), **facts)
    return int(
        connection.execute(sa.select(workers.c.id).where(workers.c.queue == queue)).scalar_one()
    )
