"""The workers: who is there, what they offer, and what they are running."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from chargesweep.solving.base import Description
from chargesweep.solving.registry import BUILT_IN, installed
from chargesweep.store.database import Database, Now
from chargesweep.store.tables import batches, lanes, sweeps, users, workers
from chargesweep.sweeps.offers import Offer

_SHOWN_FOR_S = 24 * 3600
_MOST_WAKE_UPS = 4
"""For each worker. A slot that finds work wakes the next."""


@dataclass(frozen=True)
class Identity:
    queue: str
    host: str
    pid: int
    cpu_model: str
    package_version: str
    concurrency: int


@dataclass(frozen=True)
class Assignment:
    sweep_id: int
    sweep_name: str
    owner: str
    algorithm: str
    runs: int
    running_s: float


@dataclass(frozen=True)
class WorkerSummary(Identity):
    id: int
    alive: bool
    started_at: float
    silent_s: float
    runs_done: int
    runs_per_s: float
    offer: Offer
    assignments: list[Assignment]


def register(database: Database, identity: Identity, offer: Offer, lease_s: float) -> int:
    """Returns the worker's id. Its row is kept for good, as the provenance of its results."""
    times = {"started_at": Now(), "seen_at": Now(), "alive_until": Now() + lease_s}
    with database.write() as connection:
        known = connection.scalar(sa.select(workers.c.id).where(workers.c.queue == identity.queue))
        new = workers.insert().values(offer=offer.to_json(), **vars(identity), **times)
        return int(known or connection.execute(new.returning(workers.c.id)).scalar_one())


def is_registered(database: Database, queue: str) -> bool:
    with database.read() as connection:
        return bool(connection.scalar(sa.select(workers.c.id).where(workers.c.queue == queue)))


def heartbeat(
    database: Database,
    worker_id: int,
    alive_for_s: float,
    runs_done: int,
    runs_per_s: float,
    offer: Offer | None = None,
) -> None:
    """``alive_for_s`` is 0 for a worker that stops. Give the offer when it has changed."""
    values: dict[str, Any] = {"runs_done": runs_done, "runs_per_s": runs_per_s}
    if offer is not None:
        values["offer"] = offer.to_json()
    with database.write() as connection:
        beat = workers.update().values(seen_at=Now(), alive_until=Now() + alive_for_s, **values)
        connection.execute(beat.where(workers.c.id == worker_id))


def live_workers(connection: sa.Connection) -> list[tuple[sa.Row[Any], Offer]]:
    """The oldest first."""
    live = sa.select(workers).where(workers.c.alive_until > Now()).order_by(workers.c.id)
    return [(row, Offer.from_json(row.offer)) for row in connection.execute(live)]


def queues_to_wake(database: Database) -> list[str]:
    """Pass these to ``Broker.wake`` after any change that makes runs claimable."""
    with database.read() as connection:
        live = live_workers(connection)
    return [row.queue for row, _ in live for _ in range(min(row.concurrency, _MOST_WAKE_UPS))]


def catalogue(database: Database) -> dict[str, Description]:
    """The schedulers that a new sweep may list. For a plug-in, the newest worker's version wins."""
    with database.read() as connection:
        offered = [plugin for _, offer in live_workers(connection) for plugin in offer.plugins]
    return installed().descriptions() | {
        plugin.name: plugin for plugin in offered if plugin.name not in BUILT_IN
    }


def list_workers(database: Database) -> list[WorkerSummary]:
    """Those seen in the last day: the live ones first."""
    alive = (workers.c.alive_until > Now()).label("alive")
    recent = (
        sa.select(workers, alive, (Now() - workers.c.seen_at).label("silent_s"))
        .where(workers.c.seen_at > Now() - _SHOWN_FOR_S)
        .order_by(alive.desc(), workers.c.id.desc())
        .limit(500)
    )
    held = (
        sa.select(batches.c.worker_id, sweeps.c.id, sweeps.c.name, users.c.name, lanes.c.label)
        .add_columns(batches.c.size, Now() - batches.c.claimed_at)
        .select_from(batches.join(lanes).join(sweeps).join(users))
        .where(sweeps.c.state != "deleted")
        .order_by(batches.c.claimed_at)
    )
    with database.read() as connection:
        rows, assignments = connection.execute(recent).all(), connection.execute(held).all()
    return [
        WorkerSummary(
            **{name: getattr(row, name) for name in Identity.__dataclass_fields__},
            id=row.id,
            alive=bool(row.alive),
            started_at=row.started_at,
            silent_s=row.silent_s,
            runs_done=row.runs_done,
            runs_per_s=row.runs_per_s if row.alive else 0.0,
            offer=Offer.from_json(row.offer),
            assignments=[Assignment(*each[1:]) for each in assignments if each[0] == row.id],
        )
        for row in rows
    ]
