"""The steps of genetic, one by one."""

import numpy as np
import pytest

from chargesweep import Stalled
from chargesweep.kernels.set_table import SetTable
from chargesweep.schedulers.genetic import (
    PATIENCE,
    _assess,
    _breed,
    _chromosome_length,
    evolved_sets,
)

SHARES = np.array([[0.5, 0], [0, 0.5], [0.5, 0.5], [0.1, 0.1]])


def assessed(genes):
    pool, costs = np.array([genes], np.int32), np.empty(1)
    _assess(SHARES, pool, np.arange(1), costs, np.empty(2))
    return pool[0].tolist(), costs[0]


def bred(costs, mutation, draws):
    pool = np.array([range(10, 16), range(20, 26), [0] * 6, [0] * 6], np.int32)
    parents, children = np.arange(2), np.arange(2, 4)
    _breed(pool, np.array(costs, float), parents, children, 8, mutation, np.array([draws] * 2))
    assert pool[:2].tolist() == [list(range(10, 16)), list(range(20, 26))]
    return pool[2:].tolist()


def test_a_chromosome_is_as_long_as_charging_each_sensor_from_its_nearest_charger():
    table = SetTable.of_rows([(3, 1, 0), (0, 5, 0), (9, 9, 2)], 10)
    # The third sensor gets nothing from its nearest charger, so its best set counts.
    assert _chromosome_length(table, np.array([0, 1, 0])) == 4 + 2 + 5


def test_the_cost_is_the_shortest_valid_prefix():
    assert assessed([0, 1, 2, 3, 3]) == ([0, 1, 2, 3, 3], 3)


def test_sets_that_the_prefix_can_spare_move_to_the_end():
    assert assessed([3, 0, 2, 2, 1, 1]) == ([2, 2, 1, 1, 3, 0], 2)


def test_an_invalid_chromosome_costs_more_than_any_valid_one_and_more_the_more_it_leaves():
    assert assessed([0, 0, 1, 1])[1] == 4 < assessed([0, 0, 1, 3])[1] < assessed([0, 0, 3, 3])[1]


def test_crossover_puts_a_set_of_the_mates_tail_into_the_prefix():
    first = bred([2, 4], 0.0, [0.0, 0.0, 0.5, 0.0, 0.0])
    assert first == [[24, 11, 12, 13, 14, 15], [12, 21, 22, 23, 24, 25]]
    last = bred([2, 4], 0.0, [0.99, 0.99, 0.5, 0.0, 0.0])
    assert last == [[10, 25, 12, 13, 14, 15], [20, 21, 22, 15, 24, 25]]


def test_a_mate_with_no_tail_gives_any_of_its_sets():
    children = bred([6, 7.5], 0.0, [0.5, 0.99, 0.5, 0.0, 0.0])
    assert children == [[10, 11, 12, 13, 14, 23], [20, 21, 22, 23, 24, 13]]


@pytest.mark.parametrize(("mutation", "gene"), [(0.29, 11), (0.31, 7)])
def test_a_mutation_puts_a_random_set_into_the_prefix(mutation, gene):
    assert bred([2, 4], mutation, [0.0, 0.0, 0.3, 0.99, 0.99])[0] == [24, gene, 12, 13, 14, 15]


class Counting(np.random.Generator):
    """Each generation pairs its parents by one permutation."""

    generations = 0

    def permutation(self, parents):
        self.generations += 1
        return super().permutation(parents)


def test_dominated_sets_go_first_and_ten_idle_generations_end_it():
    table, rng = SetTable.of_rows([(1, 0), (0, 1), (2, 2)], 6), Counting(np.random.PCG64(0))
    assert evolved_sets(table, np.arange(2), rng, 2, 1.0).tolist() == [2, 2, 2]
    assert rng.generations == PATIENCE == 10


def test_an_improvement_renews_its_patience():
    # No chromosome of the first generation holds each of the ten sets, as a valid one must.
    table, rng = SetTable.of_rows(np.eye(10), 1), Counting(np.random.PCG64(0))
    assert sorted(evolved_sets(table, np.arange(10), rng, 100, 0.1)) == list(range(10))
    assert rng.generations > PATIENCE


def test_it_stalls_with_a_remedy_if_no_chromosome_becomes_valid():
    # Only a chromosome that holds each of the 40 sets once is valid.
    table = SetTable.of_rows(np.eye(40), 1)
    with pytest.raises(Stalled, match=r"no chromosome of 40 sets.*Raise population"):
        evolved_sets(table, np.arange(40), np.random.default_rng(0), 2, 0.0)
