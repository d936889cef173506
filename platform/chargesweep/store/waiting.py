"""Why a sweep is not moving, and about when it will."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import sqlalchemy as sa

from chargesweep.store import health
from chargesweep.store.database import Database, Now
from chargesweep.store.hindrances import about, no_fit
from chargesweep.store.machines import Machine, live_machines, takers
from chargesweep.store.tables import batches, lanes, sweeps
from chargesweep.store.turns import BATCH_S

STILL_S = 2 * BATCH_S
"""Sweeps take turns batch by batch, so one that has stood still for less is not waiting."""
NEWCOMER_S = 10.0
"""The time within which a user who holds no slot gets one."""

_HELD = (
    sa.select(batches.c.worker_id, lanes.c.sweep_id, sweeps.c.owner_id, sweeps.c.time_limit_s)
    .add_columns(batches.c.size, lanes.c.computed, lanes.c.work_s)
    .add_columns((Now() - batches.c.claimed_at).label("held_s"))
    .add_columns((Now() - batches.c.suspended_at).label("suspended_s"))
    .select_from(batches.join(lanes).join(sweeps))
)
_AHEAD = (
    sa.select(sweeps.c.id, sweeps.c.owner_id, sweeps.c.priority)
    .add_columns(lanes.c.queued, lanes.c.computed, lanes.c.work_s)
    .join_from(lanes, sweeps)
    .where(lanes.c.queued > 0, sweeps.c.state == "active")
)


class Wait(NamedTuple):
    reason: str = ""
    starts_in_s: float | None = None
    """None if it takes somebody's action."""


class Scene:
    """The workers and what they hold, read once and only if some sweep is unfinished."""

    def __init__(self, database: Database) -> None:
        self._database = database

    @cached_property
    def _machines(self) -> list[Machine]:
        with self._database.read() as connection:
            return live_machines(connection)

    @cached_property
    def _held(self) -> Sequence[sa.Row[Any]]:
        with self._database.read() as connection:
            return connection.execute(_HELD).all()

    @cached_property
    def _unwritable(self) -> str:
        return health.trouble(self._database, thorough=not self._machines)

    def wait(self, sweep: Any, its_lanes: Sequence[Any]) -> Wait:
        """For an active sweep that has unfinished runs."""
        queued = [lane for lane in its_lanes if lane.queued]
        moved_at = max(lane.changed_at or sweep.created_at for lane in its_lanes)
        moving = sweep.now - moved_at < STILL_S
        if not (moving and self._machines) and self._unwritable:
            return Wait(self._unwritable)
        if not self._machines:
            return Wait(
                "No worker is running. Start one with `chargesweep worker` or `chargesweep up`."
            )
        able = {lane.id: takers(self._machines, lane) for lane in queued}
        if unfit := [
            no_fit(self._machines, lane, sweep.id) for lane in queued if not able[lane.id]
        ]:
            return Wait(" ".join(dict.fromkeys(unfit)))
        fitting = {each.id: each for some in able.values() for each in some}
        own = [batch for batch in self._held if batch.sweep_id == sweep.id]
        involved = [each for each in self._machines if each.id in {b.worker_id for b in own}]
        if troubled := _all_troubled(involved or list(fitting.values())):
            return Wait(troubled)
        if own:
            return _suspension(own, self._held)
        if not fitting or moving:
            return Wait()
        return self._for_a_slot(sweep, queued, list(fitting.values()), sweep.now - moved_at)

    def _for_a_slot(
        self, sweep: Any, queued: list[Any], fitting: list[Machine], still_s: float
    ) -> Wait:
        owners = [batch for batch in self._held if batch.owner_id == sweep.owner_id]
        if sweep.max_slots is not None and len(owners) >= sweep.max_slots:
            cap = f"An admin allows {sweep.owner} {_slots(sweep.max_slots)}, now used by"
            return self._behind(sweep, f"{cap} {_sweeps(owners)}.", owners, len(owners))
        used = Counter(batch.worker_id for batch in self._held)
        free = [each for each in fitting if used[each.id] < each.concurrency]
        if troubled := _all_troubled(free):
            return Wait(troubled)
        there = [batch for batch in self._held if batch.worker_id in {each.id for each in fitting}]
        if not there:
            return Wait("A slot is free, and its worker is about to take these runs.", STILL_S)
        if free and any(lane.doubted for lane in queued):
            busy = "Its remaining runs failed on one worker, and wait for another to try them."
        elif free:
            busy = "Its remaining runs are being computed for another sweep, and will be reused."
        else:
            busy = f"Every slot that can run it is busy, with {_sweeps(there)}."
        if not (owners or free) and still_s < 3 * NEWCOMER_S:
            lent = f"A user who holds no slot is lent one within {NEWCOMER_S:g} s"
            return Wait(f"{busy} {lent}, if a worker has the memory to spare.", NEWCOMER_S)
        return self._behind(sweep, busy, there, len(owners))

    def _behind(self, sweep: Any, cause: str, held: Sequence[Any], slots: int) -> Wait:
        """Until one of these batches ends, and its owner's more urgent sweeps have had theirs."""
        left_s, known = min(map(_left_s, held))
        urgent = _AHEAD.where(
            sweeps.c.owner_id == sweep.owner_id, sweeps.c.priority > sweep.priority
        )
        with self._database.read() as connection:
            ahead = connection.execute(urgent.order_by(sweeps.c.id)).all()
        if ahead:
            cause += f" Sweep {ahead[0].id} of the same owner has a higher priority."
            work_s = sum(lane.queued * lane.work_s / max(lane.computed, 1) for lane in ahead)
            left_s, known = left_s + work_s / max(slots, 1), True
        when = (
            f"in about {about(left_s)}" if known else f"within {about(left_s)}, by the time limits"
        )
        return Wait(f"{cause} It should go on {when}.", left_s)


