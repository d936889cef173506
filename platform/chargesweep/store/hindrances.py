"""Why a worker does not fit a sweep, in words, and what to do about it."""

from typing import Any

import sqlalchemy as sa

from chargesweep.store.database import Database
from chargesweep.store.machines import MARGIN_S, NEEDS, Machine, Obstacle, live_machines, takers
from chargesweep.store.tables import lanes, sweeps

_MOST_LANES, _MOST_REASONS = 50, 3


def passed_over(database: Database) -> dict[int, list[str]]:
    """By a live worker's id, why it leaves waiting sweeps alone: the nearest misses first."""
    waiting = (
        sa.select(lanes, *NEEDS).join(sweeps).where(lanes.c.queued > 0, sweeps.c.state == "active")
    )
    with database.read() as connection:
        queued: list[Any] = list(
            connection.execute(waiting.order_by(lanes.c.id).limit(_MOST_LANES))
        )
        machines = live_machines(connection) if queued else []
    found: dict[int, dict[int, tuple[int, str]]] = {each.id: {} for each in machines}
    for lane in queued:
        able = {each.id for each in takers(machines, lane)}
        for each in (each for each in machines if each.id not in able and not each.draining):
            nearness = (each.obstacle(lane) or Obstacle.MEMORY).value
            reason = f"Passes over sweep {lane.sweep_id}: it {hindrance(each, lane)}."
            found[each.id].setdefault(lane.sweep_id, (-nearness, reason))
    return {
        worker_id: [reason for _, reason in sorted(reasons.values())[:_MOST_REASONS]]
        for worker_id, reasons in found.items()
    }


def about(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def hindrance(machine: Machine, lane: Any) -> str:
    """Why this worker leaves a lane's runs alone, as the end of a sentence about it."""
    fault = machine.faults.get(lane.requirement)
    barred_s = fault.retry_in_s if fault else 0
    limit = f"memory_limit_mb = {lane.memory_limit_mb:,}"
    return {
        Obstacle.CODE: f"lacks {' and '.join(machine.lacks(lane))}",
        Obstacle.TAG: f"lacks the tag {lane.worker_tag!r}",
        Obstacle.CPU: f"lacks the CPU {lane.cpu_model!r}",
        Obstacle.MEMORY: f"has {machine.memory_mb or 0:,} MB, and a run needed more",
        Obstacle.WALL_TIME: f"has {about(machine.left_s or 0)} of wall time left, too little for "
        f"time_limit_s = {lane.time_limit_s:g}",
        Obstacle.BARRED: f"is barred from {lane.scheduler} for {about(barred_s)}",
        Obstacle.DRAINING: "is drained",
        None: f"has {machine.memory_mb or 0:,} MB for a run, and others have room for {limit}",
    }[machine.obstacle(lane)]


def no_fit(machines: list[Machine], lane: Any, sweep_id: int) -> str:
    """Told of the worker that comes nearest to fitting."""

    def nearness(each: Machine) -> tuple[int, float]:
        obstacle = each.obstacle(lane) or Obstacle.CODE
        amount = each.left_s if obstacle == Obstacle.WALL_TIME else each.memory_mb
        return obstacle.value, amount or 0

    nearest = max(machines, key=nearness)
    obstacle, fault = nearest.obstacle(lane), nearest.faults.get(lane.requirement)
    if obstacle in (Obstacle.CODE, None):
        return _no_code(machines, lane, sweep_id)
    cause = fault.reason.rstrip(".") if fault else ""
    remedy = {
        Obstacle.TAG: "Start a worker with that `--tag`, or extend this sweep without worker_tag.",
        Obstacle.CPU: "Start a worker on such a machine, or extend this sweep without cpu_model.",
        Obstacle.MEMORY: f"Start a worker with room for memory_limit_mb = {lane.memory_limit_mb:,}"
        f", or extend this sweep with a limit of at most {nearest.memory_mb or 0:,}.",
        Obstacle.WALL_TIME: f"Start a worker with a `--wall-time` over "
        f"{lane.time_limit_s + MARGIN_S:g} s, or extend this sweep with a lower time limit.",
        Obstacle.BARRED: f"Runs that other workers solved failed there: {cause}. "
        "Mend and restart that worker, or start another.",
        Obstacle.DRAINING: f"Start another, or use `chargesweep workers resume {nearest.id}`.",
    }[obstacle]
    worker = f"worker {nearest.id} on {nearest.host}"
    return f"No worker fits: the nearest, {worker}, {hindrance(nearest, lane)}. {remedy}"


def _no_code(machines: list[Machine], lane: Any, sweep_id: int) -> str:
    offered = {each for machine in machines for each in machine.requirements}
    needed = [lane.requirement, *lane.also_requires.splitlines()]
    missing = next((each for each in needed if each not in offered), None)
    if missing is None:
        return f"No one worker has {' and '.join(needed)}. Start a worker with all these plug-ins."
    title = missing.partition(" version ")[0]
    others = sorted(each for each in offered if each.startswith(f"{title} version "))
    if not others:
        return f"No worker has {missing}. Start a worker with that release or plug-in."
    return (
        f"No worker has {missing}, only {' and '.join(others)}, and one curve never mixes "
        f"versions. Extend this sweep in the dashboard, or use `chargesweep export {sweep_id} "
        "spec.toml` and `chargesweep submit spec.toml`: the new sweep reuses the runs of every "
        "unchanged algorithm, and this one keeps its results. A worker with the former version of "
        "a plug-in can also finish it."
    )
