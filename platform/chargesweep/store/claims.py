"""The claim that hands out a batch.

Every transaction of the queue locks in one order: sweep, batch, runs. It takes a lane's or a
user's row only if that is free (see lanes.py), but for the claim of a user whose slots are counted.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk
from chargesweep.store.database import Database, Now
from chargesweep.store.kept import schedules, stored_for
from chargesweep.store.lanes import if_free, move
from chargesweep.store.machines import Machine, live_machines, takers
from chargesweep.store.plans import plan_in
from chargesweep.store.rounds import advance
from chargesweep.store.submission import expand
from chargesweep.store.tables import POSITIONS, batches, has_status, runs, users
from chargesweep.store.turns import BATCH_S as BATCH_S
from chargesweep.store.turns import SLOTS_HELD, lanes_in_turn, may_have_slot
from chargesweep.sweeps.offers import metrics_among
from chargesweep.sweeps.outcomes import Kept
from chargesweep.sweeps.plan import Plan

MOST_IN_BATCH = 2_000
_MOST_AHEAD = 64
"""A worker leaves a lane alone while this many of its failures wait for another's opinion."""


class Claimed(NamedTuple):
    id: int
    key: bytes
    attempts: int
    """Counted at the claim, so that a run which kills its worker cannot go round for ever."""
    tried: str | None = None
    """The workers on which it has failed, as ",3,7,"."""
    most: int | None = None
    """The largest batch that it may be in, since one that held it died."""
    kept_id: int | None = None
    """Its result, if it is only to be measured."""

    @property
    def position(self) -> int:
        return self.id % POSITIONS

    @property
    def failed_on(self) -> set[int]:
        return {int(each) for each in (self.tried or "").split(",") if each}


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
    suspected: bool = False
    """The worker has strikes for this algorithm, which a success clears."""
    kept: dict[int, Kept] = field(default_factory=dict)
    """By a run's id, the schedules that are only to be measured."""


def _head_of_lane() -> sa.Select[Any]:
    lane_id = sa.bindparam("lane_id", type_=sa.Integer)
    return (
        sa.select(runs.c.id, runs.c.key, runs.c.attempts + 1, runs.c.tried, runs.c.most)
        .add_columns(runs.c.kept_id)
        # A range and a two-column order, which only the index of queued runs can serve. With an
        # equality, a planner may walk the primary key through all the finished runs instead.
        .where(runs.c.lane_id.between(lane_id, lane_id), has_status(Status.QUEUED))
        .order_by(runs.c.lane_id, runs.c.id)
        .limit(sa.bindparam("size", type_=sa.Integer))
    )


def _queued_runs(reuse: bool) -> sa.Select[Any]:
    # A run that has failed here is for others, unless there are no others for it.
    again = runs.c.tried == sa.bindparam("again", type_=sa.Text)
    mine = runs.c.tried.is_(None) | runs.c.tried.not_like(sa.bindparam("me")) | again
    query = _HEAD.where(mine).with_for_update(of=runs, key_share=True, skip_locked=True)
    if not reuse:
        return query
    twin = runs.alias()
    being_computed = sa.select(twin.c.id).where(twin.c.key == runs.c.key)
    # A scalar subquery is one index probe a row under any statistics; NOT EXISTS may not be.
    being_computed = being_computed.where(has_status(Status.RUNNING, twin)).limit(1)
    return query.where(being_computed.scalar_subquery().is_(None))


_HEAD = _head_of_lane()
_QUEUED_RUNS = {reuse: _queued_runs(reuse) for reuse in (False, True)}
_SHARE = sa.bindparam("share", type_=sa.Double)
_CATCH_UP = if_free(users, sa.bindparam("owner")).values(
    share_s=sa.case((users.c.share_s < _SHARE, _SHARE), else_=users.c.share_s),
    share_at_claim_s=_SHARE,
)


def work_waits(
    database: Database,
    requirements: Sequence[str],
    worker_id: int | None = None,
    newcomers: bool = False,
) -> bool:
    return any(lanes_in_turn(database, requirements, worker_id, newcomers))


def claim(database: Database, claimant: Claimant, newcomers: bool = False) -> Batch | None:
    """The next batch that this worker should run, or None if there is none for it.

    With ``newcomers``, only a user who holds no slot on any worker is served.
    """
    while True:
        for lane, me in lanes_in_turn(
            database, claimant.requirements, claimant.worker_id, newcomers
        ):
            assert me is not None
            try:
                with database.write() as connection:
                    if not _slot_allowed(connection, lane, newcomers):
                        continue
                    batch = _claim_from(connection, lane, claimant, me)
            except NotFoundError:  # Deleted since the lanes were listed.
                continue
            if batch is not None and batch.runs:
                return batch
            if batch is not None or _grown(database, lane):
                break  # The queue has changed, so whose turn it is may have too.
        else:
            return None


