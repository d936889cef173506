"""What an admin allows: the longest time limit of a run, and the slots that one user may hold."""

from dataclasses import dataclass

import sqlalchemy as sa

from chargesweep.store import accounts
from chargesweep.store.database import Database
from chargesweep.store.tables import caps, users

SLOTS_OF_USER = sa.func.coalesce(users.c.max_slots, sa.select(caps.c.slots).scalar_subquery())
"""The cap of the enclosing query's user, or NULL."""


@dataclass(frozen=True)
class Caps:
    """Null means no cap. `slots` holds for every user who has no cap in `user_slots`."""

    time_limit_s: float | None
    slots: int | None
    user_slots: dict[str, int]


def get_caps(database: Database) -> Caps:
    own = sa.select(users.c.name, users.c.max_slots).where(users.c.max_slots.is_not(None))
    with database.read() as connection:
        row = connection.execute(sa.select(caps)).one()
        by_name = {name: slots for name, slots in connection.execute(own.order_by(users.c.name))}  # noqa: C416
    return Caps(row.time_limit_s, row.slots, by_name)


def set_caps(
    database: Database, user_slots: dict[str, int | None] | None = None, **shared: float | None
) -> None:
    """Change the caps that are named. None lifts one. Then wake the workers."""
    by_id = {accounts.named(database, name).id: most for name, most in (user_slots or {}).items()}
    with database.write() as connection:
        if shared:
            connection.execute(caps.update().values(shared))
        for user_id, most in sorted(by_id.items()):
            connection.execute(users.update().where(users.c.id == user_id).values(max_slots=most))
