import math

import numpy as np
import pytest
from scipy import stats

from chargesweep.reproduction.claims import ABOVE_1, BELOW_1, NEAR
from chargesweep.reproduction.rules import Verdict, always, on_average, stable, throughout, trend
from chargesweep.reproduction.spans import Span
from tests.analysis.sweeps import computed

HOLDS, FAILS, INCONCLUSIVE = Verdict
NOISE = np.exp(np.linspace(-0.1, 0.1, 20))
LEVEL = np.ones(20)


def span(low, high=None):
    return Span(np.log(low), np.log(low if high is None else high))


def curve(*points):
    return {f"p{index}": span(point) for index, point in enumerate(points)}


@pytest.mark.parametrize(
    ("limit", "ratios", "verdict"),
    [
        (BELOW_1, 0.9 * NOISE, HOLDS),
        (BELOW_1, 0.99 * NOISE, INCONCLUSIVE),
        (BELOW_1, 1.1 * NOISE, FAILS),
        (BELOW_1, LEVEL, FAILS),
        (ABOVE_1, 1.1 * NOISE, HOLDS),
        (ABOVE_1, 1.01 * NOISE, INCONCLUSIVE),
        (ABOVE_1, 0.9 * NOISE, FAILS),
        (ABOVE_1, LEVEL, FAILS),
        (NEAR, 1.1 * LEVEL, HOLDS),
        (NEAR, 1.09 * NOISE, INCONCLUSIVE),
        (NEAR, 1.2 * NOISE, FAILS),
        (NEAR, LEVEL[:9], INCONCLUSIVE),
        (BELOW_1, LEVEL[:1], INCONCLUSIVE),
    ],
)
def test_the_whole_interval_decides(limit, ratios, verdict):
    assert on_average(span(ratios), limit).verdict == verdict


def test_the_interval_is_scipys():
    logs = np.random.default_rng(0).normal(0.2, 0.3, 25)
    result = on_average(Span(logs, logs), ABOVE_1)
    expected = stats.t.interval(0.95, 24, logs.mean(), stats.sem(logs))
    assert result.interval == pytest.approx(np.exp(expected))
    assert result.effect == pytest.approx((stats.gmean(np.exp(logs)),) * 2)


@pytest.mark.parametrize(
    ("bound", "schedule", "verdict"), [(10, 11, HOLDS), (8, 11, INCONCLUSIVE), (8, 9, FAILS)]
)
def test_an_unproven_optimum_must_give_one_verdict_at_both_ends(bound, schedule, verdict):
    ratio = span(11 * LEVEL).over(span(bound * LEVEL, schedule * LEVEL))
    result = on_average(ratio, NEAR)
    assert result.verdict == verdict
    assert result.effect == pytest.approx((11 / schedule, 11 / bound))
    assert always({"p": ratio}, NEAR.value).verdict == verdict


def test_one_run_without_an_upper_end_keeps_a_claim_from_holding():
    ratio = span(0.5 * LEVEL, np.append(0.5 * LEVEL[1:], math.inf))
    result = on_average(ratio, BELOW_1)
    assert (result.verdict, result.interval[1]) == (INCONCLUSIVE, math.inf)


def test_points_of_one_repetition_do_not_narrow_the_interval():
    one, many = (throughout(curve(*[0.99 * NOISE] * count), BELOW_1) for count in (1, 30))
    assert (many.n, many.verdict) == (20, INCONCLUSIVE)
    assert many.interval == pytest.approx(one.interval)


def test_a_mean_cannot_hide_a_point_that_shows_the_opposite():
    assert throughout(curve(0.2 * NOISE, LEVEL), BELOW_1).verdict == HOLDS
    hidden = throughout(curve(0.2 * NOISE, 1.2 * NOISE), BELOW_1)
    assert (hidden.verdict, hidden.remark) == (FAILS, "opposed at 1 of 2, such as p1")


def test_opposition_is_corrected_for_the_number_of_points():
    marginal = 1.033 * NOISE
    assert on_average(span(marginal), BELOW_1).verdict == FAILS
    assert throughout(curve(marginal, *[0.5 * NOISE] * 9), BELOW_1).verdict == HOLDS


def test_a_claim_that_more_repetitions_would_oppose_does_not_stand():
    logs = np.log(NOISE)
    edge = math.exp(stats.t.ppf(1 - 0.025 / 2, 79) * logs.std(ddof=1) / math.sqrt(80))
    for factor, verdict in ((0.9999, HOLDS), (1.0001, INCONCLUSIVE), (2, FAILS)):
        result = throughout(curve(0.1 * LEVEL, factor * edge * NOISE), BELOW_1)
        assert stable(result, [result]).verdict == verdict


def test_weight_greedy_does_not_stably_beat_its_baseline_with_four_chargers():
    algorithms, vary = ["weight-greedy", "random-round-pick"], {"chargers": [4, 8]}
    periods = computed(algorithms, repetitions=200, seed=1, vary=vary).results.values["periods"]
    result = throughout(curve(*(periods[..., 0] / periods[..., 1]).T), BELOW_1)
    assert result.verdict == HOLDS
    assert stable(result, [result]).remark == "unstable: more repetitions may oppose it at p0"


def test_a_trend_may_pause_but_not_turn():
    assert trend(curve(NOISE, NOISE, 3 * NOISE), ABOVE_1).verdict == HOLDS
    turning = trend(curve(NOISE, 5 * NOISE, 3 * NOISE), ABOVE_1)
    assert (turning.verdict, turning.effect[0]) == (FAILS, pytest.approx(3))
    assert "p1 to p2" in turning.remark


def test_one_counterexample_refutes_a_guarantee():
    ratios = 6 * LEVEL
    assert always(curve(LEVEL, ratios), 6).verdict == HOLDS
    ratios[7] = 6.01
    result = always(curve(LEVEL, ratios), 6)
    assert (result.verdict, result.n) == (FAILS, 40)
    assert result.remark == "1 counterexample; the worst is repetition 7 at p1"


def test_an_interval_runs_from_below_the_low_ends_to_above_the_high_ends():
    low, high = np.log([1, 2]), np.log([3, 30])
    result = on_average(Span(low, high), ABOVE_1)
    ends = [stats.t.interval(0.95, 1, each.mean(), stats.sem(each)) for each in (low, high)]
    assert np.log(result.interval) == pytest.approx([ends[0][0], ends[1][1]])
    assert result.rule == "mean above 1"
    assert trend(curve(LEVEL, LEVEL), ABOVE_1).rule == "mean above 1, unopposed"


def test_the_first_of_several_leaning_points_is_named():
    assert throughout(curve(0.01 * LEVEL, *[1.03 * NOISE] * 2), BELOW_1).leaning == "p1"


def test_a_point_opposes_only_with_its_whole_interval():
    assert trend(curve(LEVEL, 0.99 * NOISE, 3 * LEVEL), ABOVE_1).verdict == HOLDS
    assert throughout(curve(1.01 * NOISE, 0.1 * LEVEL), BELOW_1).verdict == HOLDS


def test_the_worst_counterexample_is_the_worst_that_is_proven():
    result = always({"p": span([7, 9, 1, 5], [20, 10, 2, 8])}, 6)
    assert result.remark == "2 counterexamples; the worst is repetition 1 at p; 1 undecided"
    assert result.effect == pytest.approx((9, 20))
