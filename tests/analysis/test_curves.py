import json
import subprocess
import sys

import numpy as np
import pytest

from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.errors import InputError
from chargesweep.figures.frames import Frame
from chargesweep.model.result import CODES, Status
from tests.analysis.sweeps import end, sweep

GRID = {"interference": ["in-range", "full"], "chargers": [16, 8, 12], "capacity_mj": [8, 4]}


def points(chart, panel=0):
    return {series.label: series.points for series in chart.panels[panel].series}


def notes(chart):
    return " ".join(note.text for note in chart.notes)


def test_the_default_view_holds_other_axes_and_says_so():
    chart = curves([sweep(vary=GRID)], View())
    assert (chart.x.values, chart.facet.values) == ([8, 12, 16], ["in-range", "full"])
    assert chart.fixed == {"capacity_mj": 8}
    assert "Held at capacity_mj = 8." in notes(chart)


@pytest.mark.parametrize(
    "view",
    [
        View(),
        View(at={"capacity_mj": "4.0"}),
        View(x="interference", facet="capacity_mj", at={"chargers": "12"}),
        View(x="none", facet="none", at={"interference": "full"}),
    ],
)
def test_each_mark_is_the_point_that_it_claims(view):
    named = sweep(vary=GRID)
    chart, results = curves([named], view), named.results
    assert curves([named], chart.view) == chart
    for panel in chart.panels:
        for series in panel.series:
            for point in series.points:
                drawn = [(chart.x, point.x), (chart.facet, panel.facet)]
                claimed = chart.fixed | {axis.name: value for axis, value in drawn if axis}
                assert results.plan.point(point.point) == claimed
                own = results.values["periods"][:, point.point, series.algorithm]
                assert point.centre == pytest.approx(own.mean())


def test_sweeps_without_a_numeric_axis():
    bare = curves([sweep()], View(log_x=True))
    assert (bare.x, bare.view.log_x, len(points(bare)["round-pick"])) == (None, False, 1)
    switched = curves([sweep(vary={"partition": [True, False]})], View())
    assert (switched.x.numeric, switched.x.texts) == (False, ["true", "false"])
    held = curves([sweep(vary={"partition": [True, False]})], View(at={"partition": "false"}))
    assert held.fixed["partition"] is False


@pytest.mark.parametrize(
    ("view", "field"),
    [
        (View(x="charger"), "x"),
        (View(x="chargers", facet="chargers"), "facet"),
        (View(at={"chargers": "9"}), "at.chargers"),
        (View(at={"sensors": "9"}), "at.sensors"),
        (View(algorithms=("exact",)), "algorithm"),
        (View(baseline="exact"), "baseline"),
    ],
)
def test_a_view_that_does_not_fit_names_its_field(view, field):
    with pytest.raises(InputError) as raised:
        curves([sweep(vary=GRID)], view)
    assert raised.value.field == field


def test_too_much_to_draw_is_refused_with_a_way_out():
    wide = [sweep(repetitions=1, vary={"sensors": list(range(1, 3000)), "chargers": [4, 8]})]
    with pytest.raises(InputError, match="limit is 5,000"):
        curves(wide, View())
    with pytest.raises(InputError, match="panels"):
        curves(wide, View(facet="sensors"))
    assert curves(wide, View(x="chargers")).fixed == {"sensors": 1}


def test_a_timeout_takes_its_deployment_from_every_mark():
    named = sweep(repetitions=4)
    named.results.values["periods"][:, 0] = [[10, 9], [12, 11], [11, 10], [90, 80]]
    end(named, np.s_[3, 0, 1], Status.TIMEOUT)
    chart = curves([named], View())
    (first,), (second,) = points(chart).values()
    assert (first.centre, first.n, first.solved, second.centre) == (11, 3, 4, 10)
    assert second.outcomes == {Status.TIMEOUT: 1}
    assert "weight-greedy: 1 timed out" in notes(chart)
    assert "may be the harder ones" in notes(chart)
    assert points(curves([named], View(algorithms=("round-pick",))))["round-pick"][0].n == 4


