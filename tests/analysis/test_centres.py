"""The geometric mean, the median of all runs, and the marks that must not be taken on trust."""

import numpy as np
import pytest

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.statistics import heavy_tails
from chargesweep.analysis.view import View, steadiest_centre
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep
from tests.analysis.test_curves import notes, points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def firsts(chart, field):
    return [getattr(own[0], field) for own in points(chart).values()]


@pytest.mark.parametrize(
    ("values", "heavy"),
    [
        ([1] * 9 + [3], False),
        ([1] * 9 + [3.01], True),
        ([2] * 9 + [2, 10], False),
        ([2] * 9 + [2, 10.1], True),
        ([1] * 18 + [3.1, 3.1], True),
        ([1] * 4 + [9], True),
        ([1] * 3 + [99], False),
        ([1] * 9 + [np.inf], False),
        ([0] * 10, False),
        ([0] * 9 + [0.1], True),
    ],
)
def test_a_tail_is_heavy_if_the_largest_tenth_average_over_three_times_the_rest(values, heavy):
    padded = np.array([np.nan, 1e9, *values])
    assert heavy_tails(padded, np.arange(len(padded)) > 1) == heavy


def test_only_a_mean_is_marked_and_says_what_it_assumes():
    named = sweep(vary={"chargers": [4, 8]})
    named.results.values["periods"][3, 0, 1] = 500
    mean = curves([named], View())
    assert [[p.heavy_tail for p in own] for own in points(mean).values()] == [[0, 0], [1, 0]]
    assert "which assume a light tail" in mean.notes[0].text
    assert mean.notes[1].warning
    assert mean.notes[1].text.endswith("the median. weight-greedy: 1 point.")
    named.results.values["runtime_s"][3, 1, 0] = 500
    trade_offs = compare([named], View()).panels[0].trade_offs
    assert [[p.heavy_tail for p in line.points] for line in trade_offs] == [[0, 1], [1, 0]]
    for centre in ("geometric", "median", "median-all"):
        chart = curves([named], View(centre=centre))
        assert (firsts(chart, "heavy_tail"), "tail" in notes(chart)) == ([False, False], False)


def test_a_geometric_mean_of_equal_values_is_exact_and_of_never_is_infinite():
    named = sweep(fixed={"position_error_m": 0.01})
    named.results.values["looped_periods"][:] = 7
    named.results.values["looped_periods"][0, 0, 1] = np.inf
    chart = curves([named], View(metric="looped_periods", centre="geometric"))
    assert [firsts(chart, name) for name in ("centre", "low", "high")] == [[7, None]] * 3
    assert "make a mean infinite" in notes(chart)


def test_a_zero_in_a_mark_gives_the_arithmetic_mean_and_says_so():
    named, view = sweep(), View(metric="cpu_s", centre="geometric")
    named.results.values["cpu_s"][0, 0, 0] = 0
    chart = curves([named], view)
    assert chart.panels == curves([named], View(metric="cpu_s")).panels
    assert (chart.view.centre, chart.notes[0].warning) == ("mean", True)
    assert "arithmetic means" in chart.notes[0].text
    assert curves([named], View(metric="cpu_s", centre="median")).view.centre == "median"
    assert compare([named], view).view.centre == "geometric"
    end(named, (0, 0, 1), Status.TIMEOUT)
    assert "arithmetic" not in notes(curves([named], view))
    named.results.values["runtime_s"][1, 0, 0] = 0
    assert "arithmetic means" in notes(compare([named], view))
    assert [steadiest_centre(each) for each in ("periods", "share_full", "never_share")] == [
        "geometric",
        "mean",
        "mean",
    ]


def test_the_floor_has_the_statistic_of_the_marks():
    named = sweep(["weight-greedy"], repetitions=5)
    named.results.values["lower_bound"][:, 0, 0] = 1, 2, 4, 8, 16

    def floors(centre):
        (panel,) = curves([named], View(floor=True, centre=centre)).panels
        return [(p.centre, p.n) for floor in panel.floors for p in floor.points]

    assert [floors("mean"), floors("geometric")] == [[(6.2, 5)], [(pytest.approx(4), 5)]]
    end(named, 4, Status.TIMEOUT)
    assert (floors("median"), floors("median-all")) == ([(3, 4)], [(2, 5)])
    end(named, 4, Status.UNCHARGEABLE)
    assert floors("median-all") == [(4, 5)]


def test_a_deployment_is_lost_to_an_unsolved_run_and_not_to_one_that_is_to_come():
    named = sweep(["round-pick", "weight-greedy", "exact"])
    end(named, np.s_[:, 0, 2], Status.SKIPPED)
    end(named, np.s_[0, 0, 0], Status.QUEUED)
    end(named, np.s_[1, 0, 0], Status.CANCELLED)
    chart = curves([named], View())
    assert firsts(chart, "lost_deployments") == [0, 0, 0]
    assert "leaves out up to 2 solved runs" in notes(chart)
    end(named, np.s_[2:4, 0, :2], Status.UNCHARGEABLE)
    end(named, np.s_[4, 0, 1], Status.TIMEOUT)
    end(named, np.s_[5, 0, 0], Status.STALLED)
    chart, comparison = curves([named], View()), compare([named], View())
    assert (firsts(chart, "lost_deployments"), firsts(chart, "n")) == ([4, 4, 0], [4, 4, 0])
    assert any(note.warning and "loses up to 4 deployments" in note.text for note in chart.notes)
    assert comparison.panels[0].pairs[0].lost_deployments == 4
    assert comparison.panels[0].trade_offs[0].points[0].lost_deployments == 4
    assert any(note.warning and "leave out unsolved" in note.text for note in comparison.notes)


def test_an_overlay_loses_what_its_partner_lost_but_not_the_repetitions_that_it_lacks():
    first, second = sweep(["random"]), sweep(["random"], id=2, repetitions=6)
    end(first, np.s_[[0, 9]], Status.TIMEOUT)
    assert firsts(curves([first, second], View()), "lost_deployments") == [1, 1]
    assert firsts(curves([first, second], View(centre="median-all")), "n") == [6, 6]


def test_unsolved_runs_rank_worst_whichever_way_the_metric_points():
    named = sweep(["round-pick", "weight-greedy", "random", "exact"], fixed={"phase_error_rad": 1})
    for metric in ("periods", "share_full"):
        named.results.values[metric][:, 0] = np.arange(1, 11)[:, None]
    end(named, np.s_[9, 0, 1], Status.QUEUED)
    end(named, np.s_[4:6, 0, 0], Status.TIMEOUT)
    end(named, np.s_[:, 0, 2], Status.STALLED)
    end(named, np.s_[:, 0, 3], Status.SKIPPED)
    chart = curves([named], View(centre="median-all"))
    assert firsts(chart, "centre") == [7, 5, None, None]
    assert (firsts(chart, "low"), firsts(chart, "high")) == (
        [2, 2, None, None],
        [None, 8, None, None],
    )
    assert (firsts(chart, "n"), firsts(chart, "ranked_worst")) == ([9, 9, 9, 0], [2, 0, 9, 0])
    assert firsts(chart, "never") == firsts(chart, "lost_deployments") == [0] * 4
    assert "count as infinite" in notes(chart)
    assert "leaves out up to 1 solved run " in notes(chart)
    assert "random: 10 stalled; exact: 10 declined (no mark" in notes(chart)
    chart = curves([named], View(metric="share_full", centre="median-all"))
    assert firsts(chart, "centre") == [3, 5, 0, None]
    assert "count as zero" in notes(chart)
