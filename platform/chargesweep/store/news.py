"""Which sweeps have ended or become stuck since their owners were last told.

``sweeps.told`` is the last news that was delivered: "", "stuck" or "ended". ``told_at`` is when it
was, or for news that is on its way, when somebody else may try again.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import OPEN_RUNS
from chargesweep.store.progress import SweepSummary, get_sweep
from chargesweep.store.tables import lanes, sweeps

_STALE_S = 24 * 3600
"""An end that is older than this is no news, as when a webhook is first set up."""


class News(NamedTuple):
    kind: Literal["stuck", "ended"]
    sweep: SweepSummary
    mark: float
    """``told_at`` as it was read."""


def pending(database: Database, stuck_s: float) -> Iterator[News]:
    """A sweep is stuck once it has stood still for ``stuck_s``, and will not go on by itself."""
    latest = sa.select(sa.func.max(lanes.c.changed_at)).where(lanes.c.sweep_id == sweeps.c.id)
    moved_at = sa.func.coalesce(latest.scalar_subquery(), sweeps.c.created_at)
    ended = (OPEN_RUNS == 0) | (sweeps.c.state == "cancelled")
    untold = (
        sa.select(sweeps.c.id, sweeps.c.told, sweeps.c.told_at, ended.label("ended"))
        .add_columns(moved_at.label("moved_at"), Now().label("now"))
        .where(sweeps.c.told != "ended", sweeps.c.state != "deleted", sweeps.c.told_at <= Now())
        .order_by(sweeps.c.id)
    )
    with database.read() as connection:
        rows = connection.execute(untold).all()
    for row in rows:
        still_s, said = row.now - row.moved_at, row.told == "stuck" and row.told_at > row.moved_at
        if not row.ended and (said or still_s < stuck_s):
            continue
        try:
            sweep = get_sweep(database, row.id)
        except NotFoundError:
            continue
        if sweep.status == "finished" and still_s > _STALE_S:
            delivered(database, News("ended", sweep, row.told_at))
        elif sweep.status in ("finished", "cancelled"):
            yield News("ended", sweep, row.told_at)
        elif sweep.blocked and sweep.starts_in_s is None:
            yield News("stuck", sweep, row.told_at)


def take(database: Database, news: News, for_s: float) -> bool:
    """Reserve it for a while. False if another process has been quicker."""
    unchanged = (sweeps.c.id == news.sweep.id) & (sweeps.c.told_at == news.mark)
    with database.write() as connection:
        reserved = sweeps.update().where(unchanged).values(told="", told_at=Now() + for_s)
        return bool(connection.execute(reserved).rowcount)


def delivered(database: Database, news: News) -> None:
    # A sweep that was resumed or retried meanwhile will end again.
    still_so = (OPEN_RUNS == 0) | (sweeps.c.state == "cancelled") | (news.kind == "stuck")
    with database.write() as connection:
        this = sweeps.update().where(sweeps.c.id == news.sweep.id, still_so)
        connection.execute(this.values(told=news.kind, told_at=Now()))
