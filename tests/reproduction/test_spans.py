"""What each kind of run proves."""

import math

import numpy as np
import pytest

from chargesweep.reproduction.spans import Evidence, Span, pooled

INF = math.inf
RUNS = [
    # status, periods, lower_bound, cpu_s
    ("solved", 7, 7, 0.5),
    ("solved", 7, 5, 0),
    ("timeout", None, None, None),
    ("failed", None, 3, 2),
    ("stalled", None, 4, 2),
]


def evidence(**reading):
    status, periods, bounds, cpu_s = zip(*reversed(RUNS), strict=True)
    table = {"algorithm": ["a"] * 5, "repetition": [4, 3, 2, 1, 0], "chargers": [4] * 5}
    table |= {"interference": ["full"] * 5, "status": status, "periods": periods}
    table |= {"lower_bound": bounds, "cpu_s": cpu_s, "charging_time_s": cpu_s, "radiated_j": cpu_s}
    return Evidence({"p": table, "p-seed-2": table}, "full", **reading)


@pytest.mark.parametrize(
    ("metric", "low", "high"),
    [
        ("periods", [7, 7, 1, 3, 100_000], [7, 7, INF, INF, INF]),
        ("optimum", [7, 5, 1, 3, 4], [7, 7, INF, INF, INF]),
        ("lower_bound", [7, 5, 0, 3, 4], [7, 5, INF, 3, 4]),
        ("cpu_s", [0.5, 0, 0, 0, 0], [0.5, INF, INF, INF, INF]),
        ("radiated_j", [0.5, 0, 0, 0, 0], [0.5, INF, INF, INF, INF]),
    ],
)
def test_the_ends_of_each_run(metric, low, high):
    for seeds in ((1,), (1, 2)):
        (span,) = evidence(seeds=seeds).curve("p", "a", metric).values()
        assert np.exp(span.low) == pytest.approx(low * len(seeds))
        assert np.exp(span.high) == pytest.approx(high * len(seeds))
        assert len(span.unproven) == (metric == "optimum") * len(seeds)
        assert len(span.unsolved) == 3 * len(seeds)
    assert span.repetition(6) == "repetition 1 of seed 2"


def test_arithmetic_keeps_both_ends_and_every_doubtful_run():
    first = Span(np.array([2.0]), np.array([8.0]), frozenset("a"), frozenset("b"))
    second = Span(np.array([1.0]), np.array([4.0]), frozenset("c"), frozenset("d"))
    for span, ends in (
        (first.over(second).root(2), [-1, 3.5]),
        (pooled([first, second]), [1.5, 6]),
    ):
        assert [*span.low, *span.high] == ends
        assert (span.unproven, span.unsolved) == ({"a", "c"}, {"b", "d"})
