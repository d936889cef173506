"""What one would build without chargesweep. Each does a run with the workers' own code."""

from functools import cache

from chargesweep.solving.registry import built_in
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import run_one, run_together

_parsed = cache(Plan.from_json)


def do_run(plan_json: str, position: int) -> Outcome:
    """Generate, schedule, verify and measure."""
    plan = _parsed(plan_json)
    return run_one(plan, position, built_in(plan.cell(position).algorithm.name))


def do_runs(plan_json: str, positions: range) -> None:
    """The same for runs of one algorithm, together where they can be."""
    plan = _parsed(plan_json)
    scheduler = built_in(plan.algorithms[0].name)
    while positions:
        done = run_together(plan, positions, scheduler) or [do_run(plan_json, positions[0])]
        positions = positions[len(done) :]
