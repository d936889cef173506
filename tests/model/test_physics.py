import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep import Harvester, InputError, Instance, Physics
from chargesweep.model.bounds import ideal_bound, ideal_harvest_mj, out_of_reach
from chargesweep.model.nodes import Nodes
from tests.reference import EXPECTED, FOLDER, load
from tests.schedulers.instances import PEAKED, instances, seeds

NO_THRESHOLD = Physics(threshold_uw=0)
angles = st.floats(-10, 10)


def random_phases(instance, seed):
    rng, shape = np.random.default_rng(seed), (20, len(instance.chargers))
    return np.where(rng.random(shape) < 0.3, np.nan, rng.uniform(0, 7, shape))


@pytest.mark.parametrize("interference", ["full", "in-range"])
def test_worked_example(interference):
    example = json.loads((FOLDER / "worked-example.json").read_text())
    instance = Instance(example["chargers"], example["sensors"], Physics(interference=interference))
    expected = example["harvest_mj_in_one_period_before_the_cap"][interference]
    np.testing.assert_allclose(instance.harvest_mj(example["phases"]), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", EXPECTED)
def test_ideal_bound(name):
    assert ideal_bound(load(name)) == EXPECTED[name]["ideal_bound"]


@given(st.floats(0.01, 100), angles, angles)
def test_two_equal_chargers_give_four_times_the_power_or_none(distance, bearing, phase):
    other = [distance * np.cos(bearing), distance * np.sin(bearing)]
    instance = Instance([[distance, 0], other], [[0, 0]], NO_THRESHOLD)
    settings = [[phase, np.nan], [phase, phase], [phase, phase + np.pi]]
    alone, together, opposed = instance.harvest_mj(settings)[:, 0]
    assert together == pytest.approx(4 * alone)
    assert opposed < 1e-15 * alone


@given(instances(), seeds, angles)
def test_a_common_phase_shift_changes_nothing(instance, seed, shift):
    phases = random_phases(instance, seed)
    shifted = instance.harvest_mj(phases + shift)
    np.testing.assert_allclose(shifted, instance.harvest_mj(phases), atol=1e-9)


@given(instances(), seeds)
def test_no_setting_harvests_more_than_the_ideal(instance, seed):
    harvests = instance.harvest_mj(random_phases(instance, seed))
    assert (harvests <= ideal_harvest_mj(instance) * (1 + 1e-12)).all()


@pytest.mark.parametrize(("threshold_uw", "range_m"), [(15, 6.78), (3.75, 13.56)])
def test_range_of_one_charger(threshold_uw, range_m):
    sensors = [[range_m - 0.01, 0], [range_m + 0.01, 0]]
    instance = Instance([[0, 0]], sensors, Physics(threshold_uw=threshold_uw))
    assert instance.covers().tolist() == [[True, False]]
    assert out_of_reach(instance).tolist() == [1]


def test_the_field_stops_growing_within_a_wavelength():
    harvests = Instance([[0, 0]], [[0, 0], [0.2, 0], [0.33, 0]]).harvest_mj([0])
    np.testing.assert_allclose(harvests, harvests[-1])


def test_heights_count_as_distance():
    raised = Instance([[0, 0, 4]], [[3, 0, 0]]).harvest_mj([0])
    assert raised == pytest.approx(Instance([[0, 0]], [[5, 0]]).harvest_mj([0]))


def test_hardware_of_each_node():
    chargers = Nodes([[-3, 0], [3, 0]], power_w=[1, 9])
    sensors = Nodes([[0, 0]] * 3, capacity_mj=[5, 5, 2], initial_mj=[0, 3, 7])
    instance = Instance(chargers, sensors, NO_THRESHOLD)
    weak, strong = instance.harvest_mj([[0, None], [None, 0]])
    np.testing.assert_allclose(strong, 9 * weak)
    np.testing.assert_allclose(instance.need_mj, [5, 2, 0])


def test_a_measured_harvester_is_linear_in_watts_between_its_rows():
    harvester = Harvester([0, 10], [0.5, 0.2])
    output_mw = 1e3 * harvester.output(1e-3 * np.array([0.99, 1, 5.5, 10, 500]))
    np.testing.assert_allclose(output_mw, [0, 0.5, 1.25, 2, 2])


def test_the_bound_allows_for_a_weaker_field_that_yields_more():
    inputs = np.sort(np.concatenate([np.geomspace(1e-6, 1, 500), PEAKED.input_w]))
    outputs = PEAKED.output(inputs)
    np.testing.assert_allclose(PEAKED.best_output(inputs), np.maximum.accumulate(outputs))
    assert outputs[-1] < outputs.max()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Instance([], [[0, 0]]), "chargers: must be a list of points"),
        (lambda: Instance([[0, 0]], [[0, 0], [1]]), "sensors: must be a list of points"),
        (lambda: Instance([[0, 0]], [[0, np.nan]]), "sensors: point 0"),
        (lambda: Instance([[0, 0, 1]], [[0, 0]]), "heights for both"),
        (lambda: Instance(np.zeros((1001, 2)), [[0, 0]]), "the limit is 1,000"),
        (lambda: Instance([[0, 0]], Nodes([[1, 0]], power_w=[1])), "belongs to chargers"),
        (lambda: Nodes([[0, 0]], capacity_mj=[0]), "capacity_mj: must be"),
        (lambda: Nodes([[0, 0]], ids=["a", "b"]), "2 entries for 1 points"),
        (lambda: Harvester([0], [0.5]), "2 to 1,000"),
        (lambda: Harvester([5, 0], [0.5, 0.5]), "must rise"),
        (lambda: Harvester([0, 5], [40, 55]), "divide percentages"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
