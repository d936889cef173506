"""The workers: who is there, what they offer, and what they are running."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import sqlalchemy as sa

from chargesweep.errors import ConflictError, NotFoundError
from chargesweep.solving.catalogue import Catalogue
from chargesweep.solving.registry import RESERVED, installed
from chargesweep.store.database import Database, Now
from chargesweep.store.machines import Fault, Machine, live_machines, machine, offer_from
from chargesweep.store.tables import batches, lanes, sweeps, users, workers
from chargesweep.sweeps.offers import Offer

LOCAL_QUEUE = "chargesweep.local-"
"""How the queue of a worker that local mode has started begins."""
IMPORTED_QUEUE = "imported-"
"""And that of a row which only names the machine of imported results."""
_SHOWN_FOR_S = 24 * 3600
_REMEMBERED_WORKERS = 5_000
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
    _: KW_ONLY
    memory_mb: int | None = None
    """The most that one run can take there."""
    speed: float | None = None
    """Millions of steps of a fixed loop in a second of CPU time. Only ratios mean anything."""
    tags: list[str] = field(default_factory=list)
    numpy_version: str = ""
    numba_version: str = ""
    highs_version: str = ""


@dataclass(frozen=True)
class Assignment:
    sweep_id: int
    sweep_name: str
    owner: str
    algorithm: str
    runs: int
    running_s: float
    suspended: bool = False
    """It is waiting while another user has a turn."""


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
    draining: bool = False
    wall_time_left_s: float | None = None
    trouble: str = ""
    barred: list[Fault] = field(default_factory=list)


def register(
    database: Database,
    identity: Identity,
    offer: Offer,
    lease_s: float,
    wall_time_s: float | None = None,
) -> int:
    """Returns the worker's id. Its row is kept for good, as the provenance of its results."""
    times = {"started_at": Now(), "seen_at": Now(), "alive_until": Now() + lease_s}
    if wall_time_s is not None:
        times["ends_at"] = Now() + wall_time_s
    facts = vars(identity) | {"tags": "\n".join(identity.tags)}
    with database.write() as connection:
        known = connection.scalar(sa.select(workers.c.id).where(workers.c.queue == identity.queue))
        new = workers.insert().values(offer=offer.to_json(), **facts, **times)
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
    trouble: str = "",
) -> Machine:
    """``alive_for_s`` is 0 for a worker that stops. Give the offer when it has changed.

    Returns the worker's standing: whether it is drained, and what it is barred from.
    """
    values: dict[str, Any] = {"runs_done": runs_done, "runs_per_s": runs_per_s, "trouble": trouble}
    if offer is not None:
        values["offer"] = offer.to_json()
    with database.write() as connection:
        beat = workers.update().values(seen_at=Now(), alive_until=Now() + alive_for_s, **values)
        connection.execute(beat.where(workers.c.id == worker_id))
        return machine(connection, worker_id)


def set_draining(database: Database, worker_id: int, draining: bool) -> None:
    """A drained worker finishes what it holds, and claims no more."""
    this = workers.c.id == worker_id if 0 < worker_id < 2**31 else sa.false()
    with database.write() as connection:
        alive = connection.scalar(sa.select(workers.c.alive_until > Now()).where(this))
        if alive is None:
            raise NotFoundError(
                f"There is no worker {worker_id}. `chargesweep workers` lists them."
            )
        if not alive:
            raise ConflictError(f"Worker {worker_id} is gone. A restarted worker has a new id.")
        connection.execute(workers.update().where(this).values(draining=draining))


def live_workers(connection: sa.Connection) -> list[tuple[sa.Row[Any], Offer]]:
    """The oldest first."""
    live = sa.select(workers).where(workers.c.alive_until > Now()).order_by(workers.c.id)
    return [(row, offer_from(row.offer)) for row in connection.execute(live)]


def queues_to_wake(database: Database) -> list[str]:
    """Pass these to ``Broker.wake`` after any change that makes runs claimable."""
    with database.read() as connection:
        live = live_workers(connection)
    return [row.queue for row, _ in live for _ in range(min(row.concurrency, _MOST_WAKE_UPS))]


def past_offers(connection: sa.Connection) -> list[Offer]:
    """The different offers that a team's workers have made, the newest last.

    Local mode's do not count: there, a plug-in is its file as it is now.
    """
    team = ~workers.c.queue.startswith(LOCAL_QUEUE) & ~workers.c.queue.startswith(IMPORTED_QUEUE)
    recent = sa.select(workers.c.seen_at, workers.c.offer).where(team).order_by(workers.c.id.desc())
    seen = recent.limit(_REMEMBERED_WORKERS).subquery()
    each = sa.select(seen.c.offer).group_by(seen.c.offer).order_by(sa.func.max(seen.c.seen_at))
    return [offer_from(text) for text in connection.scalars(each)]


def catalogue(database: Database) -> Catalogue:
    """What a new sweep may name, with the plug-ins of workers that have left.

    A plug-in is shown as the newest worker has it. ``admission`` deals with rival versions.
    """
    with database.read() as connection:
        live = sorted(live_workers(connection), key=lambda each: not each[0].draining)
        offers = [*past_offers(connection), *(offer for _, offer in live)]
    offered = [plugin for offer in offers for plugin in offer.everything]
    return installed().descriptions().adding(each for each in offered if each.title not in RESERVED)


def list_workers(database: Database) -> list[WorkerSummary]:
    """Those seen in the last day: the live ones first."""
    alive = (workers.c.alive_until > Now()).label("alive")
    recent = (
        sa.select(workers, alive, (Now() - workers.c.seen_at).label("silent_s"))
        .add_columns((workers.c.ends_at - Now()).label("left_s"))
        .where(workers.c.seen_at > Now() - _SHOWN_FOR_S)
        .order_by(alive.desc(), workers.c.id.desc())
        .limit(500)
    )
    held = (
        sa.select(batches.c.worker_id, sweeps.c.id, sweeps.c.name, users.c.name, lanes.c.label)
        .add_columns(batches.c.size, Now() - batches.c.claimed_at)
        .add_columns(batches.c.suspended_at.is_not(None))
        .select_from(batches.join(lanes).join(sweeps).join(users))
        .where(sweeps.c.state != "deleted")
        .order_by(batches.c.claimed_at)
    )
    with database.read() as connection:
        rows, assignments = connection.execute(recent).all(), connection.execute(held).all()
        faults = {each.id: each.faults.values() for each in live_machines(connection)}
    return [
        WorkerSummary(
            **{
                name: getattr(row, name) for name in Identity.__dataclass_fields__ if name != "tags"
            },
            tags=row.tags.splitlines(),
            id=row.id,
            alive=bool(row.alive),
            started_at=row.started_at,
            silent_s=row.silent_s,
            runs_done=row.runs_done,
            runs_per_s=row.runs_per_s if row.alive else 0.0,
            offer=offer_from(row.offer),
            assignments=[Assignment(*each[1:]) for each in assignments if each[0] == row.id],
            draining=bool(row.alive and row.draining),
            wall_time_left_s=max(row.left_s, 0.0) if row.alive and row.ends_at else None,
            trouble=row.trouble if row.alive else "",
            barred=[fault for fault in faults.get(row.id, ()) if fault.barred],
        )
        for row in rows
    ]
