"""Stores a new sweep, and turns its runs into rows a chunk at a time."""

import json
from collections import defaultdict

import sqlalchemy as sa

from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk
from chargesweep.store.database import Database, Now
from chargesweep.store.kept import stored_for
from chargesweep.store.lanes import move
from chargesweep.store.machines import NEEDS
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import lanes, run_id, runs, specs, sweeps
from chargesweep.sweeps.offers import requirements_of
from chargesweep.sweeps.plan import Algorithm, Plan
from chargesweep.sweeps.spec import Spec

CHUNK = 4_000


def submit(database: Database, spec: Spec, plan: Plan, owner_id: int) -> int:
    """Commit the sweep with its first chunk of runs, and return its id. Then wake the workers."""
    first_round = plan.total
    if plan.precision:
        from chargesweep.analysis.precision import next_look

        first_round = next_look(0, plan.repetitions) * plan.cells
    with database.write() as connection:
        rounds = {"total": first_round, "in_rounds": first_round < plan.total}
        sweep_id = add_sweep(connection, spec, plan, owner_id, state="active", **rounds)
        _add_chunk(connection, sweep_id, plan, 0, first_round)
    return sweep_id


def add_sweep(
    connection: sa.Connection, spec: Spec, plan: Plan, owner_id: int, **columns: object
) -> int:
    """The sweep with its spec and its lanes, but none of its runs yet."""
    needs = {column.name: getattr(plan, column.name) for column in NEEDS}
    sweep_id: int = connection.execute(
        sweeps.insert()
        .values(
            owner_id=owner_id,
            name=spec.name,
            notes=spec.notes,
            tags="\n".join(dict.fromkeys(spec.tags)),
            priority=spec.priority,
            points=plan.points,
            reuse=plan.reuse,
            created_at=Now(),
            **needs | columns,
        )
        .returning(sweeps.c.id)
    ).scalar_one()
    texts = {"spec": json.dumps(spec.to_dict()), "plan": plan.to_json()}
    connection.execute(specs.insert().values(sweep_id=sweep_id, **texts))
    each = sum(plan.stops) or plan.repetitions * plan.points
    for algorithm in plan.algorithms:
        connection.execute(
            lanes.insert().values(
                sweep_id=sweep_id,
                label=algorithm.label,
                scheduler=algorithm.name,
                **code_for(plan, algorithm),
                total=each,
                queued=each,
            )
        )
    return sweep_id


def code_for(plan: Plan, algorithm: Algorithm | None) -> dict[str, str]:
    """The columns of a lane that say what a worker must offer."""
    first, *rest = requirements_of(plan, algorithm)
    return {"requirement": first, "also_requires": "\n".join(rest)}


def require(connection: sa.Connection, sweep_id: int, plan: Plan, scheduling: bool) -> None:
    """Stored schedules can be measured by a worker that has no longer the code that made them."""
    for algorithm in plan.algorithms if plan.own_metrics else ():
        its = (lanes.c.sweep_id == sweep_id) & (lanes.c.label == algorithm.label)
        code = code_for(plan, algorithm if scheduling else None)
        connection.execute(lanes.update().where(its).values(code))


def expand(database: Database, sweep_id: int | None = None) -> bool:
    """Add one chunk to this sweep, or to the active one with the fewest rows. False if none."""
    waiting = sa.select(sweeps.c.id, sweeps.c.expanded, sweeps.c.total).where(
        sweeps.c.state == "active", sweeps.c.expanded < sweeps.c.total
    )
    if sweep_id is not None:
        waiting = waiting.where(sweeps.c.id == sweep_id)
    with database.read() as connection:
        if connection.execute(waiting.limit(1)).first() is None:
            return False
    # Whoever needs one sweep's rows waits for a colleague's chunk; others move on.
    locked = waiting.with_for_update(key_share=True, skip_locked=sweep_id is None)
    with database.write() as connection:
        row = connection.execute(locked.order_by(sweeps.c.expanded).limit(1)).first()
        if row is not None:
            _add_chunk(connection, row.id, plan_in(connection, row.id), row.expanded, row.total)
    return row is not None or sweep_id is not None


def _add_chunk(connection: sa.Connection, sweep_id: int, plan: Plan, start: int, end: int) -> None:
    stop = min(start + CHUNK, end)
    connection.execute(sweeps.update().where(sweeps.c.id == sweep_id).values(expanded=stop))
    positions = list(filter(plan.has, range(start, stop)) if plan.stops else range(start, stop))
    if not positions:
        return
    lane_ids = connection.scalars(
        sa.select(lanes.c.id).where(lanes.c.sweep_id == sweep_id).order_by(lanes.c.id)
    ).all()
    keys = [plan.key(position) for position in positions]
    found, kept = stored_for(connection, plan, keys)
    result_ids, statuses = zip(
        *(found.get(key, (None, Status.QUEUED)) for key in keys), strict=True
    )
    lane_of = [lane_ids[position % len(lane_ids)] for position in positions]
    columns = {
        "id": [run_id(sweep_id, position) for position in positions],
        "lane_id": lane_of,
        "key": keys,
        "status": [CODES[status] for status in statuses],
        "result_id": result_ids,
    }
    if kept:
        columns["kept_id"] = list(map(kept.get, keys))
    bulk.insert(connection, runs, columns)
    reused = defaultdict(list)
    for lane_id, status in zip(lane_of, statuses, strict=True):
        if status != Status.QUEUED:
            reused[lane_id].append(status)
    for lane_id, ends in sorted(reused.items()):
        move(connection, lane_id, Status.QUEUED, ends, reused=len(ends))
