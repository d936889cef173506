"""round-pick, random, weight-greedy and random-round-pick, and the rules that they share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep import Instance, Physics, generate, solve
from chargesweep.kernels.problem import problem_of
from chargesweep.kernels.stalls import FIXED, ensure_gain
from chargesweep.model.bounds import ideal_bound
from chargesweep.solving.registry import built_in
from tests.reference import EXPECTED, family, load
from tests.schedulers.instances import instances

FAMILIES = ("default", "long", "in-range", "small", "large")
PINNED = {
    ("weight-greedy", "1"): [99, 478, 247, 37, 10],
    ("round-pick", "2"): [316, 1723, 254, 129, 28],
    ("random", "1"): [900, 3309, 377, 239, 98],
    ("random-round-pick", "2"): [219, 1240, 247, 58, 25],
}
CANCELLING = Instance([[0, 0], [8.165, 0]], [[4, 0]])
"""The second charger is half a wavelength farther from the sensor."""


@pytest.mark.parametrize(("name", "version"), PINNED)
def test_reference_sums_are_pinned(name, version):
    description = built_in(name).description
    periods = {each: solve(load(each), name).periods for each in EXPECTED}
    bound = "fixed_phase_bound" if description.phases == "fixed" else "relaxation_bound"
    assert all(periods[each] >= (EXPECTED[each].get(bound) or 1) for each in EXPECTED)
    sums = [sum(periods[each] for each in family(prefix)) for prefix in FAMILIES]
    assert (description.version, sums) == (version, PINNED[name, version]), (
        f"If {name}'s results are meant to change, raise its version in @scheduler(), so that "
        "stored runs are not reused, and pin the new version and sums here."
    )


def test_reference_sums_with_one_cell_are_pinned():
    sums = [
        sum(solve(load(each), "round-pick", partition=False).periods for each in family(prefix))
        for prefix in FAMILIES
    ]
    assert sums == [287, 1469, 254, 112, 28]


@given(instances(), st.sampled_from([name for name, _ in PINNED]))
def test_no_result_is_below_its_bound(instance, name):
    result = solve(instance, name, **({"beta": 0.3} if name == "random" else {}))
    assert result.status == "solved", result.reason
    assert result.periods >= ideal_bound(instance)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [(FIXED, [0, np.nan]), (32, [0, np.pi]), (5, [0, 6 * np.pi / 5]), (1, [0, np.nan])],
)
def test_a_setting_that_cancels_is_replaced(steps, expected):
    real, imag, need, threshold, curve = problem_of(CANCELLING)
    setting, field = np.zeros(2), np.array([real.sum(axis=0), imag.sum(axis=0)])
    assert ensure_gain(setting, field, real, imag, need, steps, threshold, curve)
    np.testing.assert_allclose(setting, expected)
    assert (field**2).sum() - threshold == pytest.approx(CANCELLING.harvest_mj(setting)[0])


def test_a_stall_names_the_sensor():
    together_but_opposed = Instance([[-8, 0], [8.165, 0]], [[-6, 0], [0, 0]])
    assert solve(together_but_opposed, "weight-greedy").status == "solved"
    for name in ("round-pick", "random"):
        result = solve(together_but_opposed, name)
        assert result.status == "stalled"
        assert "no setting that charges sensor 1 at (0, 0)" in result.reason


def test_only_the_period_limit_stalls_random():
    result = solve(CANCELLING, "random", beta=1)
    assert result.status == "stalled"
    assert "limit of 100,000 periods" in result.reason


def test_a_long_schedule_is_kept_as_repeats():
    instance = Instance([[0, 0]], [[6, 0]], Physics(capacity_mj=5000))
    schedule = built_in("weight-greedy")(instance)
    assert schedule.repeats.tolist() == [ideal_bound(instance)]
    assert schedule.periods > 50_000


@pytest.mark.parametrize(("beta", "share"), [(0, 1), (0.5, 5), (0.79, 7), (0.7, 7), (1, 10)])
def test_random_switches_on_its_share_of_the_useful_chargers(beta, share):
    near = [[0.33 * step, 0] for step in range(10)]
    schedule = solve(Instance([*near, [90, 0]], [[5, 0]]), "random", beta=beta).schedule
    assert (np.isfinite(schedule.phases).sum(axis=1) == share).all()
    assert np.isnan(schedule.phases[:, -1]).all()


def test_random_draws_follow_the_seed():
    for name in ("random", "random-round-pick"):
        drawn = [solve(generate(), name, seed=seed).schedule.to_bytes() for seed in (1, 2, 1)]
        assert drawn[0] == drawn[2] != drawn[1]


def test_more_trials_never_lengthen_random_round_pick():
    periods = [solve(generate(), "random-round-pick", trials=n).periods for n in (1, 3, 10, 40)]
    assert periods == sorted(periods, reverse=True)
    assert periods[-1] < periods[0]


def test_random_round_pick_with_one_phase_is_round_pick():
    instance = load("in-range-01.json")
    held = solve(instance, "random-round-pick", phase_steps=1).schedule
    assert held.to_list() == solve(instance, "round-pick").schedule.to_list()
