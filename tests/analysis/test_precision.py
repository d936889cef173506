import numpy as np
import pytest
from scipy import stats

from benchmarks.precision import coverage
from chargesweep.analysis.precision import is_precise, precise_points
from tests.analysis.sweeps import sweep

_QUANTILES = stats.norm.ppf(np.linspace(0.001, 0.999, 999))


@pytest.mark.parametrize(
    ("population", "precision"),
    [
        (np.round(20 * np.exp(0.15 * _QUANTILES)), 0.02),
        (np.round(20 * np.exp(0.15 * _QUANTILES)), 0.08),
        (np.round(20 * np.exp(0.5 * _QUANTILES)), 0.25),
        (np.array([3] * 9 + [4]), 0.02),  # Its first ten runs are often all equal.
    ],
)
def test_intervals_still_cover_after_stopping(population, precision):
    share, repetitions = coverage(population, precision, 2_000)
    needed = (1.96 * np.log(population).std() / np.log1p(precision)) ** 2
    assert share > 0.92  # 2,000 samples have a standard error of 0.006.
    assert needed < repetitions < 2 * needed


def test_ten_equal_runs_do_not_stop_a_point():
    assert coverage(np.array([3] * 9 + [4]), 0.2, 2_000)[0] > 0.93


def test_zeros_infinities_and_too_few_runs():
    values = np.array([[0.0] * 40, [0.0, 1.0] * 20, [np.inf] + [1.0] * 39, [1.0] * 40, [1.0] * 40])
    used = np.ones(values.shape, bool)
    used[-1, 9:] = False
    assert is_precise(values, used, 0.1, whole=False).tolist() == [True, False, False, True, False]


def test_each_point_is_judged_by_its_own_objective():
    vary = {"objective": ["energy", "weakest"]}
    results = sweep(
        repetitions=40, precision=0.05, fixed={"deadline_periods": 2}, vary=vary
    ).results
    results.values["energy_share"][:] = 0.9  # The least share still spreads from 0.1 to 1.
    assert precise_points(results, np.arange(2), 40).tolist() == [True, False]
