"""round-pick's partition against the three conditions of the paper's section 6.1.1."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargesweep import Harvester, Instance, generate, solve
from chargesweep.kernels.covers import covers_of
from chargesweep.kernels.problem import problem_of
from chargesweep.schedulers.round_pick.cells import ONE_CELL, first_grid, is_sound, range_m, shift
from tests.schedulers.instances import instances, seeds


def grid_of(instance, centred=True):
    real, imag, _, threshold, curve = problem_of(instance)
    covers = covers_of(real, imag, threshold, curve)
    points = instance.chargers, instance.sensors
    return first_grid(*points, covers, range_m(instance), centred), covers


def squares(instance, grid):
    """The chargers and the sensors in each square of the grid that overlaps the field."""
    points, side = np.vstack([instance.chargers, instance.sensors])[:, :2], grid[2]
    low, high = points.min(axis=0), points.max(axis=0)
    edges = [grid[axis] + side * np.arange(-40, 40) for axis in (0, 1)]
    edges = [each[(each + side > low[at]) & (each <= high[at])] for at, each in enumerate(edges)]
    for corner in map(np.array, itertools.product(*edges)):
        inside = ((points >= corner) & (points < corner + side)).all(axis=1)
        yield np.split(inside, [len(instance.chargers)])


def broken_conditions(instance, grid):
    covers, broken = instance.covers(), set()
    for chargers, sensors in squares(instance, grid):
        if not covers[chargers][:, sensors & covers.any(axis=0)].any(axis=0).all():
            broken.add(1)
        if not chargers.any():
            broken.add(2)
    return broken | ({3} if grid[2] < 2 * range_m(instance) * (1 - 1e-12) else set())


@given(instances(), st.booleans())
def test_the_first_grid_meets_all_three_conditions(instance, centred):
    grid, _ = grid_of(instance, centred)
    assert grid[2] == ONE_CELL or not broken_conditions(instance, grid)


@pytest.mark.parametrize("centred", [True, False])
def test_default_deployments_meet_them_and_many_have_several_cells(centred):
    several = 0
    for repetition in range(60):
        instance = generate(repetition=repetition)
        grid, _ = grid_of(instance, centred)
        if grid[2] != ONE_CELL:
            assert not broken_conditions(instance, grid)
            several += len(list(squares(instance, grid))) > 1
    assert several >= 15


@given(instances(), seeds)
def test_any_grid_is_judged_by_the_conditions(instance, seed):
    rng = np.random.default_rng([seed, 9])
    grid = np.array([*rng.uniform(0, 15, 2), rng.uniform(14, 60)])
    sound = is_sound(grid, instance.chargers, instance.sensors, grid_of(instance)[1])
    assert sound == (not broken_conditions(instance, grid) - {3})


def test_no_smaller_centred_cell_would_do():
    for repetition in range(40):
        instance = generate(repetition=repetition)
        centre = instance.chargers[instance.covers().sum(axis=1).argmax()]
        halves = np.unique(abs(instance.chargers - centre).max(axis=1))[:-1] + range_m(instance)
        for half in halves[2 * halves < grid_of(instance)[0][2] * (1 - 1e-6)]:
            assert broken_conditions(instance, np.array([*(centre - half), 2 * half]))


def test_an_empty_cell_between_two_groups_widens_the_grid():
    """With sides of twice the range, each group has its cell, and the one between has none."""
    instance = Instance([[0, 0], [8, 0], [27, 0]], [[-1, 0], [-2, 1], [9, 0], [28, 0]])
    lone = Instance(instance.chargers[[0, 2]], instance.sensors[[0, 1, 3]])
    assert grid_of(instance)[0][2] == pytest.approx(2 * range_m(instance))
    assert grid_of(lone)[0][2] == ONE_CELL


def test_the_tight_cell_takes_in_the_charger_that_keeps_it_smallest():
    """The charger at 12 is nearer than the one at -13, but its sensor lies farther out."""
    chargers = [[0, 0], [12, 0], [-13, 0], [23, 0]]
    instance = Instance(chargers, [[1, 0], [-1, 0], [2, 0], [18, 0], [-9, 0], [20.5, 0]])
    assert grid_of(instance, centred=False)[0][2] == pytest.approx(15)


def test_the_readings_differ():
    periods = {
        reading: [
            solve(generate(repetition=at), "round-pick", reading=reading).periods
            for at in range(30)
        ]
        for reading in ("centred", "tight", "strict")
    }
    assert periods["tight"] != periods["centred"] != periods["strict"]


def test_range():
    assert range_m(generate()) == pytest.approx(6.78, abs=0.005)
    assert range_m(generate(threshold_uw=0)) == ONE_CELL
    instance = Instance([[0, 0]], [[1, 0]], harvester=Harvester([-20, -10, 0], [0, 0, 0.5]))
    edge = range_m(instance)
    probes = Instance([[0, 0]], [[edge - 0.01, 0], [edge + 0.01, 0]], harvester=instance.harvester)
    assert probes.covers().tolist() == [[True, False]]


def test_the_shift_joins_a_sensor_with_the_charger_that_reached_across():
    instance = Instance([[0, 0], [11, 1], [27, 0]], [[-1, 0], [-2, 1], [6, 0], [12, 0]])
    grid, covers = grid_of(instance)

    def together():
        return any(chargers[1] and sensors[2] for chargers, sensors in squares(instance, grid))

    assert grid[2] == pytest.approx(2 * range_m(instance))
    assert not together()
    shift(grid, instance.chargers, instance.sensors, covers, np.ones(4), np.arange(4))
    assert together()


def test_a_deployment_that_takes_428_periods_if_cells_may_be_empty():
    assert solve(generate(seed=1, repetition=3, chargers=4), "round-pick").periods == 71
