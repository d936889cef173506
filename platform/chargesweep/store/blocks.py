"""A sweep's results as arrays.

Reading a million rows takes seconds, so each full block of finished runs is also kept packed, a
column at a time. A chart then reads a few packed columns, and rows only for the rest. A metric
that none of a block's runs has needs no packed column.
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.store.database import Database
from chargesweep.store.measures import decoded
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import (
    METRIC_COLUMNS,
    blocks,
    lanes,
    results,
    run_id,
    runs,
    runs_of,
    sweeps,
    workers,
)
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Results
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.run_columns import PROVENANCE, Coded, RunColumns

BLOCK = 8_192
_METRIC = "<f8"
_TYPES = {"status": "i1", "worker_id": "<i4"} | dict.fromkeys(METRIC_COLUMNS, _METRIC)
_TYPES |= {"finished_at": _METRIC, "attempts": "<i2", "reused": "?", "noted": "?"}
"""Of the columns that every block has. The first release packed none of the last four."""
_DERIVED = {"reused": results.c.origin != runs.c.id, "noted": results.c.reason != ""}

Columns = dict[str, NDArray[Any]]


def load_results(database: Database, sweep_id: int, metrics: Iterable[str] = METRICS) -> Results:
    """The sweep as it stands, with the named metrics and its main one."""
    with database.read() as connection:
        plan = plan_in(connection, sweep_id)
        own = {each.name: each.key for each in plan.own_metrics}
        keys = {name: own.get(name, name) for name in (*metrics, *plan.main_metrics)}
        names = ["status", "worker_id", *keys.values()]
        columns = _empty(names, plan.total)
        wanted = sa.select(blocks).where(blocks.c.sweep_id == sweep_id, blocks.c.name.in_(names))
        packed = 0
        for block in connection.execute(wanted):
            start = block.number * BLOCK
            values = np.frombuffer(zlib.decompress(block.data), columns[block.name].dtype)
            columns[block.name][start : start + BLOCK] = values
            packed = max(packed, start + BLOCK)
        sweep = connection.execute(sa.select(sweeps).where(sweeps.c.id == sweep_id)).one()
        for start in range(packed, sweep.expanded, 8 * BLOCK):
            part = {name: column[start : start + 8 * BLOCK] for name, column in columns.items()}
            _fill(connection, sweep_id, start, part)
        used = np.flatnonzero(np.bincount(columns["worker_id"])).tolist()
        machines = sa.select(workers.c.id, workers.c.cpu_model).where(workers.c.id.in_(used))
        cpu_models = {row.id: row.cpu_model for row in connection.execute(machines)}
    shape = (plan.repetitions, plan.points, len(plan.algorithms))
    cubes = {name: column.reshape(shape) for name, column in columns.items()}
    status, worker = cubes.pop("status"), cubes.pop("worker_id")
    if sweep.state == "cancelled":
        status[status == CODES[Status.QUEUED]] = CODES[Status.CANCELLED]
    named = {name: cubes[key] for name, key in keys.items()}
    return Results(plan, status, named, worker, cpu_models, sweep.imported_at is not None)


def packed_runs(
    connection: sa.Connection, sweep_id: int, plan: Plan, number: int
) -> RunColumns | None:
    """None if the block is not packed, or lacks something that its rows would tell."""
    stored = sa.select(blocks.c.name, blocks.c.data).where(
        blocks.c.sweep_id == sweep_id, blocks.c.number == number
    )
    columns = _empty(list(plan.metrics), BLOCK) | {
        name: np.frombuffer(zlib.decompress(data), _TYPES.get(name, _METRIC))
        for name, data in connection.execute(stored)
    }
    # Another sweep may measure a plug-in's metric again, after this one has packed it.
    if "noted" not in columns or plan.own_metrics or np.isnan(columns["finished_at"]).any():
        return None
    start, reasons = number * BLOCK, Coded([""], np.zeros(BLOCK, np.int64))
    if columns.pop("noted").any():
        noted = sa.select(runs.c.id, results.c.reason).join_from(runs, results)
        noted = noted.where(runs_of(sweep_id, start, start + BLOCK), _DERIVED["noted"])
        found, first = dict(connection.execute(noted).all()), run_id(sweep_id, start)
        reasons = Coded.of([found.get(id, "") for id in range(first, first + BLOCK)])
    ids, codes = Coded.of_numbers(columns.pop("worker_id"))
    machines = sa.select(workers.c.id, *(workers.c[name] for name in PROVENANCE))
    by_id = {row.id: row for row in connection.execute(machines.where(workers.c.id.in_(ids)))}
    texts = {name: Coded([getattr(by_id[id], name) for id in ids], codes) for name in PROVENANCE}
    status = Coded.of_numbers(columns.pop("status"), STATUSES.__getitem__)
    positions = np.arange(start, start + BLOCK)
    return RunColumns(positions, columns, texts | {"status": status, "reason": reasons})


def pack(database: Database) -> bool:
    """Pack one block whose runs have all finished. False if there is none."""
    open_runs = (
        sa.select(sa.func.sum(lanes.c.queued + lanes.c.running))
        .where(lanes.c.sweep_id == sweeps.c.id)
        .scalar_subquery()
    )
    end = (sweeps.c.packed + 1) * BLOCK
    likely = sa.select(sweeps.c.id, sweeps.c.packed).where(
        sweeps.c.state != "deleted",
        sweeps.c.expanded >= end,
        sweeps.c.in_rounds | (sweeps.c.total - open_runs >= end),
    )
    with database.read() as connection:
        ready = [row for row in connection.execute(likely).all() if _finished(connection, *row)]
    for sweep_id, number in ready:
        still = likely.where(sweeps.c.id == sweep_id, sweeps.c.packed == number)
        with database.write() as connection:
            locked = still.with_for_update(of=sweeps, key_share=True, skip_locked=True)
            if connection.execute(locked).first() and _finished(connection, sweep_id, number):
                _pack_block(connection, sweep_id, number)
                return True
    return False


def unpack_from(connection: sa.Connection, sweep_id: int, position: int) -> None:
    """Drop the blocks from this run's on, because it has changed. Hold the sweep's row lock."""
    number = position // BLOCK
    connection.execute(
        blocks.delete().where(blocks.c.sweep_id == sweep_id, blocks.c.number >= number)
    )
    ahead = sweeps.update().where(sweeps.c.id == sweep_id, sweeps.c.packed > number)
    connection.execute(ahead.values(packed=number))


def _finished(connection: sa.Connection, sweep_id: int, number: int) -> bool:
    within = runs_of(sweep_id, number * BLOCK, (number + 1) * BLOCK)
    unfinished = sa.select(runs.c.id).where(within, runs.c.result_id.is_(None))
    return connection.scalar(unfinished.limit(1)) is None


def _pack_block(connection: sa.Connection, sweep_id: int, number: int) -> None:
    columns = _empty(list(_TYPES), BLOCK)
    _fill(connection, sweep_id, number * BLOCK, columns, every_extra=True)
    rows = [
        {
            "sweep_id": sweep_id,
            "number": number,
            "name": name,
            "data": zlib.compress(column.data, 1),
        }
        for name, column in columns.items()
    ]
    connection.execute(blocks.insert(), rows)
    connection.execute(sweeps.update().where(sweeps.c.id == sweep_id).values(packed=number + 1))


def _empty(names: Sequence[str], size: int) -> Columns:
    blank = {"status": CODES[Status.QUEUED]} | dict.fromkeys(
        ("worker_id", "attempts", *_DERIVED), 0
    )
    return {
        name: np.full(size, blank.get(name, np.nan), _TYPES.get(name, _METRIC)) for name in names
    }


def _fill(
    connection: sa.Connection,
    sweep_id: int,
    start: int,
    columns: Columns,
    every_extra: bool = False,
) -> None:
    """Copy the finished runs from ``start`` on into the columns.

    ``every_extra`` adds a column for each further metric found, known to this process or not.
    """
    size, own = len(columns["status"]), [name for name in columns if name in _TYPES]
    extra = [results.c.extra] if every_extra or len(own) < len(columns) else []
    rows = connection.execute(
        sa.select(runs.c.id, *(_DERIVED.get(n, results.c.get(n)) for n in own), *extra)
        .join_from(runs, results)
        .where(runs_of(sweep_id, start, start + size))
    ).all()
    if not rows:
        return
    ids, *fetched = zip(*rows, strict=True)
    places = np.array(ids) - run_id(sweep_id, start)
    for name, values in zip(own, fetched, strict=False):
        columns[name][places] = np.array(values, columns[name].dtype)
    for place, text in zip(places, fetched[-1], strict=True) if extra else ():
        for name, value in decoded(text).items():
            if every_extra and name not in columns:
                columns |= _empty([name], size)
            if name in columns:
                columns[name][place] = value
