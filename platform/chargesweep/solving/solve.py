"""Runs one scheduler on one instance: times it, and checks all that it claims."""

import math
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chargesweep.errors import Declined, InputError, Stalled
from chargesweep.kernels.compiling import compile_clock
from chargesweep.limits import MAX_PERIODS
from chargesweep.model.bounds import ideal_bound, out_of_reach
from chargesweep.model.deployments import Draw
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Value, resolve
from chargesweep.model.result import Result, Status
from chargesweep.model.schedule import Schedule
from chargesweep.model.streams import Stream, stream
from chargesweep.model.verifier import name_sensors, verify
from chargesweep.solving.base import Answer, Returned, Scheduler
from chargesweep.solving.placement import misplacement
from chargesweep.solving.registry import installed

_RERUN_BELOW_S = 2.0
_called: set[Scheduler] = set()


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
    return solve_resolved(instance, scheduler, resolved, draw.seed, draw.repetition)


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
    name = scheduler.description.name
    ideal = ideal_bound(instance)
    if math.isinf(ideal):
        sensors = name_sensors(instance.sensor_nodes, out_of_reach(instance))
        remedy = misplacement(instance) or "Add a charger nearby, or raise power_w."
        reason = f"{sensors} would harvest nothing even with all chargers in phase. {remedy}"
        return Result(name, Status.UNCHARGEABLE, reason=reason)
    if ideal > MAX_PERIODS:
        reason = f"any schedule needs {ideal:,.0f} periods or more; the limit is {MAX_PERIODS:,}."
        return Result(name, Status.STALLED, reason=f"{reason} {misplacement(instance)}".strip())
    if ideal == 0:
        return Result(name, Status.SOLVED, Schedule([]), 0, 0.0, 0.0)
    returned, runtime_s, cpu_s = _timed(scheduler, instance, options, seed, repetition)
    result = Result(name, Status.FAILED, None, int(ideal), runtime_s, cpu_s)
    if isinstance(returned, BaseException):
        status, reason = _explained(returned)
        return replace(result, status=status, reason=reason)
    try:
        answer = _checked(returned, scheduler, instance)
    except InputError as error:
        return replace(result, reason=f"invalid schedule: {error}")
    bound = max(int(ideal), int(answer.lower_bound))
    return Result(name, Status.SOLVED, answer.schedule, bound, runtime_s, cpu_s, answer.note)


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
        compiled_s, cpu_s, wall_s = compile_clock.total_s, time.process_time(), time.perf_counter()
        try:
            returned = scheduler.function(instance, *rng, **options)
        except (Exception, SystemExit) as error:
            returned = error
        wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
        compiled_s = compile_clock.total_s - compiled_s
        warm = scheduler in _called and not compiled_s
        _called.add(scheduler)
        if warm or wall_s - compiled_s > _RERUN_BELOW_S:
            break
        compile_clock.on_change(False)  # Whoever enforces a time limit starts counting again.
    return returned, wall_s - compiled_s, max(cpu_s - compiled_s, 0.0)


def _explained(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, Declined):
        return Status.SKIPPED, str(error)
    if isinstance(error, Stalled):
        return Status.STALLED, str(error)
    if isinstance(error, MemoryError):
        return Status.OUT_OF_MEMORY, f"the machine refused more memory. {error}".strip()
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    return Status.FAILED, f"the scheduler raised {type(error).__name__}: {error} ({place})"


def _checked(returned: Returned, scheduler: Scheduler, instance: Instance) -> Answer:
    if not isinstance(returned, Answer):
        returned = Answer(returned if isinstance(returned, Schedule) else Schedule(returned))
    schedule = returned.schedule
    schedule = (schedule if isinstance(schedule, Schedule) else Schedule(schedule)).merged()
    verdict = verify(instance, schedule)
    if not verdict.valid:
        raise InputError(f"it leaves {name_sensors(instance.sensor_nodes, verdict.short)} short.")
    if verdict.periods > MAX_PERIODS:
        raise InputError(f"it has {verdict.periods:,} periods; the limit is {MAX_PERIODS:,}.")
    if scheduler.description.phases == "fixed" and (np.abs(schedule.phases) > 0).any():
        raise InputError("the scheduler is declared with fixed phases, but set one that is not 0.")
    bound = returned.lower_bound
    if not (isinstance(bound, int | float | np.number) and 0 <= bound <= verdict.periods):
        raise InputError(f"its lower bound of {bound} does not fit its {verdict.periods} periods.")
    return Answer(schedule, returned.lower_bound, str(returned.note))
