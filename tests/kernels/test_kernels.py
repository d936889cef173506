"""The compiled physics and schedulers against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep import solve
from chargesweep.kernels.gains import first_best, gains_by_phase
from chargesweep.kernels.physics import harvest, harvests_by_phase, sufficient, turn
from chargesweep.kernels.problem import problem_of
from tests.reference import EXPECTED, load
from tests.schedulers import oracles
from tests.schedulers.instances import instances, seeds


def assert_same(result, expected):
    expected = expected.merged()
    np.testing.assert_array_equal(result.schedule.repeats, expected.repeats)
    np.testing.assert_allclose(result.schedule.phases, expected.phases, atol=1e-12)


def test_turn_is_cos_and_sin():
    turns = np.linspace(-1, 1, 4001)
    cos, sin = np.array([turn(each) for each in turns]).T
    np.testing.assert_allclose(cos + 1j * sin, np.exp(2j * np.pi * turns), rtol=0, atol=2e-15)


def test_near_ties_go_to_the_lowest_index():
    assert first_best(np.array([0.1, 0.3, 0.1 + 0.2])) == 1
    assert first_best(np.array([0.1, 0.3, 0.300001])) == 2


@given(instances(), seeds)
def test_compiled_harvest_is_the_models(instance, seed):
    real, imag, _, threshold, curve = problem_of(instance)
    phases = np.random.default_rng(seed).uniform(0, 7, len(real))
    powers = abs(np.exp(1j * phases) @ (real + 1j * imag)) ** 2
    harvests = [harvest(power, threshold, curve) for power in powers]
    np.testing.assert_allclose(harvests, instance.harvest_mj(phases), rtol=1e-9, atol=1e-10)


@given(instances(), st.sampled_from([1, 5, 32]))
def test_gains_by_phase_are_the_models(instance, steps):
    real, imag, need, threshold, curve = problem_of(instance)
    settings = np.zeros((steps, len(real)))
    settings[:, 0] = angles = 2 * np.pi * np.arange(steps) / steps
    gains, grid = np.empty(steps), np.array([np.cos(angles), np.sin(angles)])
    others = np.array([real[1:].sum(axis=0), imag[1:].sum(axis=0)])
    gains_by_phase(gains, grid, others, real, imag, 0, need, threshold, curve)
    expected = np.minimum(instance.harvest_mj(settings), need).sum(axis=1)
    np.testing.assert_allclose(gains, expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("name", EXPECTED)
def test_oracles_agree_on_the_reference_instances(name):
    instance = load(name)
    assert_same(solve(instance, "weight-greedy"), oracles.weight_greedy(instance))
    assert_same(solve(instance, "round-pick"), oracles.round_pick(instance))


@given(instances(), st.sampled_from([1, 2, 7, 32]))
def test_weight_greedy_is_its_oracle(instance, steps):
    result = solve(instance, "weight-greedy", phase_steps=steps)
    assert_same(result, oracles.weight_greedy(instance, steps))


@given(instances(), st.booleans())
def test_round_pick_is_its_oracle(instance, partition):
    result = solve(instance, "round-pick", partition=partition)
    assert_same(result, oracles.round_pick(instance, partition))


@pytest.mark.parametrize("rows", [2, 3, 5, 8, 60])
def test_a_measured_harvest_at_every_phase_is_the_table_interpolated(rows):
    rng = np.random.default_rng(rows)
    curve = np.stack([np.sort(rng.uniform(1, 9, rows)), rng.random(rows)])
    angles = np.arange(32) * (np.pi / 16)
    grid, harvests = np.stack([np.cos(angles), np.sin(angles)]), np.empty(32)
    for mean, along, across in rng.uniform(0, [11, 3, 3], (200, 3)):
        harvests_by_phase(harvests, grid, mean, along, across, curve)
        powers = mean + along * grid[0] + across * grid[1]
        np.testing.assert_allclose(harvests, np.interp(powers, *curve, left=0), atol=1e-9)
    powers = np.concatenate([np.linspace(0, 10, 10_001), curve[0]])
    for wanted in rng.random(20):
        short = powers[np.interp(powers, *curve, left=0) < wanted].max()
        assert min(sufficient(wanted, 0.0, curve), 10) == pytest.approx(short, abs=2e-3)
