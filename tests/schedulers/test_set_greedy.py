"""set-greedy and set-balanced against the published case and their rules in plain NumPy."""

import math
from fractions import Fraction

import numpy as np
import pytest

from chargesweep.kernels.set_table import SetTable
from chargesweep.schedulers.set_balanced import balanced_sets
from chargesweep.schedulers.set_greedy import greedy_sets
from tests.schedulers.set_oracles import GUO


def test_guos_table_takes_12_periods_greedily_and_10_balanced():
    assert len(greedy_sets(GUO)) == 12
    assert len(balanced_sets(GUO, 0.25)) == 10


def by_the_rule(table, alpha=None):
    missing, sets = table.need_mj, []
    while missing.any():
        gains = np.minimum(table.harvest_mj, missing[:, None])
        scores = gains.sum(axis=0)
        if alpha and sets:
            favoured = math.ceil(Fraction(str(alpha)) * len(missing))
            emptiest = np.argsort(-missing, kind="stable")[:favoured]
            scores = gains[emptiest].sum(axis=0) + alpha * scores
        sets.append(int(np.argmax(scores >= scores.max() * (1 - 1e-12))))
        missing = missing - gains[:, sets[-1]]
    return sets


def random_table(seed, whole):
    """Whole harvests make ties, and sums without rounding. Some tables span several blocks."""
    rng = np.random.default_rng(seed)
    shape = (rng.choice([20, 2500]), 50)
    harvests = rng.integers(0, 4, shape) if whole else rng.exponential(size=shape) ** 2
    need = rng.integers(5, 30, 50).astype(float)
    return SetTable(np.ascontiguousarray(np.minimum(harvests, need).T), need, need)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("whole", [False, True])
def test_greedy_takes_the_first_set_of_highest_gain(seed, whole):
    table = random_table(seed, whole)
    assert greedy_sets(table).tolist() == by_the_rule(table)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("whole", "alpha"), [(False, 0.14), (True, 0.25), (True, 1.0)])
def test_balanced_favours_the_emptiest_after_a_greedy_period(seed, whole, alpha):
    table = random_table(seed, whole)
    assert balanced_sets(table, alpha).tolist() == by_the_rule(table, alpha)
