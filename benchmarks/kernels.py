"""The compiled weight-greedy and round-pick against the NumPy oracles of the tests.

Both sides are timed from the instance to the schedule, by CPU time, in alternating rounds of which
the quickest counts. The field grows with the chargers, so that their density stays the default's.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from benchmarks.report import Row
from chargesweep import Instance, Schedule, generate
from chargesweep.kernels.problem import problem_of
from chargesweep.model.deployments import Deployment
from chargesweep.solving.registry import built_in
from tests.schedulers import oracles

TARGET = 50
SIZES = ((12, 50, 20), (100, 1000, 3), (500, 5000, 1))
"""Chargers, sensors and the number of deployments."""
ROUNDS = 7
ROUND_S = 0.2
ORACLES: dict[str, Callable[[Instance], Schedule]] = {
    "weight-greedy": oracles.weight_greedy,
    "round-pick": oracles.round_pick,
}


def measure() -> list[Row]:
    return [_compare(name, *size) for name in ORACLES for size in SIZES]


def _compare(name: str, chargers: int, sensors: int, deployments: int) -> Row:
    side_m = Deployment.side_m * math.sqrt(chargers / Deployment.chargers)
    instances = [
        generate(chargers=chargers, sensors=sensors, side_m=side_m, repetition=repetition)
        for repetition in range(deployments)
    ]
    compiled, oracle = built_in(name).function, ORACLES[name]
    same = all(_same(compiled(instance), oracle(instance)) for instance in instances)
    sides = (compiled, problem_of, oracle)
    rounds = [[_cpu_s(side, instances) for side in sides] for _ in range(ROUNDS)]
    compiled_s, fields_s, oracle_s = np.min(rounds, axis=0)
    ratio = float(oracle_s / compiled_s)
    return Row(
        f"`{name}` against its NumPy oracle, {chargers} × {sensors}",
        f"{ratio:.0f} times ({compiled_s * 1e3:.3g} ms against {oracle_s * 1e3:,.1f} ms); "
        f"the fields alone take {fields_s * 1e3:.2g} ms"
        + ("" if same else ", but the schedules differ"),
        f"at least {TARGET} times",
        same and ratio >= TARGET,
    )


def _same(compiled: object, oracle: Schedule) -> bool:
    assert isinstance(compiled, Schedule)
    one, other = compiled.merged(), oracle.merged()
    return np.array_equal(one.repeats, other.repeats) and np.allclose(
        one.phases, other.phases, equal_nan=True
    )


def _cpu_s(schedule: Callable[[Instance], object], instances: list[Instance]) -> float:
    calls, start = 0, time.process_time()
    while (elapsed := time.process_time() - start) < ROUND_S:
        for instance in instances:
            schedule(instance)
        calls += len(instances)
    return elapsed / calls
