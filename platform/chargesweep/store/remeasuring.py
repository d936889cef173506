"""Adds plug-in metrics to a finished sweep."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from chargesweep.errors import ConflictError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk
from chargesweep.store.blocks import unpack_from
from chargesweep.store.database import Database
from chargesweep.store.kept import lacking
from chargesweep.store.lanes import OPEN_RUNS, move
from chargesweep.store.plans import is_sweep, plan_in
from chargesweep.store.submission import require
from chargesweep.store.tables import POSITIONS, has_status, results, runs, runs_of, specs, sweeps
from chargesweep.sweeps.metrics import Metric
from chargesweep.sweeps.outcomes import NOT_KEPT
from chargesweep.sweeps.plan import Plan

_CHUNK = 5_000


def add_metrics(database: Database, sweep_id: int, metrics: Sequence[Metric]) -> int:
    """Queue the solved runs that lack one, and return how many. Then wake the workers.

    A metric replaces one of its name. If this is cut short, calling it again does the rest.
    """
    with database.write() as connection:
        plan = _amend(connection, sweep_id, metrics)
    count, start = 0, 0
    while True:
        with database.write() as connection:
            _lock(connection, sweep_id)
            solved = connection.execute(
                sa.select(runs.c.id, runs.c.lane_id, runs.c.result_id, results.c.origin)
                .join_from(runs, results)
                .where(runs_of(sweep_id, start), has_status(Status.SOLVED))
                .order_by(runs.c.id)
                .limit(_CHUNK)
            ).all()
            unpack_from(connection, sweep_id, start)
            if not solved:
                return count
            short = lacking(connection, plan, {run.result_id for run in solved})
            waiting = [run for run in solved if short.get(run.result_id)]
            connection.execute(
                runs.update()
                .where(bulk.among(connection, runs.c.id, [run.id for run in waiting]))
                .values(status=CODES[Status.QUEUED], kept_id=runs.c.result_id, result_id=None)
                .values(attempts=0, tried=None, most=None)
            )
            reused = Counter(run.lane_id for run in waiting if run.origin != run.id)
            for lane_id, number in sorted(Counter(run.lane_id for run in waiting).items()):
                queued = [Status.QUEUED] * number
                move(connection, lane_id, Status.SOLVED, queued, reused=-reused[lane_id])
        count, start = count + len(waiting), solved[-1].id % POSITIONS + 1


def _amend(connection: sa.Connection, sweep_id: int, metrics: Sequence[Metric]) -> Plan:
    _lock(connection, sweep_id)
    plan = plan_in(connection, sweep_id)
    if connection.scalar(sa.select(sweeps.c.id).where(is_sweep(sweep_id), OPEN_RUNS > 0)):
        raise ConflictError(f"Sweep {sweep_id} has not finished. Add the metric once it has.")
    bare = sa.select(runs.c.id).join(results).where(runs_of(sweep_id), has_status(Status.SOLVED))
    if connection.scalar(bare.where(results.c.schedule == NOT_KEPT).limit(1)):
        raise ConflictError(
            f"Sweep {sweep_id} kept no schedules, so there is nothing to measure. Submit its spec "
            "again, with the metric."
        )
    # Only these are measured now: the code of its earlier metrics may be gone.
    added = replace(plan, own_metrics=tuple(metrics))
    own = {each.name: each for each in (*plan.own_metrics, *metrics)}
    whole = replace(plan, own_metrics=tuple(own.values()))
    its = specs.c.sweep_id == sweep_id
    spec = json.loads(connection.execute(sa.select(specs.c.spec).where(its)).scalar_one())
    texts = {"plan": whole.to_json(), "spec": json.dumps(spec | {"metrics": list(own)})}
    connection.execute(specs.update().where(its).values(texts))
    require(connection, sweep_id, added, scheduling=False)
    again = {"state": "active", "told": "", "told_at": 0}
    connection.execute(sweeps.update().where(is_sweep(sweep_id)).values(again))
    return added


def _lock(connection: sa.Connection, sweep_id: int) -> None:
    row = sa.select(sweeps.c.id).where(is_sweep(sweep_id))
    connection.execute(row.with_for_update(key_share=True))
