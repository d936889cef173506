"""The table of sets, what is struck from it, and the limits of the schedulers that use it."""

import re

import numpy as np
import pytest
from hypothesis import given

from chargesweep import Instance, Physics, generate, solve
from chargesweep.kernels.dominance import undominated
from chargesweep.kernels.set_table import SetTable, schedule_of, table_of
from tests.schedulers.instances import instances
from tests.schedulers.set_oracles import every_set

OVER_SETS = ("set-greedy", "set-balanced", "genetic", "exact")


@given(instances())
def test_the_table_holds_the_models_harvests(instance):
    unfilled = instance.need_mj > 0
    table = table_of(instance, 100)
    harvests = instance.harvest_mj(every_set(len(instance.chargers)))[:, unfilled]
    capped = np.minimum(harvests, table.need_mj).T
    np.testing.assert_allclose(table.harvest_mj, capped, rtol=0, atol=1e-11)
    assert (table.least_mj < instance.need_mj[unfilled] - 1e-10).all()
    assert (table.need_mj > instance.need_mj[unfilled] + 1e-10).all()
    np.testing.assert_allclose(table.least_mj, table.need_mj, rtol=1e-8)


def test_a_table_built_in_several_steps_is_the_same():
    instance = generate(chargers=13, sensors=150)
    table = table_of(instance, 100)
    capped = np.minimum(instance.harvest_mj(every_set(13)), table.need_mj).T
    np.testing.assert_allclose(table.harvest_mj, capped, rtol=0, atol=1e-11)


def test_a_set_becomes_the_setting_of_its_chargers():
    schedule = schedule_of(generate(chargers=5), np.arange(31))
    np.testing.assert_array_equal(schedule.phases, every_set(5))


def unbeaten(rows):
    """The rows that no other matches everywhere. Of equal rows, the first."""
    reaches = (rows[:, None] >= rows[None]).all(axis=2)
    return np.flatnonzero(~(reaches & (~reaches.T | np.triu(reaches, 1))).any(axis=0))


@pytest.mark.parametrize(
    ("sets", "sensors", "values"), [(1, 1, 3), (9, 12, 2), (70, 6, 3), (1300, 7, 5), (1300, 9, 999)]
)
def test_just_the_dominated_sets_and_sensors_are_struck(sets, sensors, values):
    harvests = np.random.default_rng(sets).integers(1, values + 1, (sets, sensors))
    # The first sensor comes again, and then with twice its harvests and its need, and with half.
    harvests = np.column_stack([harvests, harvests[:, :1] * [1, 2, 1]])
    capacity = np.array([*[1024] * (sensors + 1), 2048, 512])
    kept_sets, kept_sensors = undominated(SetTable.of_rows(harvests, capacity))
    np.testing.assert_array_equal(kept_sets, unbeaten(harvests))
    np.testing.assert_array_equal(kept_sensors, unbeaten(-(harvests[kept_sets] / capacity).T))


@pytest.mark.parametrize("name", OVER_SETS)
def test_more_than_20_chargers_are_declined(name):
    result = solve(generate(chargers=21, sensors=2), name)
    assert result.status == "skipped"
    assert "at most 20 chargers, not 21" in result.reason


def test_20_chargers_are_taken():
    assert solve(generate(chargers=20, sensors=2), "set-greedy").status == "solved"


@pytest.mark.parametrize("name", OVER_SETS)
def test_a_table_past_the_memory_limit_is_declined_with_what_it_needs(name):
    instance = generate(interference="in-range")
    refused = solve(instance, name, memory_limit_mb=1)
    assert refused.status == "skipped"
    assert "the limit is 1 MB. Raise memory_limit_mb" in refused.reason
    needed_mb = int(re.search(r"4,095 sets and 50 sensors needs (\d+) MB", refused.reason)[1])
    assert solve(instance, name, memory_limit_mb=needed_mb - 1).status == "skipped"
    assert solve(instance, name, memory_limit_mb=needed_mb).status == "solved"


@pytest.mark.parametrize("name", OVER_SETS)
def test_a_sensor_that_needs_a_phase_shift_stalls_them(name):
    # Neither charger reaches the sensor alone, and their paths differ by half a wavelength.
    result = solve(Instance([[-8, 0], [8.165, 0]], [[-7, 0], [0, 0]]), name)
    assert result.status == "stalled"
    assert "no set of chargers at phase 0 charges sensor 1 at (0, 0)" in result.reason


@pytest.mark.parametrize("name", OVER_SETS)
def test_a_schedule_past_the_period_limit_stalls_them(name):
    # In phase the two would need 62,000 periods, but at phase 0 one alone does best.
    near = Instance([[-4, 0], [4.165, 0]], [[0, 0]])
    capacity_mj = 62_000 * float(near.harvest_mj([0, np.pi])[0])
    instance = Instance(near.chargers, near.sensors, Physics(capacity_mj=capacity_mj))
    result = solve(instance, name, **{"population": 2} if name == "genetic" else {})
    assert result.status == "stalled"
    assert "100,000" in result.reason
