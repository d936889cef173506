"""exact's branch and bound on its own, where no schedule found first can hide a false proof."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from chargesweep import generate
from chargesweep.kernels.covering.branching import FOUND, IMPOSSIBLE, PAUSED, Search
from chargesweep.kernels.covering.cover import Cover
from chargesweep.kernels.covering.relaxation import relax
from chargesweep.kernels.covering.simplex import new_program, price
from chargesweep.kernels.set_table import SetTable, table_of
from chargesweep.kernels.time_limit import NEVER
from tests.schedulers.instances import seeds
from tests.schedulers.set_oracles import brute_force, plain_highs, shares_of


def whole(table):
    sensors, sets = table.harvest_mj.shape
    return Cover.of(table, np.arange(sets), np.arange(sensors))


def decided(cover, periods, work=10**7):
    search = Search(cover, periods)
    while (outcome := search.advance(work)) == PAUSED:
        pass
    if outcome == FOUND:
        assert search.counts.sum() <= periods
        assert (cover.gives @ search.counts >= cover.needs).all()
    return outcome


@given(seeds)
def test_it_draws_the_line_where_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    # Small whole harvests tie often, and fill sensors with nothing to spare.
    harvests = rng.integers(0, 5, (15, 10))
    harvests[rng.integers(15, size=10), np.arange(10)] = 5
    table = SetTable.of_rows(harvests, rng.integers(6, 14, 10))
    optimum = brute_force(table.harvest_mj.T / table.need_mj)
    assert decided(whole(table), optimum - 1) == IMPOSSIBLE
    assert decided(whole(table), optimum) == FOUND


@pytest.mark.parametrize("repetition", range(8))
def test_it_draws_the_line_where_highs_does(repetition):
    capacity_mj = [4, 20][repetition % 2]
    instance = generate(
        chargers=6, sensors=25, side_m=30, capacity_mj=capacity_mj, repetition=repetition
    )
    bound, optimum = plain_highs(shares_of(instance))
    cover = whole(table_of(instance, 100))
    assert bound == optimum
    assert decided(cover, int(optimum) - 1) == IMPOSSIBLE
    assert decided(cover, int(optimum), work=1) == FOUND


@given(seeds)
def test_a_planted_schedule_with_nothing_to_spare_is_never_ruled_out(seed):
    rng = np.random.default_rng(seed)
    gives = rng.random((8, 31)) ** rng.choice([1, 4, 20])
    counts = rng.multinomial(rng.choice([2, 6, 12]), np.full(31, 1 / 31))
    needs, periods = gives @ counts, int(counts.sum())
    cover = Cover(gives, needs * (1 - 1e-12), needs, np.arange(31))
    assert set(np.flatnonzero(counts)) <= set(relax(cover, NEVER).usable(periods))
    assert decided(cover, periods) != IMPOSSIBLE


@given(seeds)
def test_a_price_holds_in_exact_arithmetic_whatever_the_duals(seed):
    rng = np.random.default_rng(seed)
    rows, periods = 40, int(rng.choice([1, 20, 100_000]))
    matrix, needs = rng.uniform(-1, 1, (rows, rows)), rng.uniform(0, periods, rows)
    program, bases = new_program(matrix, needs, 1)
    bases.sizes[0], bases.tight[0, :rows] = rows, np.arange(rows)
    bases.duals[0, :rows] = rng.normal(size=rows) * 10.0 ** rng.integers(-9, 9, rows)
    bases.duals[0, :3] = np.nan, np.inf, 1e308
    most, needed = price(program, bases, 0, rows, periods)
    exactly = np.vectorize(Fraction, otypes=[object])
    duals = exactly(bases.duals[0, :rows])
    assert min(duals) >= 0
    surplus = periods * max(duals @ exactly(matrix)) - duals @ exactly(needs)
    assert Fraction(periods * most - needed) >= surplus
