"""Sweeps with made-up results, so that each test can set the outcomes that it is about."""

import csv
import io

import numpy as np

from chargesweep.analysis.curves import NamedResults
from chargesweep.model.parameters import Parameter
from chargesweep.model.result import CODES, STATUSES, Status
from chargesweep.solving.base import Description
from chargesweep.solving.registry import built_in_descriptions, installed
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Results, Run
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from

_STEPS = {"phase_steps": Parameter("phase_steps", "integer", 32)}
_OWN = {
    "partition": Parameter("partition", "boolean", True),
    "mode": Parameter("mode", "string", "plain"),
}
CATALOGUE = {
    each.name: each
    for each in (
        Description("round-pick", "1", "fixed", "", _OWN),
        Description("random", "1", "fixed", "", {}),
        Description("exact", "1", "fixed", "", {}, seeks_proof=True),
        Description("weight-greedy", "1", "adjustable", "", _STEPS),
        Description("column-generation", "1", "adjustable", "", _STEPS),
        Description("plug-in", "1", "adjustable", "", {}),
    )
}
HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    "_%&#$x^2$ {a} \\input{b} ~ ]",
    "充电调度",
    '[x], "Żółć" λ≤µ 🙂 a|b --',
]


def sweep(algorithms=("round-pick", "weight-greedy"), id=1, **spec):
    """Every run is solved, with random periods that share a part for each deployment."""
    plan = plan_of(spec_from({"algorithms": list(algorithms), **spec}), CATALOGUE)
    shape = (plan.repetitions, plan.points, len(plan.algorithms))
    rng = np.random.default_rng(id)
    periods = rng.integers(8, 16, (*shape[:2], 1)) + rng.integers(0, 5, shape)
    periods = (periods + 2 * np.arange(shape[2])[::-1]).astype(float)
    values = {name: rng.uniform(0.1, 1, shape) for name in METRICS} | {
        "periods": periods,
        "lower_bound": np.full(shape, 3.0),
        "grid_bound": np.full(shape, np.nan),
        "looped_periods": 2 * periods,
    }
    values["cpu_s"] = 0.9 * values["runtime_s"]
    status = np.full(shape, CODES[Status.SOLVED], np.int8)
    results = Results(plan, status, values, np.ones(shape, np.int32), {1: "Alpha"})
    return NamedResults(id, spec.get("name", "A sweep"), results)


def computed(algorithms, **spec):
    """A sweep of real runs, made in this process."""
    plan = plan_of(spec_from({"algorithms": algorithms, **spec}), built_in_descriptions())
    shape = (plan.repetitions, plan.points, len(plan.algorithms))
    schedulers = [installed().find(each.name) for each in plan.algorithms]
    outcomes = [run_one(plan, at, schedulers[plan.locate(at)[2]]) for at in range(plan.total)]
    status = np.array([CODES[each.status] for each in outcomes], np.int8).reshape(shape)
    table = np.array([each.values for each in outcomes], float).T.reshape(-1, *shape)
    values = dict(zip(METRICS, table, strict=True))
    return NamedResults(1, "Real", Results(plan, status, values, np.ones(shape, np.int32)))


def end(named, where, status):
    """Give the runs at [repetition, point, algorithm] another outcome."""
    named.results.status[where] = CODES[status]
    for values in named.results.values.values():
        values[where] = np.nan


def runs(named):
    results = named.results
    table = np.stack([results.values[name].ravel() for name in METRICS], axis=1).tolist()
    for position, code in enumerate(results.status.ravel().tolist()):
        values = tuple(None if np.isnan(each) else each for each in table[position])
        yield Run(position, STATUSES[code], values=values)


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))
