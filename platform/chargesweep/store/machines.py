"""Which worker may take which lane's runs. Claims and every explanation of a wait ask here."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import Any, Protocol

import sqlalchemy as sa

from chargesweep.store.database import Now
from chargesweep.store.tables import faults, sweeps, workers
from chargesweep.sweeps.offers import Offer

MARGIN_S = 5.0
"""What a run may need beyond its time limit: a warm-up, verifying, and storing its result."""
FASTER = 1.25
"""A machine counts as faster than another from this ratio of their speeds on."""
_ROOMIER = 1.1


class Needs(Protocol):
    """A row with a lane's columns, and its sweep's ``NEEDS``."""

    requirement: str
    also_requires: str
    outgrew_mb: int
    time_limit_s: float
    memory_limit_mb: int
    worker_tag: str
    cpu_model: str


NEEDS = (sweeps.c.time_limit_s, sweeps.c.memory_limit_mb, sweeps.c.worker_tag, sweeps.c.cpu_model)


class Obstacle(Enum):
    """In the order in which they are checked, so a worker with a later one is the nearer miss."""

    CODE = auto()
    TAG = auto()
    CPU = auto()
    MEMORY = auto()
    WALL_TIME = auto()
    BARRED = auto()
    DRAINING = auto()


@dataclass(frozen=True)
class Fault:
    """An algorithm whose runs failed on this worker, and then succeeded on another."""

    requirement: str
    reason: str
    barred: bool
    retry_in_s: float
    """Once this is 0, a barred worker may try one run."""


@dataclass(frozen=True)
class Machine:
    """A worker as the queue sees it. What it does not know of itself is None."""

    id: int
    host: str
    cpu_model: str
    concurrency: int
    memory_mb: int | None
    speed: float | None
    left_s: float | None
    draining: bool
    trouble: str
    tags: list[str]
    requirements: frozenset[str]
    faults: dict[str, Fault] = field(default_factory=dict)

    def obstacle(self, lane: Needs) -> Obstacle | None:
        fault, memory_mb = self.faults.get(lane.requirement), self.memory_mb or 0
        met = {
            Obstacle.CODE: not self.lacks(lane),
            Obstacle.TAG: not lane.worker_tag or lane.worker_tag in self.tags,
            Obstacle.CPU: is_model(self.cpu_model, lane.cpu_model),
            Obstacle.MEMORY: self.has_room(lane) or memory_mb > _ROOMIER * lane.outgrew_mb,
            Obstacle.WALL_TIME: self.left_s is None or self.left_s >= lane.time_limit_s + MARGIN_S,
            Obstacle.BARRED: not (fault and fault.retry_in_s),
            Obstacle.DRAINING: not self.draining,
        }
        return next((obstacle for obstacle, fine in met.items() if not fine), None)

    def lacks(self, lane: Needs) -> list[str]:
        needed = [lane.requirement, *lane.also_requires.splitlines()]
        return [each for each in needed if each not in self.requirements]

    def has_room(self, lane: Needs) -> bool:
        return self.memory_mb is None or self.memory_mb >= lane.memory_limit_mb

    def on_probation(self, lane: Needs) -> bool:
        return lane.requirement in self.faults and self.faults[lane.requirement].barred

    def outruns(self, other: "Machine") -> bool:
        return bool(self.speed and other.speed and self.speed >= FASTER * other.speed)


def is_model(cpu_model: str, wanted: str) -> bool:
    return wanted.casefold() in cpu_model.casefold()


def takers(machines: Iterable[Machine], lane: Needs) -> list[Machine]:
    """Those that may take a lane's runs.

    A limit is a ceiling, and most runs stay far below it. So where no worker has room for the
    memory limit, the smaller ones try, until a run outgrows them.
    """
    able = [machine for machine in machines if machine.obstacle(lane) is None]
    if any(each.has_room(lane) and not each.on_probation(lane) for each in able):
        return [each for each in able if each.has_room(lane)]
    return able


_PLAIN = ("id", "host", "cpu_model", "concurrency", "memory_mb", "speed")
_MACHINES = (
    sa.select(*(workers.c[name] for name in _PLAIN), (workers.c.ends_at - Now()).label("left_s"))
    .add_columns(workers.c.draining, workers.c.trouble, workers.c.tags, workers.c.offer)
    .add_columns(faults.c.requirement, faults.c.reason, faults.c.barred_s)
    .add_columns(faults.c.barred_until - Now())
    .outerjoin_from(workers, faults, faults.c.worker_id == workers.c.id)
    .order_by(workers.c.id)
)
_ONE = _MACHINES.where(workers.c.id == sa.bindparam("worker"))


def machine(connection: sa.Connection, worker_id: int) -> Machine:
    return _machines(connection.execute(_ONE, {"worker": worker_id}))[0]


def live_machines(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Machine]:
    return _machines(
        connection.execute(_MACHINES.where(workers.c.alive_until > Now(), *conditions))
    )


@lru_cache(maxsize=64)
def offer_from(text: str) -> Offer:
    """Hundreds of workers make the same few offers."""
    return Offer.from_json(text)


def _machines(rows: Iterable[Any]) -> list[Machine]:
    found: dict[int, Machine] = {}
    for row in rows:
        *plain, tags, offer, requirement, reason, barred_s, retry_in_s = row
        if row.id not in found:
            offered = frozenset(offer_from(offer).requirements)
            found[row.id] = Machine(*plain, tags.splitlines(), offered)  # type: ignore[call-arg]
        if requirement:
            fault = Fault(requirement, reason, barred_s > 0, max(retry_in_s, 0.0))
            found[row.id].faults[requirement] = fault
    return list(found.values())