def _grown(database: Database, lane: Any) -> bool:
    if lane.growing:
        return expand(database, lane.sweep_id)
    return bool(lane.in_rounds) and advance(database, lane.sweep_id)


def _slot_allowed(connection: sa.Connection, lane: Any, newcomers: bool) -> bool:
    """Where the count of a user's slots decides, their claims go one at a time."""
    if not newcomers and lane.max_slots is None:
        return True
    owner = sa.select(users.c.id).where(users.c.id == lane.owner_id)
    connection.execute(owner.with_for_update(key_share=True))
    held = connection.execute(owner.add_columns(SLOTS_HELD)).one()[1]
    return may_have_slot(lane, held, newcomers)


def _batch_size(lane: Any) -> int:
    """Grows with the evidence, since a lane's first runs may be its cheapest.

    It shrinks again towards the lane's end, so that the slots finish together.
    """
    expected = BATCH_S * lane.computed / max(lane.work_s, 1e-9)
    even_part = max(lane.queued / (lane.in_hand + 1), expected / 8)
    return max(1, int(min(expected, even_part, 8 * lane.computed, MOST_IN_BATCH)))


def _take(connection: sa.Connection, lane: Any, plan: Plan, me: Machine) -> list[Claimed]:
    def rows(query: sa.Select[Any], size: int, again: str | None = None) -> list[Claimed]:
        given = {"lane_id": lane.id, "size": size, "me": f"%,{me.id},%", "again": again}
        return [Claimed._make(row) for row in connection.execute(query, given).all()]

    again = None
    if lane.doubted and (mine := [r for r in rows(_HEAD, _MOST_AHEAD) if me.id in r.failed_on]):
        able = takers(live_machines(connection), lane)
        trusted = {each.id for each in able if not each.on_probation(lane)}
        again = next((run.tried for run in mine if trusted <= run.failed_on), None)
        if again is None and len(mine) == _MOST_AHEAD:
            return []
    taken = rows(_QUEUED_RUNS[plan.reuse], 1, again)
    if not taken or me.on_probation(lane):
        return taken
    # The runs of a batch that died go in halves, apart from others, until the culprit is alone.
    most = taken[0].most
    if (size := min(_batch_size(lane), most or MOST_IN_BATCH)) == 1:
        return taken
    more = rows(_QUEUED_RUNS[plan.reuse], size, again)
    return list(takewhile(lambda run: run.most == most, more)) or taken


def _claim_from(
    connection: sa.Connection, lane: Any, claimant: Claimant, me: Machine
) -> Batch | None:
    """None if no run is free; a batch without runs if stored results answered them all."""
    plan = plan_in(connection, lane.sweep_id)
    if not (taken := _take(connection, lane, plan, me)):
        return None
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
        connection.execute(_CATCH_UP, {"owner": lane.owner_id, "share": lane.share_s})
    suspected = lane.requirement in me.faults
    keys = [each.key for each in metrics_among(plan, claimant.requirements)]
    kept = schedules(connection, keys, {run.id: run.kept_id for run in fresh if run.kept_id})
    whose = (lane.sweep_id, lane.id, lane.owner_id)
    return Batch(token, claimant, *whose, plan, fresh, suspected, kept)


def _adopt_stored(
    connection: sa.Connection, lane_id: int, plan: Plan, taken: list[Claimed]
) -> list[Claimed]:
    """Finish the runs that another has computed since they were queued. Returns the rest."""
    if not plan.reuse:
        return taken
    found, kept = stored_for(connection, plan, [run.key for run in taken if not run.kept_id])
    if answered := [run for run in taken if run.key in found and not run.kept_id]:
        result_ids, ends = zip(*(found[run.key] for run in answered), strict=True)
        columns = {"result_id": result_ids, "status": [CODES[status] for status in ends]}
        bulk.update(connection, runs, [run.id for run in answered], columns, cleared="token")
        move(connection, lane_id, Status.QUEUED, ends, reused=len(ends))
    if solved := {run.id: kept[run.key] for run in taken if run.key in kept and not run.kept_id}:
        bulk.update(connection, runs, [*solved], {"kept_id": [*solved.values()]})
        taken = [run._replace(kept_id=solved.get(run.id, run.kept_id)) for run in taken]
    # An axis that an algorithm ignores repeats its keys. The repeats wait for the first one.
    first_of_key: dict[bytes, Claimed] = {}
    for run in taken:
        if run.kept_id or run.key not in found:
            first_of_key.setdefault(run.key, run)
    return list(first_of_key.values())
