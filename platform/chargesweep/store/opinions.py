"""Whether a bad outcome is the run's or the machine's. Another worker's opinion settles it.

A failure, a timeout or a refusal of memory is doubted while another worker could try the run.
If that one succeeds, the first gets a strike, and after a few it is barred from the algorithm.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from chargesweep.model.result import Status
from chargesweep.store import bulk
from chargesweep.store.claims import Batch, Claimed
from chargesweep.store.database import Now, on_postgresql
from chargesweep.store.machines import NEEDS, live_machines, machine, takers
from chargesweep.store.reuse import ANSWERS
from chargesweep.store.tables import faults, lanes, results, sweeps
from chargesweep.sweeps.outcomes import Outcome

STRIKES = 3
"""With no success between them. One alone may be a scheduler that fails at random."""
MOST_OPINIONS = 8
_FIRST_BAR_LEASES, _LONGEST_BAR_LEASES = 2, 120

Finished = Sequence[tuple[Claimed, Outcome]]


def doubted(
    connection: sa.Connection,
    batch: Batch,
    finished: Finished,
    unsure: Collection[int],
    proven: bool,
) -> set[int]:
    """The ids of the runs that another worker should try.

    ``unsure`` are those for which the worker blames its own machine, and ``proven`` says that it
    has answered other runs of this lane.
    """
    bad = [
        (run, outcome.status)
        for run, outcome in finished
        if outcome.status in (Status.FAILED, Status.TIMEOUT) or run.id in unsure
    ]
    if not bad:
        return set()
    its_lane = sa.select(lanes, *NEEDS).join(sweeps).where(lanes.c.id == batch.lane_id)
    lane: Any = connection.execute(its_lane).one()
    me = machine(connection, batch.claimant.worker_id)
    if me.on_probation(lane):
        return {run.id for run, _ in bad}
    others = [each for each in takers(live_machines(connection), lane) if each.id != me.id]
    trusted = [each for each in others if not each.on_probation(lane)]

    def in_doubt(run: Claimed, status: Status) -> bool:
        tried = run.failed_on
        witnesses = [each for each in trusted if each.id not in tried]
        if not witnesses or len(tried) + 1 >= MOST_OPINIONS:
            return False
        if status == Status.TIMEOUT:
            # Each opinion costs a whole time limit. Once the lane is known to time out, only a
            # machine that can do better is asked.
            better = run.id in unsure or any(each.outruns(me) for each in witnesses)
            return better or not (tried or lane.timeout)
        # Two broken workers agree too. So the first failure of a lane is shown to every worker.
        return not (tried and (proven or lane.failed or lane.out_of_memory))

    return {run.id for run, status in bad if in_doubt(run, status)}


def keep_score(connection: sa.Connection, batch: Batch, finished: Finished) -> None:
    """Give a strike for each failure that these outcomes refute, and settle a worker's own."""
    answered = [run for run, outcome in finished if outcome.status in ANSWERS]
    refuted = [run for run in answered if run.tried]
    if not (refuted or (batch.suspected and finished)):
        return
    me, lease_s = batch.claimant.worker_id, batch.claimant.lease_s
    requirement = connection.scalar(
        sa.select(lanes.c.requirement).where(lanes.c.id == batch.lane_id)
    )
    strikes = Counter(worker for run in refuted for worker in run.failed_on - {me})
    # Under a scheduler that fails at random, two workers must not bar each other.
    standing = machine(connection, me).faults.get(requirement or "")
    if standing and standing.retry_in_s:
        return
    for worker in sorted({*strikes, me}):  # In one order, since two may be striking each other.
        its = (faults.c.worker_id == worker) & (faults.c.requirement == requirement)
        if worker != me:
            fault = {"worker_id": worker, "requirement": requirement, "strikes": strikes[worker]}
            _strike(connection, fault | {"reason": _reason(connection, worker, refuted)})
            first_time = its & (faults.c.strikes >= STRIKES) & (faults.c.barred_s == 0)
            _bar(connection, first_time, sa.literal(_FIRST_BAR_LEASES * lease_s, sa.Double))
        elif answered:
            connection.execute(faults.delete().where(its))
        else:
            doubled, longest_s = 2 * faults.c.barred_s, _LONGEST_BAR_LEASES * lease_s
            again = its & (faults.c.barred_s > 0) & (faults.c.barred_until <= Now())
            _bar(connection, again, sa.case((doubled < longest_s, doubled), else_=longest_s))


def _reason(connection: sa.Connection, worker_id: int, refuted: Sequence[Claimed]) -> str:
    keys = [run.key for run in refuted if worker_id in run.failed_on][-10:]
    theirs = sa.select(results.c.reason).where(
        bulk.among(connection, results.c.key, keys), results.c.worker_id == worker_id
    )
    return next(filter(None, connection.scalars(theirs)), "no reason was given.")


def _strike(connection: sa.Connection, fault: dict[str, Any]) -> None:
    insert = (postgresql.insert if on_postgresql(connection) else sqlite.insert)(faults)
    more = {"strikes": faults.c.strikes + fault["strikes"], "reason": fault["reason"]}
    new = insert.values(barred_s=0, barred_until=0, **fault)
    connection.execute(new.on_conflict_do_update(index_elements=faults.primary_key, set_=more))


def _bar(connection: sa.Connection, which: sa.ColumnElement[bool], seconds: Any) -> None:
    connection.execute(
        faults.update().where(which).values(barred_s=seconds, barred_until=Now() + seconds)
    )
