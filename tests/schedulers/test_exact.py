"""exact's answers: against published cases, brute force and the other schedulers."""

import numpy as np
import pytest
from hypothesis import given, settings

from chargesweep import Instance, Physics, Schedule, generate, solve, verify
from chargesweep.kernels.covering.cover import greedy_counts
from chargesweep.kernels.set_table import SetTable, schedule_of, table_of
from chargesweep.kernels.time_limit import NEVER, Deadline
from chargesweep.model.nodes import Nodes
from chargesweep.model.physics import FULL_SHARE
from chargesweep.schedulers.exact import shortest_sets
from chargesweep.schedulers.set_greedy import greedy_sets
from chargesweep.solving.registry import built_in_descriptions
from tests.reference import EXPECTED, load
from tests.schedulers.instances import PEAKED, instances, seeds
from tests.schedulers.set_oracles import GUO, brute_force, every_set, shares_of

PAPERS_TABLE_1 = [
    (2, 2, 0, 0, 2, 2, 0, 0),
    (0, 0, 2, 2, 3, 0, 0, 0),
    (0, 0, 0, 0, 0, 3, 3, 3),
    (2, 2, 2, 2, 0, 2, 0, 0),
    (2, 2, 0, 0, 2, 5, 2, 2),
    (0, 0, 2, 2, 3, 3, 3, 3),
    (2, 2, 2, 2, 0, 5, 2, 2),
]
KNOWN = [name for name, known in EXPECTED.items() if "fixed_phase_best" in known]
FIXED_PHASES = [name for name, each in built_in_descriptions().items() if each.phases == "fixed"]


@pytest.mark.parametrize(
    ("table", "optimum"), [(GUO, 8), (SetTable.of_rows(PAPERS_TABLE_1, 10), 7)], ids=["Guo", "Ma"]
)
def test_published_tables(table, optimum):
    found = shortest_sets(table)
    assert len(found.sets) == found.bound == optimum
    assert (table.harvest_mj[:, found.sets].sum(axis=1) >= table.need_mj).all()


@pytest.mark.parametrize("name", KNOWN)
def test_it_proves_a_value_within_what_is_known_of_each_reference_instance(name):
    result, known = solve(load(name), "exact", time_limit_s=600), EXPECTED[name]
    assert result.proven_optimal
    assert not result.reason
    assert known["fixed_phase_bound"] <= result.periods <= known["fixed_phase_best"]


def planted(seed, chargers, sensors, periods, spare):
    """An instance with mixed hardware that a random schedule fills, and that schedule.

    The schedule gives each sensor ``spare`` more than it needs, as a share of that need.
    """
    rng = np.random.default_rng(seed)
    placed = generate(seed=seed, chargers=chargers, sensors=sensors, side_m=15, reach_m=4)
    powered = Nodes(placed.chargers, power_w=rng.uniform(3, 9, chargers))
    physics = Physics(interference=str(rng.choice(["full", "in-range"])))
    harvester = PEAKED if rng.integers(2) else None
    schedule = Schedule(rng.choice(every_set(chargers), periods))
    given_mj = Instance(powered, placed.sensors, physics, harvester).harvest_mj(schedule.phases)
    initial_mj = rng.choice([0, 3], sensors)
    needs = given_mj.sum(axis=0) / (1 + spare)
    initial_mj[needs < 1e-3], needs[needs < 1e-3] = 3, -1  # These are full from the start.
    nodes = Nodes(placed.sensors, None, None, (needs + initial_mj) / FULL_SHARE, initial_mj)
    return Instance(powered, nodes, physics, harvester), schedule


@given(seeds)
@settings(max_examples=100)
def test_it_equals_brute_force(seed):
    spare = np.random.default_rng(seed).uniform(0.01, 0.6, 12)
    instance, _ = planted(seed, 2 + seed % 3, 12, 7, spare)
    result = solve(instance, "exact")
    assert result.periods == result.lower_bound == brute_force(shares_of(instance))


@given(seeds)
def test_no_bound_rules_out_a_schedule_that_only_just_fills_every_sensor(seed):
    instance, schedule = planted(seed, 4, 10, [3, 9, 30][seed % 3], spare=1e-11)
    assert verify(instance, schedule)
    result = solve(instance, "exact", time_limit_s=0.05)
    assert result.status == "solved"
    assert result.lower_bound <= schedule.periods


@given(instances())
@settings(max_examples=30)
def test_no_fixed_phase_scheduler_beats_its_bound(instance):
    bound = solve(instance, "exact", time_limit_s=0.3).lower_bound
    lengths = [solve(instance, name).periods for name in FIXED_PHASES if name != "exact"]
    assert 0 < bound <= min(length for length in lengths if length)


def test_a_length_that_hangs_on_rounding_is_left_unproven():
    # Three periods fill the sensor by less than the margin that is kept for rounding.
    placed = Instance([[0, 0]], [[3, 0]])
    capacity_mj = 3 * float(placed.harvest_mj([0])[0]) / FULL_SHARE * (1 - 1e-11)
    instance = Instance(placed.chargers, placed.sensors, Physics(capacity_mj=capacity_mj))
    result = solve(instance, "exact", time_limit_s=600)
    assert (result.lower_bound, result.periods) == (3, 4)
    assert "neither find a shorter schedule nor rule one out" in result.reason


def test_the_time_limit_leaves_a_schedule_a_bound_and_a_note():
    result = solve(load("default-06.json"), "exact", time_limit_s=0.001)
    assert result.lower_bound < 12 <= result.periods
    assert result.reason.startswith("unproven: the optimum is")
    assert "The time limit of 0.001 s ended the search" in result.reason


def test_a_table_that_outlasts_the_time_limit_is_declined():
    result = solve(generate(chargers=19), "exact", time_limit_s=0.001)
    assert result.status == "skipped"
    assert "Raise time_limit_s" in result.reason


class AfterLooks(Deadline):
    """Passes at a given look, so that a test can stop the search at each of its steps."""

    def __init__(self, looks):
        self.looks = looks

    @property
    def passed(self):
        self.looks -= 1
        return self.looks < 0


def test_wherever_it_is_stopped_its_schedule_is_valid_and_its_bound_true():
    instance, answers = load("small-02.json"), []
    table = table_of(instance, 100)
    while not answers or answers[-1] != (12, 12):
        found = shortest_sets(table, AfterLooks(len(answers)))
        assert verify(instance, schedule_of(instance, found.sets))
        assert found.bound <= 12
        answers.append((found.bound, len(found.sets)))
    assert len(set(answers)) > 3


@pytest.mark.parametrize("name", ["default-01.json", "long-01.json", "in-range-02.json"])
def test_its_first_schedule_is_that_of_set_greedy(name):
    table = table_of(load(name), 100)
    greedy = np.bincount(greedy_sets(table), minlength=table.harvest_mj.shape[1])
    np.testing.assert_array_equal(greedy_counts(table, NEVER), greedy)


def test_a_limit_that_is_not_reached_changes_nothing():
    instance = load("default-07.json")
    one, other = (solve(instance, "exact", time_limit_s=limit) for limit in (600, 6000))
    assert one.schedule.to_list() == other.schedule.to_list()
