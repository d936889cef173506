"""Charts of sweeps with a deadline or an exposure limit, on real runs."""

import numpy as np
import pytest

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View, opening_view
from chargesweep.figures.exports import EXPORTS
from tests.analysis.sweeps import computed, read_csv, sweep


@pytest.fixture(scope="module")
def deadline():
    vary = {"deadline_periods": [1, 500], "objective": ["energy", "weakest"]}
    fixed = {"chargers": 8, "sensors": 10, "side_m": 25}
    return computed(["weight-greedy", "safe-greedy"], fixed=fixed, vary=vary, repetitions=4)


def opened(named, **query):
    return opening_view(named.results.plan, {key: [each] for key, each in query.items()})


def texts(chart):
    return " ".join(note.text for note in chart.notes)


def test_a_sweep_opens_on_its_objective_under_a_ceiling(deadline):
    chart = curves([deadline], opened(deadline))
    assert chart.view.metric == "energy_share"
    energy, weakest = chart.panels
    [ceiling] = energy.floors
    best = deadline.results.values["upper_bound"][:, 0].min(axis=1).mean()
    assert (ceiling.label, ceiling.points[0].centre) == ("upper bound", pytest.approx(best))
    assert all(line.points[0].centre <= best for line in energy.series)
    assert not weakest.floors  # Its bounds are on another metric.
    assert "Where the objective is weakest" in texts(chart)
    rows = read_csv(EXPORTS["curves.csv"].write([deadline], chart.view))
    assert {row["metric"] for row in rows} == {"energy_share", "upper_bound"}


def test_the_address_keeps_what_differs_from_the_opening_view(deadline):
    assert opened(deadline, **{"at.objective": "weakest"}).metric == "weakest_share"
    assert opened(sweep()) == View()
    for query in ({"metric": "periods"}, {"floor": "false"}):
        view = opened(deadline, **query)
        assert view != opened(deadline)
        assert opening_view(deadline.results.plan, view.to_query()) == view


def test_the_chart_counts_the_schedules_that_were_cut_short(deadline):
    note = "cut short at the deadline, for which their schedulers do not plan. weight-greedy: 8 of"
    assert f"{note} 16 runs." in texts(curves([deadline], opened(deadline)))
    late = opened(deadline, x="objective", **{"at.deadline_periods": "500"})
    assert "cut short" not in texts(curves([deadline], late))


@pytest.mark.slow
def test_the_chart_counts_the_schedules_that_were_turned_down():
    fixed = {"chargers": 8, "sensors": 10, "side_m": 25, "people": 5}
    vary = {"exposure_limit_w_m2": [0.02, 100]}
    named = computed(["weight-greedy", "safe-greedy"], fixed=fixed, vary=vary, repetitions=2)
    told = texts(curves([named], View()))
    assert "turned down to the exposure limit" in told
    assert "weight-greedy: 2 of 4 runs." in told
    assert "safe-greedy:" not in told


def test_a_higher_share_wins(deadline):
    compared = compare([deadline], opened(deadline))
    pair, [trade_off, _] = compared.panels[0].pairs[0], compared.panels[0].trade_offs
    shares = deadline.results.values["energy_share"][:, 0]
    assert pair.wins == np.count_nonzero(shares[:, 1] > shares[:, 0]) > 0
    assert trade_off.points[0].main.centre == pytest.approx(shares[:, 0].mean())


def test_what_a_deadline_makes_meaningless_is_said(deadline):
    periods = curves([deadline], View(floor=True, centre="median-all"))
    assert "less is not better" in texts(periods)
    assert not any(panel.floors for panel in periods.panels)
    bounds = curves([deadline], View(metric="lower_bound"))
    assert "lower_bound does not apply to 32 solved runs" in texts(bounds)
    assert not any(point.n for line in bounds.panels[0].series for point in line.points)


def test_the_ceiling_is_the_least_bound_that_holds_for_the_phases():
    named = sweep(["round-pick", "weight-greedy", "plug-in"], fixed={"deadline_periods": 2})
    named.results.values["upper_bound"][:] = [0.25, 0.5, 0.75]
    floors = curves([named], opened(named)).panels[0].floors
    assert {each.phases: each.points[0].centre for each in floors} == {
        "adjustable": 0.5,
        "fixed": 0.25,
    }
