"""Runs one scheduler on one instance: times it, and checks all that it claims."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import Declined, InputError, Stalled
from chargesweep.kernels.compiling import compile_clock
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_bound, ideal_periods, ideal_shares, out_of_reach
from chargesweep.model.deployments import Draw
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Value, resolve
from chargesweep.model.result import Result, Status
from chargesweep.model.schedule import Schedule
from chargesweep.model.stacks import Stack
from chargesweep.model.streams import Stream, stream
from chargesweep.model.verifier import Verdict, name_sensors, verify
from chargesweep.plugins.tracebacks import raised, traceback_of
from chargesweep.solving.adapting import adapted, unhandled, without
from chargesweep.solving.base import Answer, Returned, Scheduler
from chargesweep.solving.beliefs import belief_of, on_the_truth
from chargesweep.solving.placement import misplacement
from chargesweep.solving.registry import installed

_RERUN_BELOW_S = 2.0
_ROUNDING = 1e-9
_called: set[Scheduler] = set()


class _Call(NamedTuple):
    """What a scheduler answered, or the status that it ends in instead."""

    answer: Answer | None
    runtime_s: float = 0.0
    cpu_s: float = 0.0
    status: Status = Status.SOLVED
    reason: str = ""
    traceback: str = ""


def solve(
    instance: Instance,
    algorithm: str | Scheduler = "weight-greedy",
    *,
    seed: int = 0,
    repetition: int = 0,
    **options: Any,
) -> Result:
    """Schedule an instance. Bad arguments raise InputError; all else is the result's status."""
    scheduler = scheduler_of(algorithm)
    resolved = resolve(scheduler.description.options, options, "option")
    draw = Draw(seed, repetition)
    result = solve_resolved(instance, scheduler, resolved, draw.seed, draw.repetition)
    return replace(result, instance=instance)


def scheduler_of(algorithm: str | Scheduler) -> Scheduler:
    if isinstance(algorithm, str):
        return installed().find(algorithm)
    if not isinstance(algorithm, Scheduler):
        raise InputError("give a scheduler's name, or a function under @chargesweep.scheduler().")
    return algorithm


def solve_resolved(
    instance: Instance,
    scheduler: Scheduler,
    options: Mapping[str, Value],
    seed: int,
    repetition: int,
) -> Result:
    """``solve``, for arguments that are already checked."""
    name, deadline = scheduler.description.name, instance.physics.deadline_periods
    ideal = ideal_bound(instance)  # This builds the channel, before the scheduler's clock starts.
    if ideal > MAX_PERIODS and deadline is None:
        status, reason = _hopeless(instance, ideal)
        return Result(name, status, reason=reason)
    if instance.physics.knowledge != "exact" and "knowledge" not in scheduler.description.handles:
        try:
            belief, note = belief_of(instance, seed, repetition)
        except InputError as error:
            return Result(name, Status.SKIPPED, reason=str(error))
        planned = solve_resolved(belief, scheduler, options, seed, repetition)
        return on_the_truth(instance, planned, note)
    constraints = unhandled(instance.physics, scheduler.description.handles)
    shown = without(instance, constraints)
    call = _Call(Answer(Schedule([])))
    if ideal and (shown is instance or shown.need_mj.any()):
        call = _call(scheduler, shown, options, seed, repetition)
    return _judged(call, scheduler, instance, ideal, shown, constraints)


def solve_together(
    jobs: Sequence[tuple[Stack, int, Mapping[str, Value]]],
    scheduler: Scheduler,
    may_start: Callable[[int], bool],
) -> list[Result]:
    """``solve_resolved`` for each job: a stack, the index of its next instance, and the options.

    The scheduler is called for one after the other, until ``may_start`` refuses a job's index.
    Only then are their schedules verified, a stack at a time.
    """
    ideals = {stack: stack.ideal_bounds() for stack in {job[0] for job in jobs}}
    calls: list[_Call] = []
    schedules: dict[Stack, list[Schedule | None]] = {stack: [] for stack in ideals}
    for number, (stack, at, options) in enumerate(jobs):
        if not may_start(number):
            break
        instance, call = stack.instances[at], _Call(None)
        if ideals[stack][at] <= MAX_PERIODS:
            call = _call(scheduler, instance, options, instance.draw.seed, instance.draw.repetition)
        calls.append(call)
        schedules[stack].append(call.answer.schedule if call.answer else None)
    verdicts = {stack: stack.passed(own) for stack, own in schedules.items()}
    results = []
    for call, (stack, at, _) in zip(calls, jobs, strict=False):
        instance, ideal = stack.instances[at], ideals[stack][at]
        if ideal > MAX_PERIODS:
            status, reason = _hopeless(instance, ideal)
            results.append(Result(scheduler.description.name, status, reason=reason))
        else:
            verdict = verdicts[stack][at]
            results.append(_judged(call, scheduler, instance, ideal, instance, (), verdict))
    return results


