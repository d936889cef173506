import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep import Instance, Physics, generate, solve
from chargesweep.kernels.problem import Problem, problem_of
from chargesweep.model.bounds import ideal_bound
from chargesweep.model.instance import phasors
from chargesweep.schedulers.fast_pick import along_the_line, alternate, fast_pick
from tests.schedulers.instances import instances, seeds


def line(seed, **parameters):
    return generate(layout="line", seed=seed, **parameters)


def test_sum_is_pinned():
    total = sum(solve(line(seed, capacity_mj=40), "fast-pick").periods for seed in range(10))
    assert (fast_pick.description.version, total) == ("1", 474), (
        "If fast-pick's results are meant to change, raise its version in @scheduler(), so that "
        "stored runs are not reused, and pin the new version and sum here."
    )


@given(seeds, st.integers(1, 2), st.floats(1, 200))
def test_within_twice_the_ideal_bound_with_two_chargers(seed, chargers, capacity_mj):
    instance = line(seed, chargers=chargers, side_m=15, threshold_uw=0, capacity_mj=capacity_mj)
    assert solve(instance, "fast-pick").periods <= 2 * ideal_bound(instance)


@given(seeds, st.integers(3, 12), st.floats(1, 200))
def test_within_twice_the_ideal_bound_if_sensors_hear_two_neighbours(seed, chargers, capacity_mj):
    """With no threshold the model lets every charger be heard, so the others are muted here."""
    instance = line(seed, chargers=chargers, threshold_uw=0, capacity_mj=capacity_mj)
    real, imag, need, threshold, curve = problem_of(instance)
    heard = instance.distances_m().argsort(axis=0).argsort(axis=0) < 2
    amplitudes = (real + 1j * imag) * heard
    places, sensor_places = along_the_line(instance)
    order = places.argsort()
    problem = Problem(real * heard, imag * heard, need, threshold, curve)
    phases, repeats, _ = alternate(problem, order, places[order], sensor_places)
    assert (repeats @ abs(phasors(phases) @ amplitudes) ** 2 >= instance.need_mj).all()
    assert repeats.sum() <= 2 * np.ceil(need / abs(amplitudes).sum(axis=0) ** 2).max()


@given(instances(layouts=("line",)))
def test_any_line_is_solved_above_its_bound(instance):
    result = solve(instance, "fast-pick")
    assert result.status == "solved", result.reason
    assert result.periods >= ideal_bound(instance)


def test_fringes_line_up_and_then_swap():
    # Fringes repeat every half wavelength, so these sensors all lie at the same point of one.
    sensors = [[2 + 0.165 * step, 0] for step in (0, 3, 30, 36, 66, 70)]
    instance = Instance([[9.7, 0], [0, 0], [15.2, 0], [4.4, 0]], sensors, Physics(capacity_mj=900))
    first, second = phasors(solve(instance, "fast-pick").schedule.phases[:2])
    arriving = first[:, None] * instance.amplitudes()
    neighbours = [(1, 3), (1, 3), (3, 0), (3, 0), (0, 2), (0, 2)]
    lags = [
        np.angle(arriving[one, sensor] / arriving[other, sensor])
        for sensor, (one, other) in enumerate(neighbours)
    ]
    np.testing.assert_allclose(lags, lags[0], atol=1e-9)
    assert abs(lags[0]) < np.pi / 2
    np.testing.assert_allclose((second / first)[[1, 3, 0, 2]], [1, -1, 1, -1], atol=1e-9)


@given(seeds)
def test_the_first_pair_reinforces_at_most_sensors(seed):
    instance = line(seed, chargers=2, side_m=10, sensors=30, threshold_uw=0)
    one, other = instance.amplitudes()

    def served(lead):
        return ((one.conj() * other * np.exp(1j * lead)).real > 0).sum()

    (lead,) = np.diff(solve(instance, "fast-pick").schedule.phases[0])
    assert served(lead) == max(served(each) for each in np.radians(np.arange(360)))


def test_a_line_may_point_anywhere():
    flat, heading = line(3, capacity_mj=40), np.array([2, -1, 2]) / 3
    tilted = Instance(
        flat.chargers[:, :1] * heading + 7, flat.sensors[:, :1] * heading + 7, flat.physics
    )
    assert solve(tilted, "fast-pick").periods == solve(flat, "fast-pick").periods


@pytest.mark.parametrize("instance", [generate(), Instance([[0, 0], [6, 0]], [[3, 0.4]])])
def test_a_field_is_declined(instance):
    result = solve(instance, "fast-pick")
    assert result.status == "skipped"
    assert "on one line" in result.reason
