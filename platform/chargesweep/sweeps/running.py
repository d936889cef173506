"""Runs a plan's runs: generate, schedule, verify, measure."""

from collections.abc import Callable, Sequence

from chargesweep.errors import InputError
from chargesweep.model.declarations import Finder
from chargesweep.model.deployments import instances_of
from chargesweep.model.instance import Instance
from chargesweep.model.result import CUT_SHORT, TURNED_DOWN, Result, Status
from chargesweep.model.robustness import Robustness, replay_with_errors
from chargesweep.model.schedule import Schedule
from chargesweep.model.stacks import Stack, can_stack
from chargesweep.solving.base import Scheduler
from chargesweep.solving.registry import installed
from chargesweep.solving.solve import solve_resolved, solve_together
from chargesweep.sweeps.measuring import measure
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import NOT_KEPT, TRACEBACK, Kept, Outcome
from chargesweep.sweeps.plan import Cell, Plan
from chargesweep.sweeps.worlds import PluginError, packed, unpacked

_REASON_LENGTH = 2_000
_STACKED_PAIRS = 40_000
"""Of chargers and sensors, in all the runs that go together. More would outgrow the CPU's cache."""


def run_one(
    plan: Plan, position: int, scheduler: Scheduler, find: Finder | None = None, timed: bool = True
) -> Outcome:
    """``find`` gives the plan's other plug-ins. By default they are the installed ones."""
    if find is None and (plan.worlds or plan.own_metrics):
        find = installed().plugin
    cell, repetition = plan.cell(position), position // plan.cells
    try:
        instance = plan.instance(position, find)
    except PluginError as error:
        return Outcome(Status.FAILED, storable(str(error)), further=_traced(error.traceback))
    except InputError as error:
        return Outcome(Status.FAILED, f"the deployment cannot be generated: {error}")
    result = solve_resolved(instance, scheduler, cell.options, plan.seed, repetition)
    return _outcome(plan, position, instance, result, find, timed)


def run_together(
    plan: Plan,
    positions: Sequence[int],
    scheduler: Scheduler,
    may_start: Callable[[int], bool] = lambda position: True,
) -> list[Outcome]:
    """What ``run_one`` gives for the first few positions, but with far fewer NumPy calls.

    They must be one algorithm's. It stops at the first that is too large or not of the paper's
    world, or that ``may_start`` refuses, and so may return none.
    """
    groups: dict[int, list[int]] = {}
    places, pairs = [], 0
    for position in () if plan.site_data or plan.own_metrics else positions:
        repetition, index = divmod(position, plan.cells)
        cell = plan.cell(index)
        pairs += cell.deployment.chargers * cell.deployment.sensors
        if pairs > _STACKED_PAIRS or (index not in groups and not _stackable(cell)):
            break
        places.append((index, len(groups.setdefault(index, [])), cell.options))
        groups[index].append(repetition)
    if len(places) < 2:
        return []
    stacks = {}
    for index, repetitions in groups.items():
        cell = plan.cell(index)
        try:
            stacks[index] = Stack(
                instances_of(cell.deployment, cell.physics, plan.seed, repetitions)
            )
        except InputError:
            return []
    jobs = [(stacks[index], at, options) for index, at, options in places]
    results = solve_together(jobs, scheduler, lambda number: may_start(positions[number]))
    return [
        _outcome(plan, position, stack.instances[at], result)
        for position, (stack, at, _), result in zip(positions, jobs, results, strict=False)
    ]


def _stackable(cell: Cell) -> bool:
    return can_stack(cell.physics) and not (cell.uses or cell.errors or cell.deployment.people)


def _outcome(
    plan: Plan,
    position: int,
    instance: Instance,
    result: Result,
    find: Finder | None = None,
    timed: bool = True,
) -> Outcome:
    if timed and (result.runtime_s or 0) > plan.time_limit_s:
        return timed_out(plan)  # It ended just before its supervisor would have killed it.
    measured = metrics_of(plan, position, instance, result)
    schedule, further = result.schedule, _traced(result.traceback)
    if schedule is not None and find is not None and plan.own_metrics:
        further = measure(plan.own_metrics, instance, schedule, find)
    return Outcome(
        result.status,
        storable(result.reason),
        tuple(map(measured.get, METRICS)),
        None if schedule is None else schedule.to_bytes() if plan.keep_schedules else NOT_KEPT,
        further,
        packed(instance) if plan.cell(position).uses and plan.keep_schedules else None,
    )


def metrics_of(
    plan: Plan, position: int, instance: Instance, result: Result
) -> dict[str, float | None]:
    """The built-in ones."""
    measured, schedule = _measured(result, instance), result.schedule
    if schedule is None:
        return measured
    cell, repetition = plan.cell(position), position // plan.cells
    robustness = Robustness(1.0, schedule.periods, 0.0)
    if cell.errors or plan.sets("knowledge") or cell.physics.deadline_periods:
        robustness = replay_with_errors(instance, schedule, cell.errors, plan.seed, repetition)
    return measured | vars(robustness)


def measure_stored(plan: Plan, position: int, kept: Kept, find: Finder) -> Outcome:
    """Only the plug-in metrics that a run which was solved before still lacks."""
    schedule, instance, keys = kept
    metrics = [each for each in plan.own_metrics if each.key in keys]
    rebuilt = plan.instance(position) if instance is None else unpacked(instance)
    further = measure(metrics, rebuilt, Schedule.from_bytes(schedule), find)
    return Outcome(Status.SOLVED, further=further)


def _traced(traceback: str) -> dict[str, float | str] | None:
    return {TRACEBACK: traceback} if traceback else None


def timed_out(plan: Plan) -> Outcome:
    return Outcome(Status.TIMEOUT, f"it ran past time_limit_s = {plan.time_limit_s:g}.")


def storable(reason: str) -> str:
    """A plug-in's message may hold anything, and a text that cannot be stored would loop a run."""
    return reason[:_REASON_LENGTH].replace("\x00", "").encode(errors="replace").decode()


def _measured(result: Result, instance: Instance) -> dict[str, float | None]:
    measured = {
        "lower_bound": result.lower_bound,
        "runtime_s": result.runtime_s,
        "cpu_s": result.cpu_s,
        **result.measures,
    }
    if result.schedule is None:
        return measured
    periods = result.schedule.periods
    if instance.physics.deadline_periods is not None:
        measured["cut_short"] = float(CUT_SHORT in result.reason)
    if instance.physics.exposure_limit_w_m2 is not None:
        measured["turned_down"] = float(TURNED_DOWN in result.reason)
    return measured | {
        "periods": periods,
        "charging_time_s": periods * instance.physics.period_s,
        "radiated_j": _radiated_j(result.schedule, instance) if periods else 0.0,
        "periods_over_bound": periods / result.lower_bound
        if result.lower_bound
        else None
        if periods
        else 1.0,
    }


def _radiated_j(schedule: Schedule, instance: Instance) -> float:
    periods_on = schedule.repeats @ schedule.shares()
    return float(periods_on @ instance.power_w) * instance.physics.period_s
