"""Which stored results may answer a run."""

from collections.abc import Sequence

import sqlalchemy as sa

from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.store import bulk
from chargesweep.store.tables import results
from chargesweep.sweeps.plan import Plan

_ANSWERS = (Status.SOLVED, Status.SKIPPED, Status.UNCHARGEABLE, Status.STALLED)


def reusable(
    connection: sa.Connection, plan: Plan, keys: Sequence[bytes]
) -> dict[bytes, tuple[int, Status]]:
    """For each key that has one, the newest result that this plan's limits would give again.

    An answer must have come within the time limit and from no more memory. A run that hit a limit
    counts only if that limit was at least as generous. A failure never counts.
    """
    if not plan.reuse:
        return {}
    stored = results.c
    answered = sa.and_(
        stored.status.in_([CODES[status] for status in _ANSWERS]),
        sa.func.coalesce(stored.runtime_s, 0) <= plan.time_limit_s,
        stored.memory_limit_mb <= plan.memory_limit_mb,
    )
    too_slow = (stored.status == CODES[Status.TIMEOUT]) & (stored.time_limit_s >= plan.time_limit_s)
    too_large = (stored.status == CODES[Status.OUT_OF_MEMORY]) & (
        stored.memory_limit_mb >= plan.memory_limit_mb
    )
    rows = connection.execute(
        sa.select(stored.id, stored.key, stored.status)
        .where(bulk.among(connection, stored.key, keys), answered | too_slow | too_large)
        # Keeps a sweep that is being deleted from taking these rows with it.
        .with_for_update(read=True, key_share=True)
    )
    ranked = sorted((STATUSES[code] in _ANSWERS, id, key, code) for id, key, code in rows)
    return {key: (id, STATUSES[code]) for _, id, key, code in ranked}
