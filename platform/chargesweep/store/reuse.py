"""Which stored results may answer a run."""

from collections.abc import Sequence

import sqlalchemy as sa

from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.store import bulk
from chargesweep.store.database import Now
from chargesweep.store.machines import FASTER, is_model
from chargesweep.store.tables import results, workers
from chargesweep.sweeps.plan import Plan

ANSWERS = (Status.SOLVED, Status.SKIPPED, Status.UNCHARGEABLE, Status.STALLED)
REFUSED = "the machine refused more memory."
"""How the reason begins when a run was stopped by its machine, and not by its sweep's limit."""


def reusable(
    connection: sa.Connection, plan: Plan, keys: Sequence[bytes]
) -> dict[bytes, tuple[int, Status]]:
    """For each key that has one, the newest result that this plan's limits would give again.

    An answer must have come within the time limit and from no more memory. A run that hit a limit
    counts only if that limit was at least as generous, and its machine was not to blame. A failure
    never counts. A plan that asks for certain workers gets only their results, and one that keeps
    schedules gets none whose schedule was not kept.
    """
    if not plan.reuse:
        return {}
    stored = results.c
    answered = sa.and_(
        stored.status.in_([CODES[status] for status in ANSWERS]),
        sa.func.coalesce(stored.runtime_s, 0) <= plan.time_limit_s,
        stored.memory_limit_mb <= plan.memory_limit_mb,
        sa.func.coalesce(sa.func.length(stored.schedule), 1) > 0
        if plan.keep_schedules
        else sa.true(),
    )
    too_slow = (stored.status == CODES[Status.TIMEOUT]) & (stored.time_limit_s >= plan.time_limit_s)
    too_large = sa.and_(
        stored.status == CODES[Status.OUT_OF_MEMORY],
        stored.memory_limit_mb >= plan.memory_limit_mb,
        ~stored.reason.startswith(REFUSED),  # Schema 0001 has no other mark of these.
    )
    rows = connection.execute(
        sa.select(stored.id, stored.key, stored.status, stored.worker_id)
        .where(bulk.among(connection, stored.key, keys), ~stored.void)
        .where(answered | too_slow | too_large)
        # Keeps a sweep that is being deleted from taking these rows with it.
        .with_for_update(read=True, key_share=True)
    ).all()
    timeout = CODES[Status.TIMEOUT]
    if rows and (plan.worker_tag or plan.cpu_model or any(row[2] == timeout for row in rows)):
        wanted, quick = _workers(connection, plan, {row.worker_id for row in rows})
        rows = [row for row in rows if row.worker_id in (quick if row[2] == timeout else wanted)]
    ranked = sorted((STATUSES[code] in ANSWERS, id, key, code) for id, key, code, _ in rows)
    return {key: (id, STATUSES[code]) for _, id, key, code in ranked}


def _workers(connection: sa.Connection, plan: Plan, ids: set[int]) -> tuple[set[int], set[int]]:
    """Those that the plan asks for, and among them those that no such live worker outruns."""
    alive = workers.c.alive_until > Now()
    known = sa.select(workers.c.id, workers.c.tags, workers.c.cpu_model, workers.c.speed, alive)
    wanted = [
        row
        for row in connection.execute(
            known.where(bulk.among(connection, workers.c.id, [*ids]) | alive)
        )
        if is_model(row.cpu_model, plan.cpu_model)
        and plan.worker_tag in ("", *row.tags.split("\n"))
    ]
    best = max((row.speed or 0 for row in wanted if row[-1]), default=0)
    quick = {row.id for row in wanted if row.speed is None or FASTER * row.speed > best}
    return {row.id for row in wanted}, quick
