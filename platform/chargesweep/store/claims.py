"""Who gets a worker next, and the claim that hands out a batch.

Fair share is start-time fair queueing. Each user's ``share_s`` grows by the worker time that they
get, and the lowest goes first. A user who was away starts from the share of the latest claim, so
neither past use nor past idleness counts.

Every transaction of the queue locks in one order: sweep, batch, runs, lanes, user.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import move
from chargesweep.store.plans import plan_in
from chargesweep.store.reuse import reusable
from chargesweep.store.submission import expand
from chargesweep.store.tables import POSITIONS, batches, has_status, lanes, runs, sweeps, users
from chargesweep.sweeps.plan import Plan

BATCH_S = 1.5
"""The time that a batch is sized to take."""
MOST_IN_BATCH = 2_000


class Claimed(NamedTuple):
    id: int
    key: bytes
    attempts: int
    """Counted at the claim, so that a run which kills its worker cannot go round for ever."""

    @property
    def position(self) -> int:
        return self.id % POSITIONS


@dataclass(frozen=True)
class Claimant:
    worker_id: int
    requirements: Sequence[str]
    lease_s: float


@dataclass(frozen=True)
class Batch:
    """Runs of one lane. Only the holder of ``token`` can store their results."""

    token: int
    claimant: Claimant
    sweep_id: int
    lane_id: int
    owner_id: int
    plan: Plan
    runs: list[Claimed]


def _waiting_lanes() -> sa.Select[Any]:
    everyone = users.alias()
    clock = sa.select(sa.func.max(everyone.c.share_at_claim_s)).scalar_subquery()
    share = sa.case((users.c.share_s > clock, users.c.share_s), else_=clock)
    held, held_sweep = lanes.alias(), sweeps.alias()
    # Batches under way are not charged yet. Without this, slots freed together all go to one user.
    in_hand = (
        sa.select(sa.func.count())
        .select_from(batches.join(held).join(held_sweep))
        .where(held_sweep.c.owner_id == users.c.id)
        .scalar_subquery()
    )
    repetition = (lanes.c.total - lanes.c.queued) // sweeps.c.points
    return (
        sa.select(lanes.c.id, lanes.c.sweep_id, lanes.c.queued, lanes.c.computed, lanes.c.work_s)
        .add_columns(sweeps.c.owner_id, (sweeps.c.expanded < sweeps.c.total).label("growing"))
        .add_columns(share.label("share_s"), in_hand.label("in_hand"))
        .select_from(lanes.join(sweeps).join(users))
        .where(lanes.c.queued > 0, sweeps.c.state == "active")
        .where(lanes.c.requirement.in_(sa.bindparam("requirements", expanding=True)))
        .order_by(share + in_hand * BATCH_S, users.c.share_s, users.c.id)
        .order_by(sweeps.c.priority.desc(), repetition, lanes.c.id)
        .limit(50)
    )


def _queued_runs(reuse: bool) -> sa.Select[Any]:
    lane_id = sa.bindparam("lane_id", type_=sa.Integer)
    query = (
        sa.select(runs.c.id, runs.c.key, runs.c.attempts + 1)
        # A range and a two-column order, which only the index of queued runs can serve. With an
        # equality, a planner may walk the primary key through all the finished runs instead.
        .where(runs.c.lane_id.between(lane_id, lane_id), has_status(Status.QUEUED))
        .order_by(runs.c.lane_id, runs.c.id)
        .limit(sa.bindparam("size", type_=sa.Integer))
        .with_for_update(of=runs, key_share=True, skip_locked=True)
    )
    if not reuse:
        return query
    twin = runs.alias()
    being_computed = sa.select(twin.c.id).where(twin.c.key == runs.c.key)
    # A scalar subquery is one index probe a row under any statistics; NOT EXISTS may not be.
    being_computed = being_computed.where(has_status(Status.RUNNING, twin)).limit(1)
    return query.where(being_computed.scalar_subquery().is_(None))


_WAITING_LANES = _waiting_lanes()
_QUEUED_RUNS = {reuse: _queued_runs(reuse) for reuse in (False, True)}


def work_waits(database: Database, requirements: Sequence[str]) -> bool:
    return bool(_lanes_in_turn(database, requirements))


def claim(database: Database, claimant: Claimant) -> Batch | None:
    """The next batch that this worker should run, or None if there is none for it."""
    while True:
        for lane in _lanes_in_turn(database, claimant.requirements):
            try:
                with database.write() as connection:
                    batch = _claim_from(connection, lane, claimant)
            except NotFoundError:  # Deleted since the lanes were listed.
                continue
            if batch is not None and batch.runs:
                return batch
            if batch is not None or (lane.growing and expand(database, lane.sweep_id)):
                break  # The queue has changed, so whose turn it is may have too.
        else:
            return None


def _lanes_in_turn(database: Database, requirements: Sequence[str]) -> Sequence[sa.Row[Any]]:
    with database.read() as connection:
        return connection.execute(_WAITING_LANES, {"requirements": list(requirements)}).all()


def _batch_size(lane: sa.Row[Any]) -> int:
    """Grows with the evidence, since a lane's first runs may be its cheapest.

    It shrinks again towards the lane's end, so that the slots finish together.
    """
    expected = BATCH_S * lane.computed / max(lane.work_s, 1e-9)
    even_part = max(lane.queued / (lane.in_hand + 1), expected / 8)
    return max(1, int(min(expected, even_part, 8 * lane.computed, MOST_IN_BATCH)))


def _claim_from(connection: sa.Connection, lane: sa.Row[Any], claimant: Claimant) -> Batch | None:
    """None if no run is free; a batch without runs if stored results answered them all."""
    plan = plan_in(connection, lane.sweep_id)

    def queued(size: int) -> list[Claimed]:
        rows = connection.execute(_QUEUED_RUNS[plan.reuse], {"lane_id": lane.id, "size": size})
        return [Claimed._make(row) for row in rows.all()]

    taken, size = queued(1), _batch_size(lane)
    if not taken:
        return None
    # A run whose batch died goes alone, so that only the culprit can fail.
    if taken[0].attempts == 1 and size > 1:
        taken = list(takewhile(lambda run: run.attempts == 1, queued(size))) or taken
    fresh = _adopt_stored(connection, lane.id, plan, taken)
    token = secrets.randbits(63)
    if fresh:
        lease = {"claimed_at": Now(), "expires_at": Now() + claimant.lease_s}
        connection.execute(
            batches.insert().values(
                token=token, lane_id=lane.id, worker_id=claimant.worker_id, size=len(fresh), **lease
            )
        )
        connection.execute(
            runs.update()
            .where(bulk.among(connection, runs.c.id, [run.id for run in fresh]))
            .values(status=CODES[Status.RUNNING], token=token, attempts=runs.c.attempts + 1)
        )
        move(connection, lane.id, Status.QUEUED, [Status.RUNNING] * len(fresh))
        caught_up = sa.case((users.c.share_s < lane.share_s, lane.share_s), else_=users.c.share_s)
        connection.execute(
            users.update()
            .where(users.c.id == lane.owner_id)
            .values(share_s=caught_up, share_at_claim_s=lane.share_s)
        )
    return Batch(token, claimant, lane.sweep_id, lane.id, lane.owner_id, plan, fresh)


def _adopt_stored(
    connection: sa.Connection, lane_id: int, plan: Plan, taken: list[Claimed]
) -> list[Claimed]:
    """Finish the runs that another has computed since they were queued. Returns the rest."""
    if not plan.reuse:
        return taken
    found = reusable(connection, plan, [run.key for run in taken])
    if answered := [run for run in taken if run.key in found]:
        result_ids, ends = zip(*(found[run.key] for run in answered), strict=True)
        columns = {"result_id": result_ids, "status": [CODES[status] for status in ends]}
        bulk.update(connection, runs, [run.id for run in answered], columns, cleared="token")
        move(connection, lane_id, Status.QUEUED, ends, reused=len(ends))
    # An axis that an algorithm ignores repeats its keys. The repeats wait for the first one.
    first_of_key: dict[bytes, Claimed] = {}
    for run in taken:
        if run.key not in found:
            first_of_key.setdefault(run.key, run)
    return list(first_of_key.values())
