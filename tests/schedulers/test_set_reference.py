"""The figures of docs/fixed-phase-optimum.md. When one changes, raise the scheduler's version."""

import pytest

from chargesweep import solve
from chargesweep.solving.registry import built_in
from tests.reference import family, load

FAMILIES = ("default", "long", "in-range", "small")
PINNED = {
    ("set-greedy", "1"): [206, 1167, 261, 81],
    ("set-balanced", "1"): [203, 1126, 258, 78],
    ("genetic", "1"): [242, 1544, 249, 79],
    ("exact", "1"): [165, 865, 249, 67],
}


@pytest.mark.parametrize(("name", "version"), PINNED)
def test_sums_over_the_families(name, version):
    results = [[solve(load(each), name) for each in family(prefix)] for prefix in FAMILIES]
    assert built_in(name).description.version == version
    assert [sum(result.periods for result in row) for row in results] == PINNED[name, version]
    assert all(result.proven_optimal for row in results for result in row) == (name == "exact")


@pytest.mark.parametrize(
    ("population", "mutation", "periods"),
    [(20, 0.1, 257), (100, 0, 239), (100, 1, 244), (1000, 0.1, 222)],
)
def test_genetic_with_other_options(population, mutation, periods):
    options = {"population": population, "mutation": mutation}
    results = [solve(load(name), "genetic", **options) for name in family("default")]
    assert sum(result.periods for result in results) == periods
