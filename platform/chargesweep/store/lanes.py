"""A lane's counts. Every change to a run's status changes them in the same transaction.

All workers on a sweep change the same lane and the same user, and a row stays locked until its
commit has reached the disk. So nobody waits for these rows: whoever finds one locked writes its
change as a row of ``tallies`` instead. Readers add the tallies, and the reconcilers fold them in.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import sqlalchemy as sa

from chargesweep.model.result import Status
from chargesweep.store.database import Database, Now
from chargesweep.store.tables import COUNTED, SUMMED, lanes, sweeps, tallies, users


def _if_free(table: sa.Table, id: Any) -> sa.Select[Any]:
    row = table.alias()
    return (
        sa.select(row.c.id).where(row.c.id == id).with_for_update(key_share=True, skip_locked=True)
    )


def if_free(table: sa.Table, id: Any) -> sa.Update:
    """An update of one row, which changes nothing if another transaction holds that row."""
    return table.update().where(table.c.id == _if_free(table, id).scalar_subquery())


_CHARGE = if_free(users, sa.bindparam("owner")).values(share_s=users.c.share_s + sa.bindparam("by"))

COUNTS = (
    sa.select(*(column for column in lanes.c if column.name not in (*SUMMED, "changed_at")))
    .add_columns(
        *(
            (lanes.c[name] + sa.func.coalesce(sa.func.sum(tallies.c[name]), 0)).label(name)
            for name in SUMMED
        ),
        sa.func.coalesce(sa.func.max(tallies.c.changed_at), lanes.c.changed_at).label("changed_at"),
    )
    .outerjoin_from(lanes, tallies, tallies.c.lane_id == lanes.c.id)
    .group_by(lanes.c.id)
)
"""The lanes' rows, with their exact counts."""


def of_sweep(counted: Callable[[Any], sa.ColumnElement[Any]]) -> sa.ColumnElement[Any]:
    """An exact sum over the lanes of the enclosing query's sweep. ``counted`` is given columns."""
    its = lanes.c.sweep_id == sweeps.c.id
    own = sa.select(sa.func.sum(counted(lanes.c))).where(its)
    late = sa.select(sa.func.coalesce(sa.func.sum(counted(tallies.c)), 0)).where(its)
    late = late.join_from(lanes, tallies, tallies.c.lane_id == lanes.c.id)
    return own.correlate(sweeps).scalar_subquery() + late.correlate(sweeps).scalar_subquery()


OPEN_RUNS = of_sweep(lambda counts: counts.queued + counts.running)


def move(
    connection: sa.Connection, lane_id: int, source: Status, ends: Iterable[Status], **added: float
) -> None:
    """Count one run as gone from ``source`` to each of ``ends``, and add to other columns."""
    moved = Counter(ends)
    moved[source] -= moved.total()
    changes = {COUNTED[status]: count for status, count in moved.items()} | added
    changes = {name: change for name, change in changes.items() if change}
    if changes and not _add(connection, lane_id, changes, None):
        connection.execute(tallies.insert().values(lane_id=lane_id, changed_at=Now(), **changes))


def charge(connection: sa.Connection, lane_id: int, owner_id: int, worked_s: float) -> None:
    """Add worker time to the share of a lane's owner."""
    if worked_s and not connection.execute(_CHARGE, {"owner": owner_id, "by": worked_s}).rowcount:
        connection.execute(tallies.insert().values(lane_id=lane_id, share_s=worked_s))


def shrink(connection: sa.Connection, sweep_id: int, each: int) -> None:
    """Take this many runs that have no rows yet from every lane of a sweep that is at rest."""
    its = sa.select(lanes.c.id).where(lanes.c.sweep_id == sweep_id).order_by(lanes.c.id)
    for lane_id in connection.scalars(its.with_for_update(key_share=True)).all():
        _fold(connection, lane_id)
    fewer = {"total": lanes.c.total - each, "queued": lanes.c.queued - each, "changed_at": Now()}
    connection.execute(lanes.update().where(lanes.c.sweep_id == sweep_id).values(fewer))


def fold(database: Database) -> bool:
    """Add the tallies to their lanes and users. Always False: under load there are always more."""
    with database.read() as connection:
        behind = connection.scalars(sa.select(tallies.c.lane_id).distinct()).all()
    for lane_id in behind:
        with database.write() as connection:
            _fold(connection, lane_id)
    return False


def _fold(connection: sa.Connection, lane_id: int) -> None:
    its = tallies.delete().where(tallies.c.lane_id == lane_id)
    owner = sa.select(sweeps.c.owner_id).join(lanes).where(lanes.c.id == lane_id)
    if (owner_id := connection.scalar(owner)) is None:  # Its sweep has been cleared away.
        connection.execute(its)
    elif connection.scalar(_if_free(lanes, lane_id)):
        rows = connection.execute(its.returning(tallies)).all()
        if times := [row.changed_at for row in rows if row.changed_at]:
            changes = {name: sum(getattr(row, name) for row in rows) for name in SUMMED}
            if not _add(connection, lane_id, changes, max(times)):
                raise RuntimeError(f"The counts of lane {lane_id} do not add up.")
        charge(connection, lane_id, owner_id, sum(row.share_s for row in rows))


def _add(
    connection: sa.Connection, lane_id: int, changes: Mapping[str, float], at: float | None
) -> bool:
    given = {f"by_{name}": changes.get(name, 0) for name in SUMMED} | {"lane": lane_id, "at": at}
    return bool(connection.execute(_addition(), given).rowcount)


@cache
def _addition() -> sa.Update:
    sums = {name: lanes.c[name] + sa.bindparam(f"by_{name}") for name in SUMMED}
    at = sa.func.coalesce(sa.bindparam("at", type_=sa.Double), Now())
    return (
        if_free(lanes, sa.bindparam("lane"))
        # What made these runs queued or running may itself still be a tally.
        .where(sums["queued"] >= 0, sums["running"] >= 0)
        .values(changed_at=sa.case((lanes.c.changed_at > at, lanes.c.changed_at), else_=at), **sums)
    )
