"""Made-up results for the reproduction's real sweeps."""

import math
from functools import cache

from chargesweep.figures.run_table import run_columns
from chargesweep.model.result import Status
from chargesweep.reproduction.experiments import specs
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.sweeps.planning import plan_of


def made_up(algorithm, at, truth):
    """A world in which the paper is right if ``truth`` is 1, and wrong throughout if it is -1."""
    size = at["sensors"] * at["capacity_mj"] / at["chargers"] / 16
    optimum = 500 * (size * (at["period_s"] / 20) ** 0.2) ** truth * 20 / at["period_s"]
    drift = (at["chargers"] * at["sensors"] / 40) ** (0.03 * truth)
    factor = {
        "exact": 1,
        "genetic": 1.01 if truth > 0 else 1.5,
        "round-pick": drift * (1 if truth > 0 else 8),
        "random": 3,
        "weight-greedy": (32 / at.get("phase_steps", 32)) ** (0.05 * truth),
        "random-round-pick": 2.0**truth,
        "fast-pick": 1.9 if truth > 0 else 2.1,
    }[algorithm]
    explodes = algorithm == ("genetic" if truth > 0 else "round-pick")
    periods = math.ceil(optimum * factor)
    return {
        "periods": periods,
        "lower_bound": math.ceil(optimum),
        "charging_time_s": periods * at["period_s"],
        "cpu_s": 2.0 ** at["chargers"] if explodes else at["chargers"] ** 3.0,
    }


@cache
def plans(quick):
    shortened = {
        name: spec.model_copy(update={"repetitions": 10}) for name, spec in specs(quick).items()
    }
    return {name: plan_of(spec, built_in_descriptions()) for name, spec in shortened.items()}


def tables(
    change=lambda algorithm, at, repetition, values: Status.SOLVED,
    right=lambda at: at["interference"] == "full",
    quick=True,
):
    """The paper is right where ``right`` says. ``change`` edits a run, and gives its status.

    ``at`` holds the run's parameters, options and seed.
    """
    found = {}
    for name, plan in plans(quick).items():
        rows = []
        for position in range(plan.cells):
            cell, point = plan.cell(position), plan.point(plan.locate(position)[1])
            at = plan.base | cell.options | point | {"seed": plan.seed}
            usual = made_up(cell.algorithm.name, at, 1 if right(at) else -1)
            # Backwards, as nothing may rest on the order of the repetitions.
            for repetition in reversed(range(plan.repetitions)):
                values = dict(usual)
                status = change(cell.algorithm.name, at, repetition, values)
                run = {"algorithm": cell.algorithm.label, "repetition": repetition}
                rows.append(run | point | {"status": status.value})
                rows[-1] |= values if status == Status.SOLVED else {}
        wanted = [key for key in run_columns(plan) if key in rows[0] or key in usual]
        found[name] = {key: [row.get(key) for row in rows] for key in wanted}
    return found
