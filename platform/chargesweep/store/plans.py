"""A stored sweep's spec and plan."""

import json
from functools import lru_cache

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.store.database import Database
from chargesweep.store.tables import specs, sweeps
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.spec import Spec


def is_sweep(sweep_id: int) -> sa.ColumnElement[bool]:
    """Selects one sweep, unless it is deleted. Any whole number is safe to give."""
    if not 0 < sweep_id < 2**31:
        return sa.false()
    return (sweeps.c.id == sweep_id) & (sweeps.c.state != "deleted")


def no_sweep(sweep_id: int) -> NotFoundError:
    return NotFoundError(f"There is no sweep {sweep_id}. It may have been deleted.")


def load_plan(database: Database, sweep_id: int) -> Plan:
    with database.read() as connection:
        return plan_in(connection, sweep_id)


def plan_in(connection: sa.Connection, sweep_id: int) -> Plan:
    text = connection.scalar(sa.select(specs.c.plan).join(sweeps).where(is_sweep(sweep_id)))
    if text is None:
        raise no_sweep(sweep_id)
    return _parsed(text)


@lru_cache(maxsize=8)
def _parsed(text: str) -> Plan:
    """One object for each plan, so that what it has worked out about its cells is kept."""
    return Plan.from_json(text)


def stored_spec(database: Database, sweep_id: int) -> Spec:
    """The spec as submitted, with the name, notes, tags and priority as they are now."""
    columns = (specs.c.spec, sweeps.c.name, sweeps.c.notes, sweeps.c.tags, sweeps.c.priority)
    with database.read() as connection:
        row = connection.execute(sa.select(*columns).join(sweeps).where(is_sweep(sweep_id))).first()
    if row is None:
        raise no_sweep(sweep_id)
    edited = {
        "name": row.name,
        "notes": row.notes,
        "tags": tags_in(row.tags),
        "priority": row.priority,
    }
    given = {key: value for key, value in json.loads(row.spec).items() if key not in edited}
    return Spec.model_validate({key: value for key, value in edited.items() if value} | given)


def tags_in(stored: str) -> list[str]:
    return stored.split("\n") if stored else []
