"""Deadlines and exposure limits: the verifier, and schedulers that know nothing of them."""

import cmath
import json
import math

import numpy as np
import pytest

from chargesweep import (
    Answer,
    InputError,
    Instance,
    Nodes,
    Physics,
    Schedule,
    generate,
    scheduler,
    solve,
    verify,
)
from chargesweep.files.instances import instance_from, read_schedule
from chargesweep.model.robustness import Errors, replay_with_errors
from chargesweep.solving.registry import BUILT_IN
from tests.reference import PROBLEMS, load

LONE_MJ = 20e3 * (0.25 * 4 * (0.33 / (4 * math.pi * 5)) ** 2 - 15e-6)
"""What one charger gives in a period at 5 m."""
PAIR = Instance([[0, 0], [7, 1]], [[3, 0]], people=Nodes([[2, 3], [9, 9]], ["ada", "bo"]))


def test_exposure_is_the_mean_power_density_over_25_points():
    phases, levels, steps = [0.3, 2.0], [1.0, 0.4], [-0.25, -0.125, 0, 0.125, 0.25]

    def density(x, y):
        apart = [math.dist((x, y), charger) for charger in PAIR.chargers]
        terms = zip(apart, phases, levels, strict=True)
        return (
            abs(
                sum(
                    (4 * level / (4 * math.pi)) ** 0.5
                    / d
                    * cmath.exp(1j * (phase - 2 * math.pi * d / 0.33))
                    for d, phase, level in terms
                )
            )
            ** 2
        )

    expected = [
        np.mean([density(x + dx, y + dy) for dx in steps for dy in steps]) for x, y in PAIR.people
    ]
    ignored = PAIR.changed(interference="in-range", sensor_gain_dbi=10, rician_k_db=0)
    for instance in (PAIR, ignored):
        np.testing.assert_allclose(instance.exposure_w_m2(phases, levels), expected)
    assert verify(PAIR, Schedule([phases], levels=[levels])).peak_exposure_w_m2 == pytest.approx(
        expected[0]
    )


@pytest.mark.parametrize("interference", ["full", "in-range"])
def test_a_level_is_a_share_of_the_power(interference):
    instance, rng = generate(interference=interference), np.random.default_rng(0)
    phases, levels = rng.uniform(0, 7, 12), rng.uniform(0.1, 1, 12)
    weaker = instance.changed(chargers=Nodes(instance.chargers, power_w=4 * levels))
    verdict = verify(instance, Schedule([phases], levels=[levels]))
    np.testing.assert_allclose(
        verdict.stored_mj, np.minimum(weaker.harvest_mj(phases), 4), atol=1e-12
    )


def test_the_verifier_names_who_is_over_the_limit_when_and_by_how_much():
    schedule = Schedule(
        [[np.nan, 0], [0, np.nan], [0, np.nan]], [3, 2, 9], [[1, 1], [1, 1], [0.5, 1]]
    )
    peak = float(PAIR.exposure_w_m2([0, np.nan])[0])
    assert verify(PAIR.changed(exposure_limit_w_m2=peak), schedule)
    verdict = verify(PAIR.changed(exposure_limit_w_m2=peak / 1.25), schedule)
    assert not verdict
    assert verdict.excesses == ((0, 4, 2, peak),)
    assert "person 'ada' at (2, 3) to 0.0246" in verdict.faults[0]
    assert "in period 4, which is 1.25 times the limit" in verdict.faults[0]
    assert "more" not in verdict.faults[0]
    assert "for 1 more" in verify(PAIR.changed(exposure_limit_w_m2=1e-4), schedule).faults[0]


def test_by_a_deadline_a_schedule_need_fill_nobody_but_must_end_in_time():
    sensors = Nodes([[5, 0], [0, 5], [1, 0], [90, 0]], initial_mj=[0, 2, 0, 4])
    instance = Instance([[0, 0]], sensors, Physics(deadline_periods=3))
    verdict = verify(instance, Schedule([[0]], [3]))
    shares = [3 * LONE_MJ / 4, 3 * LONE_MJ / 2, 1, 1]
    assert verdict
    assert verdict.measures == pytest.approx(
        {"energy_share": np.mean(shares), "weakest_share": shares[0]}
    )
    assert verify(instance, Schedule([[0]], [4])).faults == ["has 4 periods, and the deadline is 3"]


def test_levels_survive_every_form(tmp_path):
    schedule = Schedule(
        [[0, np.nan], [0, np.nan], [0, np.nan]], [1, 2, 3], [[0.5, 1], [0.25, 1], [0.25, 1]]
    ).merged()
    steps = [
        {"repeat": 1, "phases": [0, None], "levels": [0.5, 0]},
        {"repeat": 5, "phases": [0, None], "levels": [0.25, 0]},
    ]
    (tmp_path / "result.json").write_text(json.dumps({"schedule": steps}))
    for each in (
        schedule,
        Schedule.from_bytes(schedule.to_bytes()),
        read_schedule(tmp_path / "result.json"),
    ):
        assert each.to_list() == steps
    assert schedule.lasting(14).repeats.tolist() == [3, 11]
    for wrong in ([[1.01, 1]], [[-0.01, 1]], [[1]], [[np.nan, 1]]):
        with pytest.raises(InputError, match="levels: must be a share"):
            Schedule([[0, 0]], levels=wrong)
    assert instance_from(PAIR.to_dict()).person_nodes.ids == ("ada", "bo")


