"""A lane's counts. Every change to a run's status changes them in the same transaction."""

from collections import Counter
from collections.abc import Iterable

import sqlalchemy as sa

from chargesweep.model.result import Status
from chargesweep.store.database import Now
from chargesweep.store.tables import COUNTED, lanes


def move(
    connection: sa.Connection, lane_id: int, source: Status, ends: Iterable[Status], **added: float
) -> None:
    """Count one run as gone from ``source`` to each of ``ends``, and add to other columns."""
    moved = Counter(ends)
    moved[source] -= moved.total()
    changes = {COUNTED[status]: count for status, count in moved.items()} | added
    values = {name: lanes.c[name] + change for name, change in changes.items()}
    connection.execute(
        lanes.update().where(lanes.c.id == lane_id).values(changed_at=Now(), **values)
    )
