"""By a deadline: the highest mean or least share in so many periods, and a bound on it."""

import math
from collections.abc import Callable

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.bounds import ideal_shares
from chargesweep.model.instance import Instance
from chargesweep.model.physics import FULL_SHARE
from chargesweep.model.result import meets
from chargesweep.schedulers.column_generation.bound import Prover
from chargesweep.schedulers.column_generation.greedy import greedy_plan
from chargesweep.schedulers.column_generation.master import DeadlineMaster, Master
from chargesweep.schedulers.column_generation.search import MOST_ROWS, optional, provable
from chargesweep.schedulers.column_generation.shrink import COOLING, STEADY, Shrinker
from chargesweep.schedulers.column_generation.task import Plan, Task
from chargesweep.schedulers.column_generation.weighing import Weigher

_MOVES = 5e6
"""The search's budget at the default size. It grows with the problem, up to the shrinker's own."""
_MOST_ATTEMPTS = 120
_DESCENT_SWEEPS, _LEVELLING_SWEEPS, _COOLING_SWEEPS = 8, 40, 80
_FIRST_RISE, _LEAST_RISE = 0.3, 0.01
_WEIGHINGS = 20


def best_by_deadline(
    instance: Instance, task: Task, rng: np.random.Generator, effort: float, notes: list[str]
) -> tuple[Plan, float]:
    """The best plan found, and an upper bound on the objective.

    Every sensor that needs energy must be within reach.
    """
    periods, weakest = (
        instance.physics.deadline_periods or 0,
        instance.physics.objective == "weakest",
    )
    reachable = ideal_shares(instance, periods)[instance.need_mj > 0]
    score: Callable[[Floats], float] = np.min if weakest else np.mean
    plan, ideal = greedy_plan(task, periods), float(score(reachable))
    if not plan.periods:
        return plan, ideal
    if not meets(score(_shares(task, plan)), ideal):
        plan = _improved(task, plan, periods, weakest, ideal, rng, effort)
    if meets(score(_shares(task, plan)), ideal) or not provable(task):
        return plan, ideal
    prover, bound = Prover(instance, 1, effort), ideal
    if weakest:
        bound = min(bound, periods * prover.weakest_yield())
    else:
        short = np.where(_shares(task, plan) < reachable * FULL_SHARE, 1.0, 0.0)
        bound = min(bound, _ceiling(prover, short, 0.0, reachable, periods, weakest))
    if task.sensors <= MOST_ROWS and prover.nodes_left:
        with optional(notes):
            rounds = math.ceil(_WEIGHINGS * effort * (1 if task.limit is None else 2))
            found = _weights(prover, task, plan, reachable, weakest, rounds)
            bound = min(bound, _ceiling(prover, *found, reachable, periods, weakest))
    return plan, bound


def _shares(task: Task, plan: Plan) -> Floats:
    return np.minimum(1 - task.missing(plan) / task.need, 1.0)


def _improved(
    task: Task,
    start: Plan,
    periods: int,
    weakest: bool,
    ideal: float,
    rng: np.random.Generator,
    effort: float,
) -> Plan:
    """Attempt after attempt on the best plan so far, with one step drawn afresh once it is stuck.

    For the weakest sensor, an attempt tries to fill a little more than its share of every need.
    """
    shrinker, score = Shrinker(task, rng, effort), np.min if weakest else np.mean
    budget = _MOVES * effort * min(task.levels, 3) * max(task.real.size / 600, 1)
    shrinker.moves_left = min(shrinker.moves_left, budget)
    best, most, rise = start, float(score(_shares(task, start))), _FIRST_RISE
    latest = shrinker.loosened(start, periods)
    for attempt in range(math.ceil(_MOST_ATTEMPTS * effort)):
        if meets(most, ideal) or shrinker.moves_left <= 0:
            break
        stuck = rise < _LEAST_RISE if weakest else attempt > 0
        trial = shrinker.shaken(task, latest) if stuck else shrinker.loosened(latest, periods)
        if weakest:
            rise_now = max(rise, _LEAST_RISE)
            aim = min(most * (1 + rise_now) if most > 0.05 * ideal else rise_now * ideal, ideal)
            sweeps, rates = (_COOLING_SWEEPS, COOLING) if stuck else (_LEVELLING_SWEEPS, STEADY)
            full, _ = shrinker.repair(
                task.needing(task.need * aim), trial, 0.02, sweeps, rates, True
            )
            rise = rise_now * 1.5 if full else rise / 3
        else:
            sweeps = _DESCENT_SWEEPS * min(task.levels, 3)
            shrinker.repair(task, trial, 0.0, sweeps, (0.0, 0.0))
        value = float(score(_shares(task, trial)))
        if value > most:
            best, most = trial, value
        if value >= most or (weakest and (stuck or not most)):
            latest = trial
    return best


def _weights(
    prover: Prover, task: Task, plan: Plan, reachable: Floats, weakest: bool, rounds: int
) -> tuple[Floats, float]:
    """The weights that promise the lowest bound, and the highest yield that was seen at them."""
    sensors, people, periods = task.sensors, len(prover.forms), plan.periods
    master = Master(sensors, people) if weakest else DeadlineMaster(reachable, people, periods)
    weigher = Weigher(prover, master, task.phasors(plan.settings[:MOST_ROWS]))
    best, lowest = (np.ones(sensors), 0.0), np.inf
    while rounds and master.solve():
        scale = master.period_price if isinstance(master, DeadlineMaster) else 1.0
        weights, most = master.prices * scale, weigher.price() * scale
        if (promised := _value(weights[:sensors], most, reachable, periods, weakest)) < lowest:
            best, lowest = (weights, most), promised
        rounds = (rounds - 1) * weigher.extend()
    return best


def _ceiling(
    prover: Prover, weights: Floats, seen: float, reachable: Floats, periods: int, weakest: bool
) -> float:
    if not (total := weights[: len(reachable)].sum()):
        return 1.0
    most = prover.most_yield(weights / total, seen / total if seen else np.inf) * total
    return _value(weights[: len(reachable)], most, reachable, periods, weakest)


def _value(weights: Floats, most: float, reachable: Floats, periods: int, weakest: bool) -> float:
    """The bound that follows if no period yields more than ``most`` at these weights."""
    if weakest:
        return periods * most / float(weights.sum())
    return (float(np.maximum(1 - weights, 0) @ reachable) + periods * most) / len(reachable)
