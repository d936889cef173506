"""A sweep with a ``precision`` goes in rounds of repetitions.

``sweeps.total`` is the end of the present round, while the lanes count all that may still come.
Between two rounds the precise points stop, and their remaining runs leave the counts.
"""

from dataclasses import replace

import numpy as np
import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.model.result import Status
from chargesweep.store.blocks import load_results
from chargesweep.store.database import Database
from chargesweep.store.lanes import shrink
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import has_status, lanes, runs, specs, sweeps


def _between_rounds() -> sa.Select[tuple[int, int]]:
    def none(status: Status) -> sa.ColumnElement[bool]:
        own = lanes.alias()
        its_lanes = sa.select(own.c.id).where(own.c.sweep_id == sweeps.c.id).correlate(sweeps)
        run = sa.select(runs.c.id).where(runs.c.lane_id.in_(its_lanes), has_status(status))
        return run.limit(1).correlate(sweeps).scalar_subquery().is_(None)

    return sa.select(sweeps.c.id, sweeps.c.total).where(
        sweeps.c.state == "active",
        sweeps.c.expanded == sweeps.c.total,
        sa.case((sweeps.c.in_rounds, none(Status.QUEUED) & none(Status.RUNNING)), else_=sa.false()),
    )


_BETWEEN_ROUNDS = _between_rounds()


def advance(database: Database, sweep_id: int | None = None) -> bool:
    """Judge the points of a sweep whose round has ended, and open the next. False if none has."""
    ready = _BETWEEN_ROUNDS if sweep_id is None else _BETWEEN_ROUNDS.where(sweeps.c.id == sweep_id)
    with database.read() as connection:
        row = connection.execute(ready.order_by(sweeps.c.total).limit(1)).first()
    if row is None:
        return False
    from chargesweep.analysis.precision import next_look, precise_points

    try:
        results = load_results(database, row.id, ())
    except NotFoundError:
        return False
    plan, cap = results.plan, results.plan.repetitions
    done, stops = row.total // plan.cells, np.array(plan.stops or [cap] * plan.points)
    going = np.flatnonzero(stops == cap)
    stopping = going[precise_points(results, going, done)]
    stops[stopping] = done
    following = next_look(done, cap) if len(stopping) < len(going) else done
    with database.write() as connection:
        this = sweeps.c.id == row.id
        connection.execute(sa.select(sweeps.c.id).where(this).with_for_update(key_share=True))
        if connection.execute(ready.where(this, sweeps.c.total == row.total)).first() is None:
            return True  # Another worker was quicker.
        if len(stopping):
            stopped = replace(plan_in(connection, row.id), stops=stops.tolist()).to_json()
            connection.execute(
                specs.update().where(specs.c.sweep_id == row.id).values(plan=stopped)
            )
            shrink(connection, row.id, len(stopping) * (cap - done))
        changes = {"total": following * plan.cells, "in_rounds": done < following < cap}
        connection.execute(sweeps.update().where(this).values(changes))
    return True