def _judged(
    call: _Call,
    scheduler: Scheduler,
    instance: Instance,
    ideal: float,
    shown: Instance,
    constraints: Sequence[str],
    passed: Verdict | None = None,
) -> Result:
    """``passed`` is the verdict on a schedule that has already been replayed, and is valid."""
    name, deadline = scheduler.description.name, instance.physics.deadline_periods
    least = None if deadline else int(ideal)
    answer, runtime_s, cpu_s, status, reason, trace = call
    if answer is None:
        return Result(name, status, None, least, runtime_s, cpu_s, reason, traceback=trace)
    try:
        verdict = _valid(shown, answer.schedule, passed)
        _check_claims(answer, verdict, scheduler, shown)
        if constraints:
            # What it proved holds for the problem that it was shown, and its note speaks of that.
            schedule, note = adapted(instance, answer.schedule, constraints)
            answer, verdict = Answer(schedule, note=note), _valid(instance, schedule)
    except InputError as error:
        return Result(
            name, Status.FAILED, None, least, runtime_s, cpu_s, f"invalid schedule: {error}"
        )
    except Stalled as stall:
        return Result(name, Status.STALLED, None, least, runtime_s, cpu_s, str(stall))
    measures, objective = verdict.measures, None
    if deadline is not None:
        objective = f"{instance.physics.objective}_share"
        shares = ideal_shares(instance, deadline)
        most = float(shares.min() if objective == "weakest_share" else shares.mean())
        measures["upper_bound"] = max(min(most, float(answer.upper_bound)), measures[objective])
    bound = None if least is None else max(least, int(answer.lower_bound))
    if bound is not None and answer.grid_bound is not None:
        measures["grid_bound"] = max(bound, int(answer.grid_bound))
    return Result(
        name,
        Status.SOLVED,
        answer.schedule,
        bound,
        runtime_s,
        cpu_s,
        answer.note,
        measures,
        objective,
    )


def _hopeless(instance: Instance, ideal: float) -> tuple[Status, str]:
    """Why no schedule can fill every sensor."""
    limit = instance.physics.exposure_limit_w_m2
    if limit is not None:
        unlimited = instance.unconstrained(exposure_limit_w_m2=None)
        if (otherwise := ideal_bound(unlimited)) > MAX_PERIODS:
            return _hopeless(unlimited, otherwise)
        sensors = name_sensors(
            instance.sensor_nodes, np.flatnonzero(ideal_periods(instance) > MAX_PERIODS)
        )
        in_time = "" if math.isinf(ideal) else f" within {MAX_PERIODS:,} periods"
        return Status.UNCHARGEABLE, (
            f"no schedule can meet the exposure limit of {limit:g} W/m² and fill {sensors}"
            f"{in_time}. Raise exposure_limit_w_m2, or keep people farther from the chargers."
        )
    if not math.isinf(ideal):
        reason = f"any schedule needs {ideal:,.0f} periods or more; the limit is {MAX_PERIODS:,}."
        return Status.STALLED, f"{reason} {misplacement(instance)}".strip()
    sensors = name_sensors(instance.sensor_nodes, out_of_reach(instance))
    remedy = "Add a charger nearby, or raise power_w."
    if instance.physics.antenna != "isotropic":
        remedy = "Turn a charger towards it, or widen the beams."
    return Status.UNCHARGEABLE, (
        f"{sensors} would harvest nothing even with all chargers in phase. "
        f"{misplacement(instance) or remedy}"
    )


