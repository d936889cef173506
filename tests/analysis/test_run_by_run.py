"""Sweeps with every mix of outcomes, against the docs' rules applied one run at a time."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.model.result import STATUSES, Status
from tests.analysis.sweeps import end, sweep

LABELS = ["exact", "weight-greedy", {"name": "exact", "label": "again"}]
VARY = {"chargers": [4, 8, 12], "interference": ["full", "in-range"]}
REPETITIONS = range(40)
OPEN = (Status.QUEUED, Status.CANCELLED)


@pytest.fixture(scope="module", params=[0, 1])
def named(request):
    named = sweep(LABELS, repetitions=len(REPETITIONS), vary=VARY, fixed={"phase_error_rad": 1})
    rng, values = np.random.default_rng(request.param), named.results.values
    shape = named.results.status.shape
    values["lower_bound"] = values["periods"] - rng.integers(0, 2, shape)
    values["looped_periods"] = rng.choice([1, 2, 3, 5, np.inf], shape)
    values["share_full"] = rng.choice([0, 0.5, 1], shape)
    values["never_share"] = rng.choice([0, 0.25, 1], shape)
    for status in (*OPEN, Status.TIMEOUT, Status.SKIPPED):
        end(named, rng.random(shape) < 0.06, status)
    end(named, np.s_[:, 1, 1], Status.SKIPPED)
    return named


class Run:
    def __init__(self, named, metric, repetition, point, algorithm):
        at, values = (repetition, point, algorithm), named.results.values
        self.status = STATUSES[named.results.status[at]]
        self.solved = self.status == Status.SOLVED
        self.failed = not self.solved and self.status not in OPEN
        self.value = float(values[metric][at])
        self.unproven = algorithm != 1 and values["periods"][at] > values["lower_bound"][at]


def runs_at(named, metric, point):
    return [[Run(named, metric, each, point, a) for a in range(3)] for each in REPETITIONS]


@pytest.mark.parametrize("centre", ["median", "median-all"])
def test_marks(named, centre):
    chart = curves([named], View(metric="looped_periods", centre=centre))
    marks = [(s, p) for panel in chart.panels for s in panel.series for p in s.points]
    assert len(marks) == 18
    for series, point in marks:
        rows = runs_at(named, "looped_periods", point.point)
        marked = [a for a in range(3) if any(row[a].solved for row in rows)]
        own = [row[series.algorithm] for row in rows]
        used, lost = [], 0
        for run, row in zip(own, rows, strict=True) if series.algorithm in marked else ():
            rivals = [row[a] for a in marked]
            if all(each.solved or (each.failed and centre == "median-all") for each in rivals):
                used.append(run)
            lost += centre == "median" and any(each.failed for each in rivals)
        middle = np.median([run.value if run.solved else np.inf for run in used] or [np.inf])
        assert dict(point) == dict(point) | {
            "centre": middle if middle < np.inf else None,
            "n": len(used),
            "solved": sum(run.solved for run in own),
            "outcomes": Counter(run.status for run in own if not run.solved),
            "unproven": sum(run.unproven for run in used),
            "never": sum(run.value == np.inf for run in used),
            "ranked_worst": sum(run.failed for run in used),
            "lost_deployments": lost,
        }


@pytest.mark.parametrize(("metric", "better"), [("periods", -1), ("share_full", 1)])
def test_pairs(named, metric, better):
    panels = compare([named], View(metric=metric)).panels
    for panel, model in zip(panels, VARY["interference"], strict=True):
        assert [(p.x, p.algorithm) for p in panel.pairs] == [*product(VARY["chargers"], (1, 2))]
        for pair in panel.pairs:
            assert named.results.plan.point(pair.point) == {
                "chargers": pair.x,
                "interference": model,
            }
            rows = [(row[pair.algorithm], row[0]) for row in runs_at(named, metric, pair.point)]
            both = [(a, b) for a, b in rows if a.solved and b.solved]
            signs = Counter(np.sign(a.value - b.value) * better for a, b in both)
            assert dict(pair) == dict(pair) | {
                "n": len(both),
                "wins": signs[1],
                "ties": signs[0],
                "losses": signs[-1],
                "only_algorithm": sum(a.solved and b.failed for a, b in rows),
                "only_baseline": sum(a.failed and b.solved for a, b in rows),
                "lost_deployments": sum(a.failed or b.failed for a, b in rows),
                "pending": sum(Status.QUEUED in (a.status, b.status) for a, b in rows),
                "unproven": sum(a.unproven or b.unproven for a, b in both),
            }
            if both:
                differences = [a.value - b.value for a, b in both]
                assert pair.p_value == pytest.approx(stats.wilcoxon(differences).pvalue)


@pytest.mark.parametrize("metric", ["periods", "looped_periods", "share_full", "never_share"])
def test_profiles(named, metric):
    def factor(run, row):
        if not run.solved or run.value == math.inf:
            return math.inf
        solved = [each.value for each in row if each.solved]
        if metric == "share_full":
            return max(solved) / run.value if run.value else math.inf
        if run.value == min(solved):
            return 1
        return run.value / min(solved) if min(solved) else math.inf

    for index, panel in enumerate(compare([named], View(metric=metric)).panels):
        rows = [row for point in range(index, 6, 2) for row in runs_at(named, metric, point)]
        rows = [row for row in rows if all(run.status not in OPEN for run in row)]
        factors = np.array([[factor(run, row) for run in row] for row in rows]).T
        widest = factors[np.isfinite(factors)].max()
        for profile, own in zip(panel.profiles, factors, strict=True):
            assert (profile.n, profile.never) == (len(rows), np.isinf(own).sum())
            assert profile.factors == sorted({1, widest, *own[np.isfinite(own)]})
            assert profile.shares == [np.mean(own <= each) for each in profile.factors]
