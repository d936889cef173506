import json

import numpy as np
import pytest

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.profiles import MAX_STEPS
from chargesweep.analysis.view import View
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep


def with_values(baseline, other, metric="periods"):
    named = sweep(repetitions=len(baseline), vary={"chargers": [8]})
    named.results.values[metric][:, 0] = np.transpose([baseline, other])
    return named


def only_pair(*sweeps, **view):
    comparison = compare(sweeps, View(**view))
    json.dumps(comparison.model_dump(), allow_nan=False)
    (pair,) = comparison.panels[0].pairs
    return pair


def test_a_sentence_states_the_result_and_what_is_left_out():
    named = with_values(np.arange(2, 26, 2), np.arange(1, 13))
    end(named, np.s_[:2, 0, 1], Status.TIMEOUT)
    end(named, np.s_[2, 0, 1], Status.QUEUED)
    pair = only_pair(named)
    assert (pair.verdict, pair.only_baseline, pair.pending) == ("better", 2, 1)
    assert pair.sentence == (
        "At chargers = 8, weight-greedy is better than round-pick in charging periods: 0.5 times "
        "the baseline's (95% interval 0.5 to 0.5), better on 9, tied on 0 and worse on 0 of 9 "
        "deployments (p = 0.0039); round-pick alone solved 2 more."
    )
    assert only_pair(named, baseline="weight-greedy").verdict == "worse"


def test_verdicts():
    assert only_pair(with_values([4] * 9, [4] * 9)).verdict == "tied"
    assert only_pair(with_values([9] * 5, [1] * 5)).verdict == "inconclusive"
    higher = only_pair(with_values([0.5] * 9, [1] * 9, "share_full"), metric="share_full")
    assert (higher.verdict, higher.wins) == ("better", 9)
    disputed = only_pair(with_values([100] * 29 + [1], [99] * 29 + [90]))
    assert (disputed.p_holm < 0.05, disputed.ratio > 1) == (True, True)
    assert disputed.verdict == "inconclusive"


def test_never_loses_and_has_no_ratio():
    named = with_values([5] * 8 + [np.inf], [np.inf] * 9, "looped_periods")
    pair = only_pair(named, metric="looped_periods")
    assert (pair.losses, pair.ties, pair.ratio, pair.verdict) == (8, 1, None, "worse")


def test_other_deployments_are_not_paired():
    first = sweep(["random"])
    assert only_pair(first, sweep(["random"], id=2, repetitions=7)).n == 7
    reseeded = sweep(["random"], id=2, seed=1)
    pair = only_pair(first, reseeded)
    assert (pair.n, pair.p_value) == (0, None)
    assert "cannot be paired" in pair.sentence
    assert len(compare([first, reseeded], View()).panels[0].profiles) == 1


def test_a_profile_counts_unsolved_as_never_and_waits_for_queued():
    named = with_values([2, 4, 6, 5, 5], [4, 4, 2, 5, 5])
    end(named, np.s_[3, 0, 1], Status.SKIPPED)
    end(named, np.s_[4, 0, 1], Status.QUEUED)
    first, second = compare([named], View()).panels[0].profiles
    assert (first.factors, first.shares, first.never) == ([1, 3], [0.75, 1], 0)
    assert (second.factors, second.shares, second.never) == ([1, 2, 3], [0.5, 0.75, 0.75], 1)


def test_a_thinned_profile_is_exact_at_its_steps():
    named = sweep(repetitions=3000)
    times = named.results.values["runtime_s"][:, 0]
    profile = compare([named], View(metric="runtime_s")).panels[0].profiles[0]
    assert 50 < len(profile.factors) <= MAX_STEPS + 2
    factors = times[:, 0] / times.min(axis=1)
    assert factors.max() in profile.factors
    assert profile.shares == pytest.approx([np.mean(factors <= each) for each in profile.factors])


def test_a_profile_keeps_every_step_up_to_its_limit_and_then_both_ends():
    for factors in ([2] * 50 + list(range(2, 202)), list(range(2, 203))):
        named = with_values([1] * len(factors), factors)
        profile = compare([named], View()).panels[0].profiles[1]
        assert (profile.factors[:2], len(profile.factors)) == ([1, 2], 201)
    end(named, np.s_[:], Status.TIMEOUT)
    profile = compare([named], View()).panels[0].profiles[1]
    assert (profile.factors, profile.shares) == ([1], [0])


def test_periods_against_runtime():
    named = sweep(vary={"chargers": [8, 12]})
    end(named, np.s_[:, 0, 1], Status.SKIPPED)
    (point,) = compare([named], View(metric="cpu_s")).panels[0].trade_offs[1].points
    means = [named.results.values[name][:, 1, 1].mean() for name in ("periods", "runtime_s")]
    assert [point.periods.centre, point.runtime_s.centre] == pytest.approx(means)


def test_the_trade_off_has_the_intervals_of_the_curves():
    named = sweep()
    (point,) = compare([named], View()).panels[0].trade_offs[0].points
    (mark,) = curves([named], View()).panels[0].series[0].points
    assert dict(point.periods).items() <= dict(mark).items()


def test_two_zeros_tie_at_a_ratio_of_one_and_any_other_zero_or_never_leaves_no_ratio():
    def ratio(baseline, other):
        return only_pair(with_values(baseline, other, "cpu_s"), metric="cpu_s").ratio

    assert ratio([0, 1], [0, 4]) == pytest.approx(2)
    assert [ratio([1, 1], [0, 4]), ratio([0, 1], [1, 4])] == [None, None]
    assert ratio([np.inf, 1], [np.inf, 4]) is None


def test_a_ratio_of_one_gives_no_verdict_whatever_the_ranks_say():
    pair = only_pair(with_values([1] * 16 + [2**16], [2] * 16 + [1]))
    assert (pair.ratio, pair.p_holm < 0.05, pair.verdict) == (1, True, "inconclusive")


def test_sentences_at_the_edges():
    def sentence(baseline, other):
        return only_pair(with_values(baseline, other, "cpu_s"), metric="cpu_s").sentence

    assert "in CPU time: 2 times the baseline's, better on 0" in sentence([1], [2])
    assert "(95% interval 0.000299 to 1.34e+04)" in sentence([1, 1], [1, 4])
    assert sentence([1] * 11, range(2, 13)).endswith("(p < 0.001).")
    assert sentence([1] * 10, range(2, 12)).endswith("(p = 0.002).")
    assert sentence([9] * 15, [2, *(9 + n for n in range(1, 16) if n != 7)]).endswith("= 0.0012).")
    assert sentence([1] * 2000, [2] * 2000).endswith("(p < 0.001).")
    named = sweep()
    end(named, np.s_[:, 0, 1], Status.TIMEOUT)
    assert only_pair(named).sentence.endswith("round-pick alone solved 10.")
