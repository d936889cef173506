"""column-generation by a deadline and under a limit: against known values, and brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from chargesweep import generate, solve, verify
from chargesweep.model.bounds import ideal_harvest_mj, ideal_shares
from chargesweep.model.instance import phasors
from chargesweep.schedulers.column_generation.bound import Prover
from tests.reference import PROBLEMS, load
from tests.schedulers.tiny import KINDS, every_setting, tiny

MODELLED = [kind for kind in KINDS if kind != "ragged"]


def crowded(kind, seed):
    """With three people, and a limit of a third of what all chargers at phase 0 give them."""
    people = np.random.default_rng([seed, 1]).uniform(0, 9, (3, 2))
    instance = tiny(kind, seed).changed(people=people)
    peak = instance.exposure_w_m2(np.zeros(len(instance.chargers))).max()
    return instance.changed(exposure_limit_w_m2=peak / 3)


def safe_settings(instance):
    """Every setting at 8 phases and, under a limit, 4 levels, turned down until it is safe."""
    phases = every_setting(len(instance.chargers), 8)
    if (limit := instance.physics.exposure_limit_w_m2) is None:
        return phases, np.ones_like(phases)
    levels = np.array(list(itertools.product([1, 0.5, 0.2, 0.05], repeat=len(instance.chargers))))
    phases, levels = phases.repeat(len(levels), axis=0), np.tile(levels, (len(phases), 1))
    peaks = instance.exposure_w_m2(phases, levels).max(axis=1, keepdims=True)
    return phases, levels * limit / np.maximum(peaks, limit)


def safe_shares(instance):
    """What each gives each sensor, without those that another setting beats at every sensor."""
    phases, levels = safe_settings(instance)
    harvests, need = instance.harvest_mj(phases, levels=levels), instance.need_mj
    shares = np.minimum(np.divide(harvests, need, out=np.ones_like(harvests), where=need > 0), 1)
    shares, kept = shares[np.argsort(-shares.sum(axis=1))], []
    while len(shares):
        kept.append(shares[0])
        shares = shares[(shares > shares[0]).any(axis=1)]
    return np.array(kept)


@pytest.mark.parametrize("objective", ["energy", "weakest"])
def test_deadlines_come_within_three_percent_of_the_best_known(objective):
    found = bounds = known = 0
    for problem in PROBLEMS["deadline"]:
        if problem["objective"] == objective:
            instance = load(problem["file"]).changed(
                deadline_periods=problem["deadline_periods"], objective=objective
            )
            result = solve(instance, "column-generation")
            assert result.upper_bound >= problem["best_known"]
            assert (
                result.measures[result.objective]
                > solve(instance, "safe-greedy").measures[result.objective]
            )
            found, known = found + result.measures[result.objective], known + problem["best_known"]
            bounds += result.upper_bound
    assert 0.97 * known <= found <= bounds <= 1.1 * known


def test_limits_come_within_ten_percent_of_the_best_known():
    found = bounds = known = 0
    for problem in PROBLEMS["exposure"]:
        instance = load(problem["file"]).changed(people=problem["people"], exposure_limit_w_m2=0.02)
        result = solve(instance, "column-generation")
        assert problem["without a limit"] < result.lower_bound <= problem["best_known"]
        assert result.periods < solve(instance, "safe-greedy").periods
        found, bounds, known = (
            found + result.periods,
            bounds + result.lower_bound,
            known + problem["best_known"],
        )
    assert 0.85 * known <= bounds <= found <= 1.1 * known


@pytest.mark.parametrize(
    ("kind", "make"), [*((kind, tiny) for kind in KINDS), *((kind, crowded) for kind in MODELLED)]
)
def test_no_two_periods_beat_the_upper_bound(kind, make):
    found = best = 0
    for seed, (objective, score) in itertools.product(
        range(5), {"energy": np.mean, "weakest": np.min}.items()
    ):
        instance = make(kind, seed).changed(deadline_periods=2, objective=objective)
        shares = safe_shares(instance)
        pairs = np.minimum(shares[:, None] + shares, 1)
        most = score(pairs, axis=2).max()
        assert (ideal_shares(instance, 2) >= pairs.max(axis=(0, 1)) - 1e-9).all(), seed
        # On a coarse grid its own share is low, and cannot lift a bound that is too low.
        coarse, fine = (
            solve(instance, "column-generation", phase_steps=steps, effort=0.3) for steps in (1, 8)
        )
        assert min(coarse.upper_bound, fine.upper_bound) >= most - 1e-9, (seed, objective)
        found, best = found + fine.measures[fine.objective], best + most
    assert found >= 0.95 * best


@pytest.mark.parametrize("kind", MODELLED)
def test_no_safe_schedule_beats_the_lower_bound(kind):
    solved = 0
    for seed in range(6):
        instance = crowded(kind, seed)
        phases, levels = safe_settings(instance)
        assert (
            ideal_harvest_mj(instance)
            >= instance.harvest_mj(phases, levels=levels).max(axis=0) - 1e-12
        ).all()
        shares = safe_shares(instance)
        if shares.max(axis=0).all():
            ones = np.ones(len(shares))
            optimum = milp(ones, integrality=ones, constraints=LinearConstraint(shares.T, lb=1)).fun
            result = solve(instance, "column-generation", phase_steps=8, effort=0.3)
            assert result.lower_bound <= round(optimum), seed
            assert result.periods <= 1.15 * optimum + 1, seed
            solved += 1
    assert solved >= 3


@pytest.mark.parametrize("seed", range(12))
def test_any_weights_on_sensors_and_people_bound_the_yield_closely(seed):
    instance, rng = crowded("plain", seed), np.random.default_rng(seed)
    prover, weights = Prover(instance, 1, 1.0), rng.dirichlet(np.ones(5))
    phases, levels = every_setting(len(instance.chargers), 24), [1, 0.8, 0.6, 0.4, 0.2]
    settings = np.concatenate(
        [
            phasors(phases) * each
            for each in itertools.product(levels, repeat=len(instance.chargers))
        ]
    )
    phases, levels = np.angle(settings), np.minimum(abs(settings) ** 2, 1)
    yields = instance.harvest_mj(phases, levels=levels) / instance.need_mj
    spare = 1 - instance.exposure_w_m2(phases, levels) / instance.physics.exposure_limit_w_m2
    pressures = rng.random(3) * 0.1 * (np.minimum(yields, 1) @ weights).max()
    pressures[: seed % 3] = 0  # Some people are far from the limit.
    most = (np.minimum(yields, 1) @ weights + spare @ pressures).max()
    both = np.concatenate([weights, pressures])
    assert not prover.proves(both, most * (1 - 1e-9), 1000)
    assert prover.proves(both, 1.05 * (yields @ weights + spare @ pressures).max(), 1000)


def test_the_greedy_baseline_takes_the_safe_setting_with_the_highest_gain():
    gains = []
    for seed in range(10):
        instance = crowded("plain", seed).changed(deadline_periods=1)
        phases, levels = safe_settings(instance)
        best = (
            np.minimum(instance.harvest_mj(phases, levels=levels), instance.need_mj)
            .sum(axis=1)
            .max()
        )
        gains.append(verify(instance, solve(instance, "safe-greedy")).stored_mj.sum() / best)
    assert min(gains) > 0.95
    assert np.mean(gains) >= 1


def test_a_deadline_that_leaves_time_is_met_in_full_and_proven():
    for objective in ("energy", "weakest"):
        for deadline in (4, 1000):
            result = solve(
                load("default-01.json").changed(deadline_periods=deadline, objective=objective),
                "column-generation",
            )
            assert (result.weakest_share, result.upper_bound, result.proven_optimal) == (1, 1, True)


def test_a_large_instance_gets_a_bound_below_the_ideal_one():
    for objective, score in (("energy", np.mean), ("weakest", np.min)):
        instance = generate(
            chargers=50,
            sensors=200,
            side_m=100,
            capacity_mj=80,
            deadline_periods=3,
            objective=objective,
        )
        result = solve(instance, "column-generation", effort=0.05)
        assert (
            result.measures[result.objective]
            < result.upper_bound
            < 0.8 * score(ideal_shares(instance, 3))
        )


def test_the_robust_mode_keeps_to_a_limit_and_declines_a_deadline():
    instance = generate(chargers=5, sensors=12, side_m=20, people=5, exposure_limit_w_m2=0.03)
    result = solve(instance, "column-generation", robust_position_m=0.01, effort=0.1)
    assert result.status == "solved", result.reason
    assert (
        solve(
            instance.changed(deadline_periods=2), "column-generation", robust_phase_rad=0.1
        ).status
        == "skipped"
    )
