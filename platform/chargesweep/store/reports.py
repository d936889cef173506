"""How a batch ends: its results are stored, its runs are handed back, or its lease runs out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk, measures
from chargesweep.store.claims import Batch, Claimed
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import move
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import (
    batches,
    has_status,
    lanes,
    results,
    runs,
    sweeps,
    users,
    workers,
)
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan

MOST_ATTEMPTS = 5

Finished = Sequence[tuple[Claimed, Outcome]]


@dataclass
class Report:
    """What happened since a batch's last report. Sending one twice changes nothing."""

    number: int
    finished: list[tuple[Claimed, Outcome]] = field(default_factory=list)
    handed_back: list[Claimed] = field(default_factory=list)
    """Through no fault of theirs, so the attempt is not counted."""
    lost: list[Claimed] = field(default_factory=list)
    worked_s: float = 0.0
    last: bool = False


def report(database: Database, batch: Batch, news: Report) -> bool:
    """Store a report and renew the lease. False if the worker should drop the batch."""
    mine = batches.c.token == batch.token
    with database.write() as connection:
        reports = connection.scalar(sa.select(batches.c.reports).where(mine).with_for_update())
        state = connection.scalar(sa.select(sweeps.c.state).where(sweeps.c.id == batch.sweep_id))
        if reports is None or state == "deleted":
            return False
        if reports == news.number:
            worker_id = batch.claimant.worker_id
            ends = _store(connection, batch.plan, worker_id, news.finished)
            ends += _requeue(connection, news.handed_back, refund=1)
            ends += _requeue(connection, news.lost, refund=0)
            renewal = (
                batches.update()
                .values(reports=reports + 1, size=batches.c.size - len(ends))
                .values(expires_at=Now() + batch.claimant.lease_s)
            )
            connection.execute((batches.delete() if news.last else renewal).where(mine))
            # Last, since every worker on this sweep needs these two rows.
            work = {"computed": len(news.finished), "work_s": news.worked_s}
            move(connection, batch.lane_id, Status.RUNNING, ends, **work)
            owner = users.update().where(users.c.id == batch.owner_id)
            connection.execute(owner.values(share_s=users.c.share_s + news.worked_s))
    return bool(state != "cancelled")


def requeue_expired(database: Database) -> int:
    """Take back every batch whose lease has run out. Returns how many there were."""
    expired = (
        sa.select(batches.c.token, batches.c.lane_id, batches.c.worker_id, lanes.c.sweep_id)
        .join(lanes)
        .where(batches.c.expires_at < Now())
        .limit(1)
    )
    count = 0
    while True:
        with database.read() as connection:
            if connection.execute(expired).first() is None:
                return count
        with database.write() as connection:
            row = connection.execute(expired.with_for_update(of=batches, skip_locked=True)).first()
            if row is None:
                return count
            connection.execute(batches.delete().where(batches.c.token == row.token))
            try:
                plan = plan_in(connection, row.sweep_id)
            except NotFoundError:
                continue
            held = sa.select(runs.c.id, runs.c.key, runs.c.attempts).where(
                has_status(Status.RUNNING), runs.c.token == row.token
            )
            lost = [Claimed(*run) for run in connection.execute(held)]
            reason = f"its worker died or fell silent on each of {MOST_ATTEMPTS} attempts."
            spent = [(run, Outcome(Status.FAILED, reason)) for run in lost if _spent(run)]
            ends = _store(connection, plan, row.worker_id, spent)
            ends += _requeue(connection, [run for run in lost if not _spent(run)], refund=0)
            move(connection, row.lane_id, Status.RUNNING, ends)
        count += 1


def expire_worker(database: Database, queue: str) -> None:
    """End the leases of a worker that is known to be dead, so that nobody waits them out."""
    dead = workers.c.queue == queue
    with database.write() as connection:
        held = batches.c.worker_id.in_(sa.select(workers.c.id).where(dead))
        connection.execute(batches.update().where(held).values(expires_at=0))
        connection.execute(workers.update().where(dead).values(alive_until=0))
    requeue_expired(database)


def _spent(run: Claimed) -> bool:
    return run.attempts >= MOST_ATTEMPTS


def _store(
    connection: sa.Connection, plan: Plan, worker_id: int, finished: Finished
) -> list[Status]:
    if not finished:
        return []
    claimed, outcomes = zip(*finished, strict=True)
    run_ids, keys, attempts = zip(*claimed, strict=True)
    statuses, reasons, values, schedules = zip(*outcomes, strict=True)
    result_ids = bulk.new_ids(connection, results, len(finished))
    codes = [CODES[status] for status in statuses]
    bulk.insert(
        connection,
        results,
        {"id": result_ids, "origin": run_ids, "key": keys, "attempts": attempts, "status": codes}
        | {"reason": reasons, "schedule": schedules}
        | measures.columns_for(values),
        finished_at=connection.scalar(sa.select(Now())),
        worker_id=worker_id,
        time_limit_s=plan.time_limit_s,
        memory_limit_mb=plan.memory_limit_mb,
    )
    bulk.update(connection, runs, run_ids, {"status": codes, "result_id": result_ids}, "token")
    return list(statuses)


def _requeue(connection: sa.Connection, claimed: Sequence[Claimed], refund: int) -> list[Status]:
    if claimed:
        connection.execute(
            runs.update()
            .where(bulk.among(connection, runs.c.id, [run.id for run in claimed]))
            .values(status=CODES[Status.QUEUED], token=None, attempts=runs.c.attempts - refund)
        )
    return [Status.QUEUED] * len(claimed)
