import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp

from chargesweep import InputError, generate
from chargesweep.model.deployments import Deployment, Site, deploy
from chargesweep.model.instance import distances
from chargesweep.model.nodes import Nodes
from tests.schedulers.instances import seeds

PINNED = {
    ("uniform", 50): (10.224840104842603, 24.510023834214785, 18.33925502882659, 4.608963831659691),
    ("line", 50): (10.224840104842603, 0.0, 16.979340865773896, 0.0),
    ("grid", 50): (43.75, 41.66666666666667, 44.60170377253441, 9.66080515896856),
    ("clusters", 50): (
        10.224840104842603,
        24.510023834214785,
        6.846422728717581,
        45.497124838866725,
    ),
    ("uniform", 5000): (
        1022.4840104842604,
        2451.0023834214785,
        2025.9123675739283,
        4019.17131318077,
    ),
}
"""The last charger and the last sensor, at seed 7 and repetition 3."""
layouts = st.sampled_from(["uniform", "line", "grid", "clusters"])
sides = st.sampled_from([20, 50, 5000])


@pytest.mark.parametrize(("layout", "side_m"), PINNED)
def test_coordinates_are_pinned(layout, side_m):
    instance = generate(layout=layout, side_m=side_m, seed=7, repetition=3)
    assert (*instance.chargers[-1], *instance.sensors[-1]) == PINNED[layout, side_m], (
        "Generated deployments have changed, so stored runs no longer match their keys."
    )


@given(layouts, sides, st.floats(1, 9), seeds)
def test_sensors_lie_in_the_field_and_within_reach(layout, side_m, reach_m, seed):
    instance = generate(layout=layout, side_m=side_m, reach_m=reach_m, seed=seed)
    nearest = instance.distances_m().min(axis=0)
    points = np.concatenate([instance.chargers, instance.sensors])
    assert points.shape == (62, 2)
    assert 0.33 <= nearest.min() <= nearest.max() <= reach_m
    assert 0 <= points.min() <= points.max() <= side_m
    assert points[:, 1].any() == (layout != "line")


@given(layouts, sides, seeds)
def test_more_sensors_keep_the_earlier_points(layout, side_m, seed):
    few, many = (generate(layout=layout, side_m=side_m, sensors=n, seed=seed) for n in (9, 300))
    np.testing.assert_array_equal(few.chargers, many.chargers)
    np.testing.assert_array_equal(few.sensors, many.sensors[:9])


@pytest.mark.parametrize("layout", ["uniform", "line", "clusters"])
def test_more_chargers_keep_the_earlier_ones(layout):
    few, many = (generate(layout=layout, chargers=count) for count in (5, 20))
    np.testing.assert_array_equal(few.chargers, many.chargers[:5])


def test_only_seed_and_repetition_change_the_draw():
    sensors = generate(seed=1, repetition=2).sensors
    other_physics = generate(seed=1, repetition=2, power_w=9, wavelength_m=0.1)
    np.testing.assert_array_equal(sensors, other_physics.sensors)
    for seed, repetition in [(2, 1), (1, 3), (0, 2)]:
        assert not np.isin(sensors, generate(seed=seed, repetition=repetition).sensors).any()


def test_a_sparse_field_is_uniform_where_ranges_overlap():
    chargers = np.array([[500.0, 500], [504, 500], [509, 503]])
    site = Site(chargers=Nodes([*chargers, [-900, -900]]))
    drawn = deploy(Deployment(sensors=4000), 0, 0, site)[1].points
    plain = np.random.default_rng(0).uniform(490, 520, (20_000, 2))
    nearest = distances(chargers, plain).min(axis=0)
    plain = plain[(nearest >= 0.33) & (nearest <= 6.1)]
    assert ks_2samp(drawn[drawn[:, 0] > 0, 0], plain[:, 0]).pvalue > 0.01


def test_a_grid_is_a_lattice_of_cell_centres():
    chargers = generate(layout="grid", chargers=4, side_m=20).chargers
    assert chargers.tolist() == [[5, 5], [15, 5], [5, 15], [15, 15]]


@pytest.mark.parametrize(
    ("corner", "count", "rows"),
    [([40, 30], 16, [6, 5, 5]), ([40, 0], 3, [3]), ([0, 30], 3, [1, 1, 1]), ([0, 0], 2, [2])],
)
def test_a_grid_spreads_its_chargers_evenly_over_its_rows(corner, count, rows):
    site = Site(sensors=Nodes([[0, 0], corner]))
    chargers, _ = deploy(Deployment("grid", chargers=count), 0, 0, site)
    assert np.unique(chargers.points[:, 1], return_counts=True)[1].tolist() == rows


def test_clusters_bunch_the_sensors():
    def spacing(layout):
        sensors = generate(layout=layout, sensors=200).sensors
        return np.sort(distances(sensors, sensors), axis=0)[1].mean()

    assert spacing("clusters") < 0.7 * spacing("uniform")


@pytest.mark.parametrize("layout", ["uniform", "grid"])
def test_chargers_are_generated_over_a_sites_sensors(layout):
    sensors = Nodes([[100, 10, 0], [140, 30, 2]], ids=["a", "b"])
    chargers, kept = deploy(Deployment(layout, chargers=8), 0, 0, Site(sensors=sensors))
    assert kept is sensors
    assert chargers.points.shape == (8, 3)
    assert ((chargers.points >= [100, 10, 0]) & (chargers.points <= [140, 30, 2])).all()


def test_sensors_are_generated_round_a_sites_only_charger():
    _, sensors = deploy(Deployment(), 0, 0, Site(chargers=Nodes([[-40, 7]])))
    assert np.hypot(*(sensors.points - [-40, 7]).T).max() <= 6.1
    assert (np.ptp(sensors.points, axis=0) > 6.1).all()


def test_a_field_with_no_room_is_refused():
    with pytest.raises(InputError, match="Use fewer chargers"):
        generate(layout="line", chargers=40, side_m=1)