@pytest.mark.parametrize(
    ("status", "said"),
    [
        (Status.SKIPPED, "10 declined (no mark at 1 point)"),
        (Status.TIMEOUT, "10 timed out (no mark at 1 point)"),
        (Status.QUEUED, "10 runs to come"),
    ],
)
def test_an_algorithm_with_nothing_at_a_point_leaves_the_others_alone(status, said):
    named = sweep(vary={"chargers": [8, 24]})
    end(named, np.s_[:, 1, 1], status)
    chart = curves([named], View())
    assert [point.n for point in points(chart)["round-pick"]] == [10, 10]
    blank = points(chart)["weight-greedy"][1]
    assert (blank.centre, blank.n, blank.outcomes) == (None, 0, {status: 10})
    assert said in notes(chart)


def test_a_sweep_that_has_not_begun_is_not_called_unsolved():
    named = sweep()
    end(named, np.s_[:], Status.QUEUED)
    assert "No run has ended yet" in notes(curves([named], View()))
    end(named, np.s_[0], Status.FAILED)
    assert "Nothing to draw" in notes(curves([named], View()))


def test_never_is_counted_and_stays_strict_json():
    named = sweep(fixed={"position_error_m": 0.01})
    named.results.values["looped_periods"][:, 0, 0] = [*range(1, 8), *[np.inf] * 3]
    mean, median = (
        curves([named], View(metric="looped_periods", centre=each)) for each in ("mean", "median")
    )
    first, second = points(mean)["round-pick"][0], points(median)["round-pick"][0]
    assert (first.centre, first.n, first.never) == (None, 10, 3)
    assert (second.centre, second.low, second.high) == (5.5, 2, None)
    assert "round-pick: 3 of 10 runs" in notes(mean)
    assert "No position or phase error" not in notes(mean)
    json.dumps([mean.model_dump(), median.model_dump()], allow_nan=False)


def test_only_a_seeker_of_proofs_is_unproven():
    named = sweep(["exact", "random"])
    named.results.values["lower_bound"][:6, 0, 0] = named.results.values["periods"][:6, 0, 0]
    chart = curves([named], View())
    assert [own[0].unproven for own in points(chart).values()] == [4, 0]
    assert "exact: 4 of 10 runs" in notes(chart)


def test_a_fixed_phase_bound_is_no_floor_for_adjustable_phases():
    named = sweep(["exact", "weight-greedy", "column-generation"], vary={"phase_steps": [1, 8]})
    bounds = named.results.values["lower_bound"]
    bounds[:, :, 0], bounds[:, 0, 2], bounds[:5, 1, 2] = 7, 8, 5

    def floors(*shown):
        (panel,) = curves([named], View(floor=True, algorithms=shown)).panels
        return {each.phases: {p.x: p.centre for p in each.points} for each in panel.floors}

    assert floors() == {"adjustable": {8: 4}, "fixed": {1: 8, 8: 7}}
    assert floors("weight-greedy") == {"adjustable": {8: 4}, "fixed": {1: 8}}
    assert not curves([named], View(floor=True, metric="runtime_s")).panels[0].floors


def test_only_a_chart_of_times_that_mixes_cpus_says_so():
    named = sweep()
    named.results.worker[0, 0, 1] = 2
    named.results.cpu_models[2] = "Beta"
    assert "2 CPU models (Alpha; Beta)" in notes(curves([named], View(metric="runtime_s")))
    for view in (View(), View(metric="cpu_s", algorithms=("round-pick",))):
        assert "CPU models" not in notes(curves([named], view))


def test_runtimes_far_above_the_cpu_time_are_pointed_out():
    named = sweep()
    runtimes = View(metric="runtime_s")
    end(named, (0, 0, 1), Status.TIMEOUT)
    assert "CPU time" not in notes(curves([named], runtimes))
    named.results.values["runtime_s"][:, :, 1] *= 2.7
    assert ": weight-greedy took 3.0 times its CPU time." in notes(curves([named], runtimes))
    for view in (View(), View(metric="runtime_s", algorithms=("round-pick",))):
        assert "CPU time" not in notes(curves([named], view))


