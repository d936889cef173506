"""Every figure is computed again by SciPy, from nothing but the runs CSV."""

import numpy as np
import pytest
from scipy import stats

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.statistics import estimates, finite, holm, signed_rank_test
from chargesweep.analysis.view import View
from chargesweep.figures.run_table import runs_csv
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, read_csv, runs, sweep

LABELS = ["round-pick", "exact", "weight-greedy"]
CASES = [(1, "whole"), (2, "whole"), (6, "whole"), (8, "missing"), (12, "ties"), (14, "whole")]
CASES += [(50, "whole"), (51, "whole"), (400, "missing")]


@pytest.fixture(params=CASES, ids=str)
def named(request):
    repetitions, kind = request.param
    named = sweep(LABELS, repetitions=repetitions, vary={"chargers": [16, 8]})
    if kind == "ties":
        for values in named.results.values.values():
            values[:] = values[:, :, :1]
    if kind == "missing":
        end(named, np.s_[::4, 0, 1], Status.TIMEOUT)
        end(named, np.s_[1::7, :, 0], Status.STALLED)
        end(named, np.s_[-1, 1, 2], Status.QUEUED)
    return named


def solved_in_csv(named, metric):
    """By chargers and algorithm, each repetition's value."""
    table = {}
    for row in read_csv(b"".join(runs_csv(named.results.plan, runs(named)))):
        if row["status"] == "solved":
            own = table.setdefault((int(row["chargers"]), row["algorithm"]), {})
            own[row["repetition"]] = float(row[metric])
    return table


def t_interval(sample):
    if len(sample) < 2:
        return [None, None]
    if not np.ptp(sample):
        return [sample[0], sample[0]]
    return list(stats.t.interval(0.95, len(sample) - 1, np.mean(sample), stats.sem(sample)))


def geometric_interval(sample):
    return [each if each is None else np.exp(each) for each in t_interval(np.log(sample))]


def median_interval(sample):
    ends = stats.quantile_test(sample).confidence_interval(0.95)
    return [None if np.isnan(each) else each for each in ends]


@pytest.mark.parametrize("metric", ["periods", "runtime_s"])
def test_centres_and_intervals(named, metric):
    table = solved_in_csv(named, metric)
    methods = {"mean": (np.mean, t_interval), "median": (np.median, median_interval)}
    methods["geometric"] = stats.gmean, geometric_interval
    for centre, (middle, interval) in methods.items():
        (panel,) = curves([named], View(metric=metric, centre=centre)).panels
        assert [len(series.points) for series in panel.series] == [2, 2, 2]
        for series in panel.series:
            for point in series.points:
                common = set.intersection(*(set(table[point.x, label]) for label in LABELS))
                sample = [table[point.x, series.label][each] for each in common]
                expected = [len(sample), middle(sample), *interval(sample)]
                assert [point.n, point.centre, point.low, point.high] == pytest.approx(expected)


@pytest.mark.parametrize("metric", ["periods", "runtime_s"])
def test_ratios_counts_and_tests(named, metric):
    table = solved_in_csv(named, metric)
    (panel,) = compare([named], View(metric=metric, baseline="exact")).panels
    assert len(panel.pairs) == 4
    p_values = []
    for pair in panel.pairs:
        own, base = table[pair.x, pair.label], table[pair.x, "exact"]
        ours, theirs = np.array([(own[each], base[each]) for each in own.keys() & base.keys()]).T
        counts = sum(ours < theirs), sum(ours == theirs), sum(ours > theirs)
        assert (pair.wins, pair.ties, pair.losses) == counts
        expected = [stats.gmean(ours / theirs), *geometric_interval(ours / theirs)]
        assert [pair.ratio, pair.low, pair.high] == pytest.approx(expected)
        p_values.append(stats.wilcoxon(ours, theirs).pvalue if any(ours != theirs) else 1.0)
        assert pair.p_value == pytest.approx(p_values[-1], rel=1e-9, abs=0)
    ordered = sorted(p_values)
    for pair, p in zip(panel.pairs, p_values, strict=True):
        steps = [(4 - rank) * each for rank, each in enumerate(ordered) if each <= p]
        assert pair.p_holm == pytest.approx(min(1, max(steps)), rel=1e-9, abs=0)


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(
    "differences", [[1], [-1], [1, -1], [1, -2, 3, 4, -5], [-1, -2, 3], [1, 2, -4, 0]]
)
def test_the_side_with_more_rank(differences):
    signed = np.array([each for each in differences if each])
    side = np.sign(np.sum(np.sign(signed) * stats.rankdata(abs(signed))))
    p = stats.wilcoxon(differences).pvalue
    assert signed_rank_test(np.array(differences, float)) == (pytest.approx(p), side)
    assert signed_rank_test(np.zeros(3)) == (1, 0)


def test_the_median_interval_at_every_size():
    for n in range(1, 130):
        values = np.arange(n, dtype=float)
        _, *ends = estimates(values, np.ones(n, bool), "median")
        assert list(map(finite, ends)) == median_interval(values)
    assert np.isnan(estimates(values, np.zeros(n, bool), "median")).all()
