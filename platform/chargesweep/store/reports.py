"""How a batch ends: its results are stored, its runs are handed back, or its lease runs out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa

from chargesweep.errors import NotFoundError
from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk, kept, measures, opinions
from chargesweep.store.claims import Batch, Claimed
from chargesweep.store.database import Database, Now
from chargesweep.store.lanes import charge, move
from chargesweep.store.opinions import Finished
from chargesweep.store.plans import plan_in
from chargesweep.store.tables import (
    batches,
    has_status,
    lanes,
    results,
    runs,
    sweeps,
    workers,
)
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan

MOST_ATTEMPTS = 5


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
    unsure: set[int] = field(default_factory=set)
    """The ids of finished runs whose outcome may be the machine's doing. It is never reused."""
    proven: bool = False
    """The worker has answered some run of this lane."""
    outgrew_mb: int = 0
    """The worker's memory, if a run was handed back because that was too little."""
    interrupted: bool = False
    """A long run was handed back because the worker is stopping."""
    suspended: bool = False


def report(database: Database, batch: Batch, news: Report) -> bool:
    """Store a report and renew the lease. False if the worker should drop the batch."""
    mine = batches.c.token == batch.token
    with database.write() as connection:
        reports = connection.scalar(sa.select(batches.c.reports).where(mine).with_for_update())
        state = connection.scalar(sa.select(sweeps.c.state).where(sweeps.c.id == batch.sweep_id))
        if reports is None or state == "deleted":
            return False
        if reports == news.number:
            measured = {run.id: end for run, end in news.finished if run.id in batch.kept}
            kept.settle(connection, batch.plan, batch.lane_id, measured)
            computed = [each for each in news.finished if each[0].id not in measured]
            ends = _settle(connection, batch, replace(news, finished=computed))
            doubted = ends.count(Status.QUEUED)
            ends += _requeue(connection, news.handed_back, attempts=runs.c.attempts - 1)
            ends += _requeue(connection, news.lost, most=1)
            since = sa.func.coalesce(batches.c.suspended_at, Now()) if news.suspended else None
            renewal = (
                batches.update()
                .values(reports=reports + 1, size=batches.c.size - len(ends) - len(measured))
                .values(expires_at=Now() + batch.claimant.lease_s, suspended_at=since)
            )
            connection.execute((batches.delete() if news.last else renewal).where(mine))
            if news.outgrew_mb:
                less = (lanes.c.id == batch.lane_id) & (lanes.c.outgrew_mb < news.outgrew_mb)
                connection.execute(lanes.update().where(less).values(outgrew_mb=news.outgrew_mb))
            work = {"computed": len(news.finished) - doubted, "work_s": news.worked_s}
            events = {"doubted": doubted, "interrupted": int(news.interrupted)}
            move(connection, batch.lane_id, Status.RUNNING, ends, **work, **events)
            charge(connection, batch.lane_id, batch.owner_id, news.worked_s)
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
            held = sa.select(runs.c.id, runs.c.key, runs.c.attempts, runs.c.kept_id).where(
                has_status(Status.RUNNING), runs.c.token == row.token
            )
            lost = [Claimed(*run)._replace(kept_id=id) for *run, id in connection.execute(held)]
            alone = len(lost) == 1
            if alone and lost[0].attempts >= MOST_ATTEMPTS:
                reason = f"its worker died or fell silent on each of {lost[0].attempts} attempts."
                spent = [(lost[0], Outcome(Status.FAILED, reason))]
                if lost[0].kept_id:
                    kept.settle(connection, plan, row.lane_id, {lost[0].id: spent.pop()[1]})
                ends = _store(connection, plan, row.worker_id, spent)
            else:
                ends = _requeue(connection, lost, most=(len(lost) + 1) // 2)
            move(connection, row.lane_id, Status.RUNNING, ends, interrupted=int(alone))
        count += 1


def expire_worker(database: Database, queue: str) -> None:
    """End the leases of a worker that is known to be dead, so that nobody waits them out."""
    dead = workers.c.queue == queue
    with database.write() as connection:
        held = batches.c.worker_id.in_(sa.select(workers.c.id).where(dead))
        connection.execute(batches.update().where(held).values(expires_at=0))
        connection.execute(workers.update().where(dead).values(alive_until=0))
    requeue_expired(database)


def _settle(connection: sa.Connection, batch: Batch, news: Report) -> list[Status]:
    """Store the outcomes. One that is doubted becomes history, and its run is queued for others."""
    me = batch.claimant.worker_id
    doubted = opinions.doubted(connection, batch, news.finished, news.unsure, news.proven)
    final = [each for each in news.finished if each[0].id not in doubted]
    ends = _store(connection, batch.plan, me, final, news.unsure)
    if history := [each for each in news.finished if each[0].id in doubted]:
        _insert(connection, batch.plan, me, history, doubted)
        before = sa.func.coalesce(runs.c.tried, ",")
        tried = sa.case((before.like(f"%,{me},%"), before), else_=before + f"{me},")
        ends += _requeue(connection, [run for run, _ in history], tried=tried)
    opinions.keep_score(connection, batch, news.finished)
    return ends


def _store(
    connection: sa.Connection,
    plan: Plan,
    worker_id: int,
    finished: Finished,
    void: Collection[int] = (),
) -> list[Status]:
    if not finished:
        return []
    result_ids = _insert(connection, plan, worker_id, finished, void)
    statuses = [outcome.status for _, outcome in finished]
    columns = {"status": [CODES[status] for status in statuses], "result_id": result_ids}
    bulk.update(connection, runs, [run.id for run, _ in finished], columns, "token")
    return statuses


def _insert(
    connection: sa.Connection, plan: Plan, worker_id: int, finished: Finished, void: Collection[int]
) -> Sequence[int]:
    claimed, outcomes = zip(*finished, strict=True)
    run_ids, keys, attempts, *_ = zip(*claimed, strict=True)
    statuses, reasons, values, schedules, further, instances = zip(*outcomes, strict=True)
    result_ids = bulk.new_ids(connection, results, len(finished))
    bulk.insert(
        connection,
        results,
        {"id": result_ids, "origin": run_ids, "key": keys, "attempts": attempts}
        | {"status": [CODES[each] for each in statuses], "reason": reasons, "schedule": schedules}
        | ({"void": [id in void for id in run_ids]} if void else {})
        | ({"instance": instances} if any(instances) else {})
        | measures.columns_for(values, further),
        finished_at=connection.scalar(sa.select(Now())),
        worker_id=worker_id,
        time_limit_s=plan.time_limit_s,
        memory_limit_mb=plan.memory_limit_mb,
    )
    return result_ids


def _requeue(connection: sa.Connection, claimed: Sequence[Claimed], **changes: Any) -> list[Status]:
    if claimed:
        connection.execute(
            runs.update()
            .where(bulk.among(connection, runs.c.id, [run.id for run in claimed]))
            .values(status=CODES[Status.QUEUED], token=None, **changes)
        )
    return [Status.QUEUED] * len(claimed)