def test_an_interval_that_nearly_reaches_zero_does_not_take_the_logarithmic_axis():
    named = sweep(["random"], repetitions=2)
    named.results.values["runtime_s"][:, 0, 0] = 0.9213, 1.0787
    chart = curves([named], View(metric="runtime_s", log_y=True))
    [point] = points(chart)["random"]
    bottom, top = Frame(chart).y_limits
    assert 0 < point.low < 0.001
    assert 0.1 < bottom < point.centre < point.high < top


def test_a_logarithmic_axis_never_hides_a_zero():
    named = sweep(vary={"position_error_m": [0, 0.01]})
    named.results.values["never_share"][:, 0] = 0
    chart = curves([named], View(metric="never_share", log_x=True, log_y=True))
    assert (chart.view.log_x, chart.view.log_y) == (False, False)


def test_overlays_share_their_deployments_only_if_they_are_the_same():
    first = sweep(vary={"chargers": [8, 12]})
    same = sweep(id=2, repetitions=6, fixed={"power_w": 3}, vary={"chargers": [12, 16]})
    end(same, np.s_[0, 0, 0], Status.FAILED)
    chart = curves([first, same], View())
    sizes = {label: {p.x: p.n for p in own} for label, own in points(chart).items()}
    assert sizes["round-pick"] == {8: 10, 12: 5}
    assert sizes["weight-greedy (sweep 2)"] == {12: 5, 16: 6}
    assert "power_w = 3, not 4" in notes(chart)
    assert len({line.style for line in chart.lines}) == 4
    for spec in ({"seed": 5}, {"fixed": {"sensors": 9}}, {"site": {"sensors": [[0, 0], [9, 9]]}}):
        chart = curves([first, sweep(id=3, repetitions=6, **spec)], View())
        assert [point.n for point in points(chart)["round-pick"]] == [10, 10]
        assert "is not paired" in notes(chart)


def test_heavy_libraries_load_only_when_used():
    code = (
        "import sys\n"
        "from chargesweep.analysis import comparison\n"
        "from chargesweep.figures import exports, run_table\n"
        "from chargesweep.maps import field_map, timeline\n"
        "print(*{'matplotlib', 'pyarrow', 'scipy.stats', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_a_grid_bound_is_drawn_apart_and_only_with_its_own_algorithm():
    named = sweep(["weight-greedy", "column-generation"], vary={"phase_steps": [2, 32]})
    named.results.values["grid_bound"][:, :, 1] = [5, 3]

    def floors(*shown):
        (panel,) = curves([named], View(floor=True, algorithms=shown)).panels
        return {(f.metric, f.label): [p.centre for p in f.points] for f in panel.floors}

    anywhere = {("lower_bound", "lower bound"): [3, 3]}
    assert floors() == anywhere | {("grid_bound", "grid bound, column-generation"): [5, 3]}
    assert floors("weight-greedy") == anywhere


def test_a_floor_stands_only_under_marks_that_it_bounds():
    def floors(centre="mean", *shown):
        (panel,) = curves([named], View(floor=True, centre=centre, algorithms=shown)).panels
        return {each.phases: [p.x for p in each.points] for each in panel.floors}

    named = sweep(["exact", "weight-greedy"], vary={"chargers": [4, 8, 12]})
    assert floors() == {"adjustable": [4, 8, 12]}
    assert floors("mean", "exact") == {"fixed": [4, 8, 12]}
    named.results.values["lower_bound"][:, :, 0] = 5
    end(named, np.s_[:, 0, 0], Status.SKIPPED)
    end(named, np.s_[:, 1, 1], Status.QUEUED)
    named.results.values["lower_bound"][:, 1, 1] = 3
    assert floors() == floors("median-all") == {"adjustable": [4, 12], "fixed": [8, 12]}
    named.results.status[:6, 2, 0] = CODES[Status.UNCHARGEABLE]
    assert floors("median-all") == {"adjustable": [4], "fixed": [8]}
