"""The dive: from the LP's fractions of periods to whole ones."""

import numpy as np

from chargesweep.schedulers.column_generation.master import Mix, generate_columns
from chargesweep.schedulers.column_generation.task import Plan, Task

_ROUNDS = 2
_FIXED_SHARE = 0.25
"""Of the periods left, when none of the LP's is whole. One at a time would take an LP each."""


def dive(task: Task, mix: Mix, rng: np.random.Generator) -> Plan | None:
    """Fix the whole periods, or else the largest fractions, and solve again for what is left."""
    plan = Plan(mix.settings[:0], np.zeros(0, np.int64))
    while True:
        whole = np.floor(mix.periods + 1e-6).astype(np.int64)
        if not whole.any():
            count = max(1, int(_FIXED_SHARE * mix.periods.sum()))
            whole[np.argsort(-mix.periods, kind="stable")[:count]] = 1
        fixed = Plan(mix.settings, whole).used()
        plan += fixed
        task = task.needing(task.missing(fixed))
        if not task.sensors:
            return plan.grouped()
        rest = generate_columns(task, mix.settings, rng, _ROUNDS)
        if rest is None:
            return None
        mix = rest
