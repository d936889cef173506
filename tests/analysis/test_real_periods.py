"""The intervals and marks on real period counts, whose tail is heavy."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from chargesweep.analysis.curves import curves
from chargesweep.analysis.statistics import estimates, heavy_tails
from chargesweep.analysis.view import View
from chargesweep.model.result import Status
from tests.analysis.sweeps import computed, end

TRUTHS = {"mean": np.mean, "geometric": stats.gmean, "median": np.median}
DOCS = (Path(__file__).parents[2] / "docs/analysis.md").read_text(encoding="utf-8")


def marks(named, centre):
    return [series.points for series in curves([named], View(centre=centre)).panels[0].series]


@pytest.mark.parametrize(
    ("algorithm", "chargers", "heavy"),
    [("weight-greedy", 4, True), ("round-pick", 12, None), ("weight-greedy", 12, False)],
)
def test_each_interval_covers_as_often_as_the_docs_say(algorithm, chargers, heavy):
    named = computed([algorithm], repetitions=2000, seed=1, fixed={"chargers": chargers})
    periods = named.results.values["periods"].ravel()
    periods = periods[~np.isnan(periods)]
    rng, shares = np.random.default_rng(0), {}
    for n in (10, 30):
        samples = rng.choice(periods, (10_000, n))
        used = np.ones(samples.shape, bool)
        for centre, truth in TRUTHS.items():
            _, low, high = estimates(samples, used, centre)
            shares[centre, n] = np.mean((low <= truth(periods)) & (truth(periods) <= high))
        shares["marked", n] = heavy_tails(samples, used).mean()
        assert shares["geometric", n] > 0.9
        assert shares["median", n] > 0.945
        if heavy is not None:
            assert (shares["mean", n] < 0.6, shares["marked", n] > 0.75) == (heavy, heavy)
    measured = [100 * shares[name, n] for name in (*TRUTHS, "marked") for n in (10, 30)]
    row = re.search(rf"\| `{algorithm}`, {chargers} chargers (.*)", DOCS)[1]
    assert list(map(int, re.findall(r"(\d+)%", row))) == pytest.approx(measured, abs=1)


def test_timing_out_the_longest_runs_flatters_a_mean_but_not_the_median_of_all():
    algorithms = ["weight-greedy", "random-round-pick"]
    named = computed(algorithms, repetitions=50, seed=1, fixed={"chargers": 4})
    means, medians = marks(named, "mean"), marks(named, "median")
    assert means[0][0].heavy_tail
    longest = np.argsort(named.results.values["periods"][:, 0, 0])[-5:]
    end(named, (longest, 0, 0), Status.TIMEOUT)
    (ours,), (theirs,) = marks(named, "mean")
    assert ours.centre / means[0][0].centre < 0.8 < theirs.centre / means[1][0].centre
    assert (ours.lost_deployments, theirs.lost_deployments) == (5, 5)
    assert [own[0].centre for own in marks(named, "median-all")] == [m[0].centre for m in medians]


def test_a_curve_that_lost_deployments_reverses_and_the_median_of_all_does_not():
    fixed, vary = {"interference": "in-range", "sensors": 10}, {"power_w": [2.5, 2.8, 3.2, 4]}
    named = computed(["weight-greedy"], repetitions=200, seed=1, fixed=fixed, vary=vary)
    (means,), (medians,) = marks(named, "mean"), marks(named, "median-all")
    assert [round(point.centre) for point in means[:2]] == [770, 1062]
    assert [point.lost_deployments for point in means] == [178, 141, 20, 0]
    assert [point.centre for point in medians] == [None, None, 207, 39]