def remarks_on(its_lanes: Sequence[Any]) -> list[str]:
    if not (count := sum(lane.interrupted for lane in its_lanes)):
        return []
    times = "once" if count == 1 else f"{count:,} times"
    return [
        f"A run under way had to start afresh {times}, because its worker stopped. If workers are "
        "batch jobs, start them with `--wall-time`, and they take only runs that can end in time."
    ]


def _all_troubled(machines: list[Machine]) -> str:
    if machines and all(each.trouble for each in machines):
        return _until_mended(machines[0].trouble)
    return ""


def _until_mended(trouble: str) -> str:
    return f"{trouble.rstrip('.')}. Nothing is lost, and work goes on as soon as that is mended."


def _suspension(own: Sequence[Any], held: Sequence[Any]) -> Wait:
    if any(batch.suspended_s is None or batch.suspended_s < 2 * STILL_S for batch in own):
        return Wait()
    there = {batch.worker_id for batch in own}
    running = [each for each in held if each.worker_id in there and each.suspended_s is None]
    left_s, _ = min(map(_left_s, running), default=(STILL_S, True))
    return Wait(
        "Its run is suspended, to lend its slot to a user who had none. It loses no work and no "
        f"time of its limit, and should go on within {about(left_s)}.",
        left_s,
    )


def _left_s(batch: Any) -> tuple[float, bool]:
    """Until a batch ends, and whether that is an estimate rather than what its limit allows."""
    usual_s = batch.size * batch.work_s / batch.computed - batch.held_s if batch.computed else -1
    allowed_s = max(batch.time_limit_s - batch.held_s, 1.0)
    return (usual_s, True) if 0 < usual_s < allowed_s else (allowed_s, False)


def _slots(count: int) -> str:
    return "1 slot" if count == 1 else f"{count:,} slots"


def _sweeps(held: Sequence[Any]) -> str:
    ids = sorted({batch.sweep_id for batch in held})
    more = f" and {len(ids) - 5} more" if len(ids) > 5 else ""
    return f"sweep{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:5]))}{more}"
