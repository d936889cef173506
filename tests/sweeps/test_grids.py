"""Ranges, one value for 0.3, and axes that move together."""

import json
from dataclasses import replace

import numpy as np
import pytest

import chargesweep
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.errors import InputError
from chargesweep.figures.exports import EXPORTS
from chargesweep.figures.run_table import runs_csv
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.spec_files import load_spec
from chargesweep_web.pages.drafts import Draft
from tests.analysis.sweeps import CATALOGUE, read_csv, runs, sweep

DENSITY = {
    "vary": {"side_m": [25, 50, 100], "capacity_mj": [4, 8], "chargers": [3, 12, 48]},
    "together": [["chargers", "side_m"]],
    "repetitions": 3,
}


def plan(**spec):
    return sweep(**spec).results.plan


@pytest.mark.parametrize(
    ("name", "given", "values"),
    [
        ("chargers", "8 to 24 by 4", [8, 12, 16, 20, 24]),
        ("chargers", "1, 2 to 64 times 2", [1, 2, 4, 8, 16, 32, 64]),
        ("chargers", "4 to 16 in 3 log values", [4, 8, 16]),
        ("chargers", np.geomspace(4, 16, 3), [4, 8, 16]),
        ("chargers", range(2, 7, 2), [2, 4, 6]),
        ("chargers", (np.int32(2), 3), [2, 3]),
        ("phase_error_rad", "0 to 0.3 by 0.1", [0, 0.1, 0.2, 0.3]),
        ("phase_error_rad", "0 to 0.3 in 4 values", [0, 0.1, 0.2, 0.3]),
        ("phase_error_rad", "0.001 to 1 times 10", [0.001, 0.01, 0.1, 1]),
        ("phase_error_rad", np.arange(4) * 0.1, [0, 0.1, 0.2, 0.3]),
        ("phase_error_rad", np.float32([0.1, 0.3]), [0.1, 0.3]),
        ("phase_error_rad", [np.pi / 16, 1 / 3], [np.pi / 16, 1 / 3]),
        ("sensor_gain_dbi", np.arange(-0.3, 0.15, 0.1), [-0.3, -0.2, -0.1, 0, 0.1]),
    ],
)
def test_values_are_those_that_were_meant(name, given, values):
    spec = load_spec({"algorithms": ["random"], "vary": {name: given}, "seed": np.int64(1)})
    assert json.loads(json.dumps(spec.to_dict()))["vary"][name] == values
    assert plan(vary={name: given}).axes[name] == values


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ({"vary": {"chargers": "8 to 4"}}, "vary.chargers: a range must rise"),
        ({"vary": {"chargers": "0 to 4 times 2"}}, "start above 0"),
        ({"vary": {"chargers": "1 to 1e30"}}, "the limit is 10,000"),
        ({"vary": {"chargers": range(10**30)}}, "the limit of runs"),
        ({"vary": {"chargers": np.geomspace(4, 16, 4)}}, "must be a whole number"),
        ({"vary": {"period_s": [0.3, 0.1 + 0.2]}}, "twice"),
        (DENSITY | {"together": ["chargers", "side_m"]}, "must list groups"),
        (DENSITY | {"together": [["chargers", "side"]]}, "Did you mean 'side_m'"),
        (DENSITY | {"together": [["chargers", "capacity_mj"]]}, "has 3 and capacity_mj has 2"),
        ({"precision": 2}, "0.02 for 2%"),
    ],
)
def test_what_means_nothing_is_refused(spec, said):
    with pytest.raises(InputError, match=said):
        plan(**spec)


def test_a_computed_value_is_the_typed_one_and_a_stored_sweep_keeps_its_own():
    typed = plan(vary={"period_s": [0.3]})
    assert plan(fixed={"period_s": 0.1 + 0.2}).key(0) == typed.key(0)
    assert len(chargesweep.generate(chargers=np.geomspace(4, 16, 3)[1]).chargers) == 8
    stored = Plan.from_json(replace(typed, axes={"period_s": [0.1 + 0.2]}).to_json())
    assert (stored.cell(0).physics.period_s, stored.key(0) != typed.key(0)) == (0.1 + 0.2, True)
    new = sweep(vary={"period_s": [0.3]})
    old = replace(new, results=replace(new.results, plan=stored))
    for named, text in ((old, "0.3"), (new, "0.30000000000000004")):
        chart = curves([named], View(at={"period_s": text}))
        assert chart.fixed == named.results.plan.point(0)


def test_axes_that_move_together_are_one_in_the_runs_and_the_charts():
    named = sweep(**DENSITY)
    rows = read_csv(b"".join(runs_csv(named.results.plan, runs(named))))
    assert len(rows) == 3 * 2 * 3 * 2
    assert {int(row["chargers"]) / float(row["side_m"]) ** 2 for row in rows} == {3 / 625}
    alone = plan(fixed={"chargers": 48, "side_m": 100, "capacity_mj": 8})
    assert named.results.plan.key(10) == alone.key(0)
    for view in (View(), View(x="side_m"), View(x="capacity_mj", at={"side_m": "50"})):
        table = read_csv(EXPORTS["curves.csv"].write([named], view))
        assert len(table) == (4 if view.at else 12)
        for mark in table:
            same = ("algorithm", "chargers", "side_m", "capacity_mj")
            its = [float(r["periods"]) for r in rows if all(r[key] == mark[key] for key in same)]
            assert float(mark["centre"]) == pytest.approx(np.mean(its))
    chart = curves([named], View())
    assert (chart.x.together, chart.facet.name) == ({"side_m": [25, 50, 100]}, "capacity_mj")
    for view in (View(x="chargers", facet="side_m"), View(at={"chargers": "3", "side_m": "50"})):
        with pytest.raises(InputError, match="moves with"):
            curves([named], view)


def test_an_overlay_that_moves_them_together_is_drawn_only_where_it_ran():
    full = sweep(vary={"chargers": [3, 12], "side_m": [25, 50]})
    chart = curves([full, sweep(id=2, **DENSITY)], View())
    drawn = {panel.facet: [p.x for p in panel.series[-1].points] for panel in chart.panels}
    assert drawn == {25: [3], 50: [12], 100: [48]}
    chart = curves([sweep(id=2, **DENSITY), sweep(vary={"chargers": [3, 12]})], View())
    assert any("in side_m, along chargers" in note.text for note in chart.notes)


def test_the_form_keeps_groups_and_the_precision():
    spec = load_spec({"algorithms": ["random"], "precision": 0.02, **DENSITY})
    table, _ = Draft.of_spec(spec, CATALOGUE).table({})
    assert (table["together"], table["precision"]) == ([["side_m", "chargers"]], 0.02)
