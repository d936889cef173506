"""column-generation's schedules. Its bounds are in test_column_generation_bounds.py."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from highspy import Highs, HighsStatus
from hypothesis import given, settings
from hypothesis import strategies as st

from chargesweep import Harvester, Instance, Physics, generate, read_instance, solve, verify
from chargesweep.kernels.highs import new_solver
from chargesweep.kernels.problem import problem_of
from chargesweep.model.nodes import Nodes
from chargesweep.model.robustness import Errors, replay_with_errors
from chargesweep.schedulers.column_generation.master import Master
from chargesweep.schedulers.column_generation.search import search
from chargesweep.schedulers.column_generation.task import Task
from tests.reference import EXPECTED, family, load
from tests.schedulers.instances import instances


@cache
def solved(name, **options):
    return solve(load(name), "column-generation", **options)


@pytest.mark.parametrize("prefix", ["default", "long", "in-range", "small", "large"])
def test_a_family_takes_no_more_than_its_best_known_periods(prefix):
    names = family(prefix)
    assert sum(solved(name).periods for name in names) <= sum(
        EXPECTED[name]["best_known"] for name in names
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_the_bound_lies_between_the_relaxation_and_the_best_known(name):
    expected = EXPECTED[name]
    assert expected["relaxation_bound"] <= solved(name).lower_bound <= expected["best_known"]


def test_most_default_instances_are_proven_optimal():
    assert sum(solved(name).periods == solved(name).lower_bound for name in family("default")) >= 9
    assert sum(solved(name).lower_bound for name in family("long")) >= 193


@pytest.mark.parametrize("prefix", ["default", "in-range", "small"])
def test_one_phase_step_comes_within_three_percent_of_the_fixed_phase_best(prefix):
    results = {name: solved(name, phase_steps=1) for name in family(prefix)}
    for name, result in results.items():
        assert not np.nan_to_num(result.schedule.phases).any()
        assert result.lower_bound <= EXPECTED[name]["fixed_phase_best"]
    best = sum(EXPECTED[name]["fixed_phase_best"] for name in results)
    assert sum(result.periods for result in results.values()) <= 1.03 * best
    assert sum(result.lower_bound for result in results.values()) >= 0.98 * best


def test_one_phase_step_goes_on_where_exact_declines():
    instance = generate(chargers=24, sensors=40, side_m=70)
    assert solve(instance, "exact").status == "skipped"
    result = solve(instance, "column-generation", phase_steps=1)
    assert result.periods < solve(instance, "round-pick").periods


@settings(max_examples=30)
@given(instances(), st.sampled_from([1, 2, 32]))
def test_even_the_least_effort_is_never_worse_than_weight_greedy(instance, phase_steps):
    greedy = solve(instance, "weight-greedy", phase_steps=phase_steps)
    result = solve(instance, "column-generation", phase_steps=phase_steps, effort=0.01)
    assert result.status != "failed", result.reason
    if greedy.status == "solved":
        assert result.lower_bound <= result.periods <= greedy.periods


def test_more_effort_finds_shorter_schedules():
    fields = [generate(seed=77, repetition=repetition) for repetition in (9, 47, 64, 75, 89, 96)]
    least, most = (
        sum(solve(field, "column-generation", effort=effort).periods for field in fields)
        for effort in (0.01, 10)
    )
    assert most <= least - 3


@pytest.mark.parametrize("options", [{}, {"phase_steps": 1}, {"robust_position_m": 0.01}])
def test_the_seed_decides_the_schedule(options):
    first, again, other = (
        solve(load("default-09.json"), "column-generation", seed=seed, **options)
        for seed in (1, 1, 2)
    )
    assert first.schedule.to_list() == again.schedule.to_list() != other.schedule.to_list()
    assert first.lower_bound == again.lower_bound


@pytest.mark.parametrize("name", ["in-range-01.json", "default-06.json"])
def test_effort_is_not_spent_once_the_bound_is_met(name):
    """Each further attempt would draw random numbers."""
    instance, states = load(name), []
    for effort in (1, 1000):
        rng = np.random.default_rng(0)
        plan, bound = search(instance, Task.of(problem_of(instance), 32), rng, effort)
        assert plan.periods == bound
        states.append(rng.bit_generator.state)
    assert states[0] == states[1]


def test_a_long_schedule_is_within_three_percent_of_its_bound():
    result = solve(
        generate(chargers=8, sensors=25, side_m=30, capacity_mj=4000), "column-generation"
    )
    assert 1000 < result.periods <= 1.03 * result.lower_bound


def test_sensors_that_start_full_change_nothing():
    instance = load("small-03.json")
    points = np.vstack([[[900.0, 900.0]], instance.sensors])
    sensors = Nodes(points, initial_mj=np.where(np.arange(len(points)), 0.0, 4.0))
    result = solve(Instance(instance.chargers, sensors), "column-generation")
    plain = solved("small-03.json")
    assert (result.periods, result.lower_bound) == (plain.periods, plain.lower_bound)


def test_a_sensor_that_no_set_of_chargers_reaches_is_named():
    """Neither charger covers it, and at phase 0 they cancel there."""
    instance = Instance([[-8, 0], [8.165, 0]], [[0, 0]], Physics())
    assert solve(instance, "column-generation").status == "solved"
    result = solve(instance, "column-generation", phase_steps=1)
    assert result.status == "stalled"
    assert "sensor 0 at (0, 0)" in result.reason
    assert "raise phase_steps" in result.reason


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        ({"robust_position_m": 0.01}, Errors(position_error_m=0.01)),
        ({"robust_phase_rad": 0.2}, Errors(phase_error_rad=0.2)),
    ],
)
def test_the_robust_mode_fills_99_percent_in_fewer_periods_than_weight_greedy(options, errors):
    shares, fragile, periods, greedy = [], [], 0, 0
    for name in family("default"):
        instance, robust = load(name), solved(name, **options)
        assert verify(instance, robust)
        assert robust.lower_bound == solved(name).lower_bound
        shares.append(replay_with_errors(instance, robust.schedule, errors).share_full)
        fragile.append(replay_with_errors(instance, solved(name).schedule, errors).share_full)
        periods, greedy = periods + robust.periods, greedy + solve(instance).periods
    assert np.mean(fragile) < 0.97
    assert np.mean(shares) >= 0.99
    assert periods < greedy


def test_the_robust_mode_admits_errors_that_it_cannot_plan_against():
    instance = generate(chargers=3, sensors=5)
    result = solve(instance, "column-generation", robust_position_m=100, effort=0.01)
    assert verify(instance, result)
    assert float(result.reason.removeprefix("fills ").partition("%")[0]) < 50


def test_a_need_below_the_rounding_error_of_a_harvest_is_still_met():
    saturating = Harvester([-14, -8, -7.9], [0.1, 0.8, 0.0])
    for repetition in range(20):
        placed = generate(chargers=5, sensors=60, side_m=30, repetition=repetition)
        crumb = np.arange(60) % 2
        capacity_mj = np.where(crumb, 1e-6, 0.5)
        initial_mj = crumb * capacity_mj * (1 - 1.0001e-9)
        sensors = Nodes(placed.sensors, capacity_mj=capacity_mj, initial_mj=initial_mj)
        instance = Instance(placed.chargers, sensors, harvester=saturating)
        result = solve(instance, "column-generation", effort=0.1)
        assert result.status != "failed", result.reason


def test_more_phases_keep_the_schedule_of_an_overdriven_harvester():
    instance = read_instance(Path(__file__).with_name("overdriven.json"))
    assert solve(instance, "exact").periods == 3
    for phase_steps in (1, 2, 3, 4, 32):
        assert solve(instance, "column-generation", phase_steps=phase_steps).periods <= 3


@pytest.mark.parametrize("seed", [26, 86, 92, 104, 122, 161, 182, 185])
def test_a_finer_grid_is_never_longer_where_the_output_falls(seed):
    """On each of these, a search of the finer grid alone stalled or ended longer."""
    rng = np.random.default_rng(seed)
    chargers, sensors = rng.integers(2, 7), rng.integers(1, 7)
    input_dbm, efficiency = np.sort(rng.uniform(-20, 0, 5)), rng.uniform(0, 0.6, 5)
    efficiency[rng.integers(2, 4) :] = 0
    points = rng.uniform(0, 12, (chargers, 2)), rng.uniform(-2, 10, (sensors, 2))
    physics = Physics(capacity_mj=float(rng.choice([1, 4, 20])))
    instance = Instance(*points, physics, Harvester(input_dbm, efficiency))
    periods = [
        solve(instance, "column-generation", phase_steps=steps).periods or np.inf
        for steps in (1, 2, 4, 32)
    ]
    assert periods == sorted(periods, reverse=True)
    assert periods[-1] < np.inf


def test_results_are_the_same_after_other_code_has_used_highs_with_more_threads():
    def outcomes():
        results = [solve(generate(repetition=at), "column-generation") for at in range(6)]
        return [(each.schedule.to_list(), each.lower_bound, each.reason) for each in results]

    def after_other_code():
        solver = Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 3)
        solver.addVar(0, 1)
        assert solver.run() == HighsStatus.kOk
        try:
            return outcomes()
        finally:
            Highs.resetGlobalScheduler(True)

    alone = outcomes()
    Highs.resetGlobalScheduler(True)
    assert after_other_code() == alone


def test_a_solver_that_gives_up_is_not_taken_for_a_proof_and_is_named(monkeypatch):
    def limited():
        solver = new_solver()
        solver.setOptionValue("simplex_iteration_limit", 0)
        return solver

    neglected = Master(2)
    neglected.add(np.array([[1.0, 0.0]]))
    assert not neglected.solve()
    monkeypatch.setattr("chargesweep.schedulers.column_generation.master.new_solver", limited)
    result = solve(load("small-01.json"), "column-generation", phase_steps=1)
    assert result.status == "solved"
    assert "HiGHS ended a linear program with 'Iteration limit reached'" in result.reason
