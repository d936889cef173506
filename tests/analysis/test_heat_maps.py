import numpy as np
import pytest
from scipy import stats

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.heat_maps import heat_map
from chargesweep.analysis.view import View
from chargesweep.errors import InputError
from chargesweep.figures.tiles import Tiles
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep

GRID = {"chargers": [12, 4, 8], "sensors": [5, 9]}
THREE = ["round-pick", "weight-greedy", "random"]


def winners(*sweeps, **view):
    [panel] = heat_map(sweeps, View(chart="winner", **view)).panels
    return {cell.point: cell for cell in panel.cells}


def level(**spec):
    """Three algorithms with equal periods, for a test to part."""
    named = sweep(THREE, vary=GRID, repetitions=20, **spec)
    periods = named.results.values["periods"]
    periods[:] = periods[:, :, :1]
    return named, periods


def test_each_cell_has_its_own_points_statistic():
    named = sweep(vary=GRID | {"capacity_mj": [4, 8]})
    chart = heat_map([named], View(x="sensors", centre="geometric", at={"capacity_mj": "8"}))
    assert (chart.facet.name, chart.facet.values) == ("chargers", [4, 8, 12])
    for algorithm, panel in enumerate(chart.panels):
        assert len(panel.cells) == 6
        for cell in panel.cells:
            place = {"sensors": chart.x.values[cell.column], "chargers": [4, 8, 12][cell.row]}
            assert named.results.plan.point(cell.point) == place | {"capacity_mj": 8}
            runs = named.results.values["periods"][:, cell.point, algorithm]
            assert cell.value == pytest.approx(stats.gmean(runs))


def test_a_map_needs_two_axes_of_any_length():
    with pytest.raises(InputError, match="two varied axes"):
        heat_map([sweep(vary={"chargers": [4, 8]})], View())
    long = sweep(vary={"chargers": [4, 8], "sensors": "1 to 30"}, repetitions=2)
    assert len(heat_map([long], View()).panels[0].cells) == 60


def test_a_logarithmic_range_has_short_headings():
    named = sweep(vary={"chargers": [4, 8], "capacity_mj": "1 to 10 in 4 log values"})
    assert Tiles(heat_map([named], View())).up == ["1", "2.15", "4.64", "10"]


def test_two_algorithms_have_the_comparisons_ratios_and_verdicts():
    named = sweep(vary=GRID, repetitions=14)
    pairs = {pair.point: pair for panel in compare([named], View()).panels for pair in panel.pairs}
    assert {pair.verdict for pair in pairs.values()} == {"better", "inconclusive"}
    for cell in heat_map([named], View(chart="ratio")).panels[0].cells:
        assert (cell.value, cell.verdict) == (pairs[cell.point].ratio, pairs[cell.point].verdict)
    for point, cell in winners(named).items():
        assert cell.p_holm == pytest.approx(pairs[point].p_holm)
        assert cell.winner == ("weight-greedy" if pairs[point].verdict == "better" else None)


def test_a_winner_beats_every_rival():
    named, periods = level()
    periods[:, 0, 2] -= 1
    periods[:, 1, 1:] -= 2  # Two beat the first, and neither beats the other.
    periods[::2, 1, 1] -= 1
    periods[1::2, 1, 2] -= 1
    cells = winners(named)
    assert [cells[point].verdict for point in range(3)] == ["winner", "undecided", "tied"]
    assert [cells[point].winner for point in range(3)] == ["random", None, None]


def test_higher_wins_where_it_is_better():
    named, _ = level(fixed={"deadline_periods": 2})
    named.results.values["energy_share"][:] = [0.5, 0.9, 0.2]
    won = {cell.winner for cell in winners(named, metric="energy_share").values()}
    assert won == {"weight-greedy"}
    tiles = Tiles(heat_map([named], View(chart="ratio", metric="energy_share")))
    (red, _, blue), (more_red, _, less_blue) = (own[0, 0].rgb for _, own in tiles.panels)
    assert blue > red
    assert more_red > less_blue


def test_timing_out_wins_nothing_and_declining_takes_no_part():
    named, periods = level()
    periods[:] -= [0, 1, 2]
    end(named, np.s_[:11, 0, 2], Status.TIMEOUT)
    end(named, np.s_[:, 1, 2], Status.SKIPPED)
    end(named, np.s_[:, 2, :], Status.TIMEOUT)
    end(named, np.s_[:, 3, :], Status.QUEUED)
    cells = winners(named)
    assert cells[0].winner != "random"
    assert (cells[0].n, cells[0].signs) == (20, "*")
    assert [cells[at].winner for at in range(1, 5)] == ["weight-greedy", None, None, "random"]


def test_sweeps_of_other_deployments_have_no_winner():
    other = sweep(["random"], id=2, vary=GRID, seed=5, repetitions=20)
    other.results.values["periods"][:] = 1
    assert {cell.verdict for cell in winners(level()[0], other).values()} == {"no pairs"}


def test_equal_algorithms_seldom_give_a_winner_anywhere():
    named, periods = level()
    rng, false = np.random.default_rng(0), 0
    for _ in range(100):
        periods[:] = rng.lognormal(2, 1, periods.shape) * [1, 1, 9]
        false += any(cell.winner for cell in winners(named).values())
    assert false <= 8


def test_too_few_repetitions_are_pointed_out():
    for repetitions, said in ((7, True), (8, False)):
        notes = heat_map([sweep(vary=GRID, repetitions=repetitions)], View(chart="winner")).notes
        assert any("can decide nothing" in note.text for note in notes) == said


def test_many_small_wins_do_not_make_up_for_a_disaster():
    named = sweep(vary=GRID, repetitions=40)
    named.results.values["periods"][:] = [100, 99]
    named.results.values["periods"][0, 0, 1] = 10_000
    assert [winners(named)[point].winner for point in (0, 1)] == [None, "weight-greedy"]