@pytest.mark.parametrize(
    "problem", PROBLEMS["deadline"], ids=lambda each: each["file"] + each["objective"]
)
def test_a_schedule_is_cut_short_at_the_deadline(problem):
    goal = {name: problem[name] for name in ("deadline_periods", "objective")}
    result = solve(load(problem["file"]).changed(**goal))
    assert result.measures[result.objective] == pytest.approx(
        problem["weight-greedy cut short"], abs=5e-5
    )
    assert (result.periods, result.reason) == (
        goal["deadline_periods"],
        "cut short at the deadline",
    )
    assert result.upper_bound >= problem["best_known"]
    assert (result.lower_bound, result.proven_optimal) == (None, False)


@pytest.mark.parametrize("problem", PROBLEMS["exposure"], ids=lambda each: each["file"])
def test_a_schedule_is_turned_down_and_looped(problem):
    free = load(problem["file"]).changed(people=problem["people"])
    unaware = solve(free, "column-generation")
    assert unaware.peak_exposure_w_m2 == pytest.approx(problem["its peak_w_m2"], abs=5e-5)

    @scheduler()
    def released(instance):
        assert instance.physics.exposure_limit_w_m2 is None
        return Answer(unaware.schedule, unaware.lower_bound)

    result = solve(free.changed(exposure_limit_w_m2=0.02), released)
    assert result.periods == problem["it dimmed and looped"]
    assert "turned down to the exposure limit" in result.reason
    assert result.status == ("solved" if result.periods else "stalled")


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_scheduler_takes_part_under_both_at_once(name):
    line = generate(layout="line", chargers=4, sensors=10, side_m=30, people=4)
    sensors = np.vstack([line.sensors, [[900, 0]]])
    result = solve(
        line.changed(sensors=sensors, deadline_periods=3, exposure_limit_w_m2=0.01), name
    )
    assert result.status == "solved", result.reason
    assert result.periods == 3
    assert result.peak_exposure_w_m2 <= 0.01
    assert result.weakest_share == 0 < result.energy_share <= result.upper_bound <= 10 / 11


def test_what_a_scheduler_says_it_handles_is_checked_and_not_adapted():
    def claiming(answer, **goal):
        return solve(
            PAIR.changed(**goal),
            scheduler("mine", handles=("deadline", "exposure"))(lambda instance: answer),
        )

    long = Schedule([[0, np.nan]], [9])
    assert "has 9 periods, and the deadline is 2" in claiming(long, deadline_periods=2).reason
    assert "exposes person 'ada'" in claiming(long, exposure_limit_w_m2=0.02).reason
    assert (
        "upper bound of 0.01 does not fit"
        in claiming(Answer(long.lasting(1), upper_bound=0.01), deadline_periods=2).reason
    )
    assert claiming(Answer(long.lasting(1), upper_bound=0.4), deadline_periods=2).upper_bound == 0.4
    with pytest.raises(InputError, match="Did you mean 'deadline'"):
        scheduler(handles=["deadlines"])(claiming)


@pytest.mark.parametrize("interference", ["full", "in-range"])
@pytest.mark.parametrize("name", ["weight-greedy", "column-generation", "safe-greedy"])
def test_a_limit_that_no_schedule_can_meet_is_an_outcome_with_a_reason(name, interference):
    result = solve(generate(people=30, exposure_limit_w_m2=1e-4, interference=interference), name)
    assert result.status == "unchargeable"
    assert result.reason.startswith(
        "no schedule can meet the exposure limit of 0.0001 W/m² and fill"
    )


def test_a_schedule_that_is_safe_only_with_perfect_phases_shows_it():
    instance = generate(people=30, exposure_limit_w_m2=0.02)
    schedule = solve(instance, "safe-greedy").schedule
    exact = replay_with_errors(instance, schedule, Errors(position_error_m=0.01))
    assert (exact.unsafe_share, exact.replayed_exposure_w_m2) == (0, pytest.approx(0.02))
    shaky = replay_with_errors(instance, schedule, Errors(phase_error_rad=0.3))
    assert shaky.unsafe_share > 0.9
    assert shaky.replayed_exposure_w_m2 > 0.021


def test_generated_people_keep_away_from_the_chargers_and_change_nothing_else():
    few, many = generate(people=5), generate(people=400)
    np.testing.assert_array_equal(few.people, many.people[:5])
    np.testing.assert_array_equal(many.sensors, generate().sensors)
    assert 2.5 <= np.linalg.norm(many.people[:, None] - many.chargers, axis=2).min() < 2.7
    with pytest.raises(InputError, match="there are no people"):
        generate(exposure_limit_w_m2=1)
    with pytest.raises(InputError, match="people: need the field"):
        Instance(channel=[[0.01]], people=[[0, 0]])
