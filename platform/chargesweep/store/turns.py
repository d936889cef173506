"""Whose turn it is: the lanes that one worker may claim from, the most deserving first.

Fair share is start-time fair queueing. Each user's ``share_s`` grows by the worker time that they
get, and the lowest goes first. A user who was away starts from the share of the latest claim, so
neither past use nor past idleness counts. The order rests on the lanes' and users' own rows,
which their tallies may be a second ahead of.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import sqlalchemy as sa

from chargesweep.store.caps import SLOTS_OF_USER
from chargesweep.store.database import Database
from chargesweep.store.machines import NEEDS, Machine, live_machines, machine, takers
from chargesweep.store.tables import batches, lanes, sweeps, tallies, users, workers

BATCH_S = 1.5
"""The time that a batch is sized to take."""
_PAGE = 50


def _slots_held() -> sa.ScalarSelect[Any]:
    held, held_sweep = lanes.alias(), sweeps.alias()
    return (
        sa.select(sa.func.count())
        .select_from(batches.join(held).join(held_sweep))
        .where(held_sweep.c.owner_id == users.c.id)
        .scalar_subquery()
    )


SLOTS_HELD = _slots_held()
"""By the enclosing query's user."""


def _waiting_lanes() -> sa.Select[Any]:
    everyone = users.alias()
    clock = sa.select(sa.func.max(everyone.c.share_at_claim_s)).scalar_subquery()
    share = sa.case((users.c.share_s > clock, users.c.share_s), else_=clock)
    requeued = lanes.c.id.in_(sa.select(tallies.c.lane_id).where(tallies.c.queued > 0))
    waiting = (
        sa.select(lanes.c.id, lanes.c.sweep_id, lanes.c.queued, lanes.c.computed, lanes.c.work_s)
        .add_columns(lanes.c.requirement, lanes.c.outgrew_mb, lanes.c.doubted, *NEEDS)
        .add_columns(lanes.c.also_requires, sweeps.c.in_rounds)
        .add_columns(sweeps.c.owner_id, (sweeps.c.expanded < sweeps.c.total).label("growing"))
        .add_columns(sweeps.c.priority, users.c.share_s.label("own_share_s"))
        .add_columns(((lanes.c.total - lanes.c.queued) // sweeps.c.points).label("repetition"))
        .add_columns(share.label("share_s"), SLOTS_HELD.label("in_hand"))
        .add_columns(SLOTS_OF_USER.label("max_slots"))
        .select_from(lanes.join(sweeps).join(users))
        .where((lanes.c.queued > 0) | requeued, sweeps.c.state == "active")
        .where(lanes.c.requirement.in_(sa.bindparam("requirements", expanding=True)))
        .offset(0)  # Keeps the planner from counting a user's batches once for each use below.
        .subquery()
    )
    lane = waiting.c
    return (
        sa.select(waiting)
        # Batches under way are not charged yet. Slots freed together must not all go to one user.
        .order_by(lane.share_s + lane.in_hand * BATCH_S, lane.own_share_s, lane.owner_id)
        .order_by(lane.priority.desc(), lane.repetition, lane.id)
        .limit(_PAGE)
        .offset(sa.bindparam("skipped", type_=sa.Integer))
    )


_WAITING_LANES = _waiting_lanes()


def lanes_in_turn(
    database: Database, requirements: Sequence[str], worker_id: int | None, newcomers: bool = False
) -> Iterator[tuple[Any, Machine | None]]:
    """Each with the worker's standing. With ``newcomers``, only of users who hold no slot."""
    for skipped in count(0, _PAGE):
        with database.read() as connection:
            wanted = {"requirements": list(requirements), "skipped": skipped}
            page = connection.execute(_WAITING_LANES, wanted).all()
            fitting = [lane for lane in page if may_have_slot(lane, lane.in_hand, newcomers)]
            me = None
            if fitting and worker_id is not None:
                me = replace(machine(connection, worker_id), requirements=frozenset(requirements))
                fitting = _for_machine(connection, me, fitting)
        yield from ((lane, me) for lane in fitting)
        if len(page) < _PAGE:
            return


def may_have_slot(lane: Any, held: int, newcomers: bool) -> bool:
    return not (newcomers and held) and (lane.max_slots is None or held < lane.max_slots)


def _for_machine(connection: sa.Connection, me: Machine, waiting: list[Any]) -> list[Any]:
    able = [lane for lane in waiting if me.obstacle(lane) is None]
    if too_large := [lane.memory_limit_mb for lane in able if not me.has_room(lane)]:
        larger = live_machines(connection, workers.c.memory_mb >= min(too_large))
        return [lane for lane in able if me in takers([me, *larger], lane)]
    return able
