"""Runs whose schedule is stored, and that only lack a plug-in metric.

They pass through the queue as others do, with their result's id in ``runs.kept_id``. A worker is
handed the schedule, and whatever becomes of the measuring, the run ends with that same result.
"""

from collections.abc import Collection, Mapping, Sequence

import sqlalchemy as sa

from chargesweep.model.result import CODES, Status
from chargesweep.store import bulk, measures
from chargesweep.store.lanes import move
from chargesweep.store.reuse import reusable
from chargesweep.store.tables import results, runs
from chargesweep.sweeps.outcomes import Kept, Outcome
from chargesweep.sweeps.plan import Plan


def lacking(connection: sa.Connection, plan: Plan, ids: Collection[int]) -> dict[int, bool]:
    """The solved ones of these results that lack a metric, and whether each can be measured."""
    if not (plan.own_metrics and ids):
        return {}
    keys = {each.key for each in plan.own_metrics}
    rows = connection.execute(
        sa.select(results.c.id, results.c.extra, sa.func.length(results.c.schedule) > 0).where(
            bulk.among(connection, results.c.id, [*ids]), results.c.status == CODES[Status.SOLVED]
        )
    )
    return {id: bool(able) for id, extra, able in rows if keys - measures.decoded(extra).keys()}


def stored_for(
    connection: sa.Connection, plan: Plan, keys: Sequence[bytes]
) -> tuple[dict[bytes, tuple[int, Status]], dict[bytes, int]]:
    """By key: the results that answer a run, and the ids of those that will once measured."""
    found = reusable(connection, plan, keys)
    short = lacking(connection, plan, [id for id, _ in found.values()])
    if not short:
        return found, {}
    whole = {key: each for key, each in found.items() if each[0] not in short}
    return whole, {key: id for key, (id, _) in found.items() if short.get(id)}


def schedules(
    connection: sa.Connection, keys: Collection[str], result_ids: Mapping[int, int]
) -> dict[int, Kept]:
    """``result_ids`` and the answer are both by a run's id. ``keys`` are those of the metrics."""
    if not result_ids:
        return {}
    wanted = sa.select(results.c.id, results.c.schedule, results.c.instance, results.c.extra)
    among = bulk.among(connection, results.c.id, [*result_ids.values()])
    rows = {
        id: Kept(schedule, instance, sorted(set(keys) - measures.decoded(extra).keys()))
        for id, schedule, instance, extra in connection.execute(wanted.where(among))
    }
    return {run_id: rows[id] for run_id, id in result_ids.items()}


def settle(
    connection: sa.Connection, plan: Plan, lane_id: int, outcomes: Mapping[int, Outcome]
) -> None:
    """Add what was measured to the results of these runs, which are given by id, and end them."""
    if not outcomes:
        return
    rows = connection.execute(
        sa.select(runs.c.id, results.c.id, results.c.origin, results.c.extra)
        .join_from(runs, results, results.c.id == runs.c.kept_id)
        .where(bulk.among(connection, runs.c.id, [*outcomes]))
        .order_by(results.c.id)
        .with_for_update(of=results, key_share=True)  # Another sweep may be adding its own.
    ).all()
    extras = {}
    for run_id, result_id, _, extra in rows:
        outcome, before = outcomes[run_id], measures.decoded(extra)
        crash = {each.key: outcome.reason for each in plan.own_metrics if outcome.reason}
        news = {**crash, **measures.with_texts(extra), **(outcome.further or {})}
        extras[result_id] = measures.encoded(news | before)
    bulk.update(connection, results, [*extras], {"extra": [*extras.values()]})
    ended = {"status": [CODES[Status.SOLVED]] * len(rows), "result_id": [row[1] for row in rows]}
    bulk.update(connection, runs, [row[0] for row in rows], ended, "token kept_id")
    reused = sum(origin != run_id for run_id, _, origin, _ in rows)
    move(connection, lane_id, Status.RUNNING, [Status.SOLVED] * len(rows), reused=reused)
