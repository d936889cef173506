"""Which runs a view selects, and where it puts them."""

import numpy as np
import pytest

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.selection import select
from chargesweep.analysis.view import View
from chargesweep.errors import InputError
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep
from tests.analysis.test_curves import points

MODELS = ["full", "in-range"]


@pytest.mark.parametrize(
    ("vary", "x", "facet"),
    [
        ({"sensors": [5], "interference": MODELS, "chargers": [4, 8]}, "chargers", "interference"),
        ({"sensors": [5], "interference": MODELS}, "interference", "sensors"),
        ({"interference": ["full"], "sensors": [5]}, "sensors", "interference"),
        ({"chargers": [4, 8], "sensors": list(range(1, 25))}, "chargers", "sensors"),
        ({"chargers": [4, 8], "sensors": list(range(1, 26))}, "chargers", "none"),
    ],
)
def test_the_default_axes(vary, x, facet):
    chart = curves([sweep(vary=vary)], View())
    assert (chart.view.x, chart.view.facet) == (x, facet)
    assert len(chart.panels) == len(vary.get(facet, [0]))


def test_axes_have_their_units_and_none_is_no_axis():
    named = sweep(vary={"power_w": [0.5, 2], "chargers": [4, 8]})
    chart = curves([named], View(log_x=True))
    assert (chart.x.label[-4:], chart.metric_label) == (" (W)", "Charging periods")
    assert (chart.view.log_x, len(chart.notes)) == (True, 1)
    bare = curves([named], View(x="none", facet="none"))
    assert (bare.x, bare.facet, len(bare.notes)) == (None, None, 2)
    assert select([named], bare.view).grid.width == 1
    sentences = [pair.sentence for pair in compare([named], View()).panels[1].pairs]
    assert sentences[0].startswith("At power_w = 0.5, chargers = 8, ")


def test_the_limits_are_exact():
    def grid(width):
        vary = {"sensors": list(range(1, width + 1)), "chargers": list(range(1, 21))}
        return select([sweep(repetitions=1, vary=vary)], View()).grid

    assert grid(125).width == 125
    with pytest.raises(InputError, match="5,040 marks"):
        grid(126)


def test_overlays_may_hold_six_times_the_runs_of_a_sweep(monkeypatch):
    monkeypatch.setattr("chargesweep.analysis.selection.MAX_RUNS", 10)
    vary = {"chargers": [4, 8, 12]}
    assert select([sweep(vary=vary)], View()).layers
    with pytest.raises(InputError, match="too many runs"):
        select([sweep(vary=vary), sweep(["random"], id=2, repetitions=1)], View())


def test_an_overlay_is_held_where_the_first_sweep_is_if_it_can_be():
    def held(first, sensors):
        sweeps = [first, sweep(id=2, vary={"sensors": sensors})]
        selection = select(sweeps, View(x="none", facet="none"))
        assert selection.view.overlays == (2,)
        return selection.layers[1].held["sensors"]

    assert held(sweep(), [9, 50]) == 50
    assert held(sweep(vary={"sensors": [7, 9]}), [9, 7]) == 7
    assert held(sweep(), [9, 7]) == 9


def test_an_overlay_that_does_not_vary_an_axis():
    fixed = sweep(["random"], id=2, fixed={"chargers": 8})
    chart = curves([sweep(vary={"chargers": [4, 8]}), fixed], View())
    assert [(p.x, p.point) for p in points(chart)["random (sweep 2)"]] == [(8, 0)]
    chart = curves([sweep(vary={"phase_steps": [4, 8]}), fixed], View())
    assert [(p.x, p.point) for p in points(chart)["random (sweep 2)"]] == [(4, 0), (8, 0)]


def test_overlays_pair_by_their_deployments_whatever_else_is_shown():
    first = sweep(["random", "exact"], vary={"chargers": [4, 8], "sensors": [5]})
    second = sweep(["random"], id=2, fixed={"sensors": 5}, vary={"chargers": [8]})
    other = sweep(["random"], id=3, vary={"chargers": [8], "sensors": [6]})
    end(first, np.s_[:, :, 1], Status.SKIPPED)
    end(second, 0, Status.TIMEOUT)
    view = View(facet="none")
    sizes = {
        k: [p.n for p in own] for k, own in points(curves([first, second, other], view)).items()
    }
    assert list(sizes.values()) == [[10, 9], [0, 0], [9], [10]]
    profiles = compare([first, second, other], view).panels[0].profiles
    assert [(each.sweep_id, each.n) for each in profiles] == [(1, 10), (1, 10), (2, 10)]