def _call(
    scheduler: Scheduler,
    instance: Instance,
    options: Mapping[str, Value],
    seed: int,
    repetition: int,
) -> _Call:
    returned, runtime_s, cpu_s = _timed(scheduler, instance, options, seed, repetition)
    if isinstance(returned, BaseException):
        status, reason = _explained(returned)
        trace = traceback_of(returned) if status == Status.FAILED else ""
        return _Call(None, runtime_s, cpu_s, status, reason, trace)
    try:
        return _Call(_answer_in(returned), runtime_s, cpu_s)
    except InputError as error:
        return _Call(None, runtime_s, cpu_s, Status.FAILED, f"invalid schedule: {error}")


def _timed(
    scheduler: Scheduler,
    instance: Instance,
    options: Mapping[str, Value],
    seed: int,
    repetition: int,
) -> tuple[Returned | BaseException, float, float]:
    """What the scheduler returned or raised, and its wall and CPU seconds without compiling.

    A call that compiled, or a process's first, is a warm-up and is made again. A long one is
    kept, less its compiling: the cold start is then lost in the noise.
    """
    for _ in range(2):
        rng = [stream(seed, repetition, Stream.SCHEDULER)] if scheduler.takes_rng else []
        returned: Returned | BaseException
        compiled_s, cpu_s, wall_s = compile_clock.total_s, _own_cpu_s(), time.perf_counter()
        try:
            returned = scheduler.function(instance, *rng, **options)
        except (Exception, SystemExit) as error:
            returned = error
        wall_s, cpu_s = time.perf_counter() - wall_s, _own_cpu_s() - cpu_s
        compiled_s = compile_clock.total_s - compiled_s
        warm = scheduler in _called and not compiled_s
        _called.add(scheduler)
        if warm or wall_s - compiled_s > _RERUN_BELOW_S:
            break
        compile_clock.on_change(False)  # Whoever enforces a time limit starts counting again.
    return returned, wall_s - compiled_s, max(cpu_s, 0.0)


def _own_cpu_s() -> float:
    """On a busy machine, compiling takes far longer by the wall's clock than by this one."""
    return time.process_time() - compile_clock.cpu_s


def _explained(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, Declined):
        return Status.SKIPPED, str(error)
    if isinstance(error, Stalled):
        return Status.STALLED, str(error)
    if isinstance(error, MemoryError):
        return Status.OUT_OF_MEMORY, f"the machine refused more memory. {error}".strip()
    return Status.FAILED, f"the scheduler {raised(error)}"


def _answer_in(returned: Returned) -> Answer:
    if not isinstance(returned, Answer):
        return Answer(_merged(returned))
    return replace(returned, schedule=_merged(returned.schedule), note=str(returned.note))


def _merged(schedule: Schedule | ArrayLike) -> Schedule:
    return (schedule if isinstance(schedule, Schedule) else Schedule(schedule)).merged()


def _check_claims(
    answer: Answer, verdict: Verdict, scheduler: Scheduler, instance: Instance
) -> None:
    schedule = answer.schedule
    if scheduler.description.phases == "fixed" and (np.abs(schedule.phases) > 0).any():
        raise InputError("the scheduler is declared with fixed phases, but set one that is not 0.")
    low, high = answer.lower_bound, answer.upper_bound
    on_grid = answer.grid_bound
    for kind, bound in (("lower", low), ("grid", 0 if on_grid is None else on_grid)):
        if not (isinstance(bound, int | float | np.number) and 0 <= bound <= verdict.periods):
            raise InputError(
                f"its {kind} bound of {bound} does not fit its {verdict.periods} periods."
            )
    share = verdict.measures.get(f"{instance.physics.objective}_share", 0.0)
    if not (isinstance(high, int | float | np.number) and high >= share - _ROUNDING):
        raise InputError(f"its upper bound of {high} does not fit its share of {share:.6g}.")


def _valid(instance: Instance, schedule: Schedule, passed: Verdict | None = None) -> Verdict:
    verdict = verify(instance, schedule) if passed is None else passed
    if faults := verdict.faults:
        raise InputError(f"it {', and '.join(faults)}.")
    if verdict.periods > MAX_PERIODS:
        raise InputError(f"it has {verdict.periods:,} periods; the limit is {MAX_PERIODS:,}.")
    return verdict
