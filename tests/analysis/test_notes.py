"""The notes state figures and conditions, so each is checked whole. "!" stands for a warning."""

import numpy as np
import pytest

from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves
from chargesweep.analysis.notes import listed
from chargesweep.analysis.view import View
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep


def said(*sweeps, of=curves, about="", **view):
    notes = of(sweeps, View(**view)).notes
    return ["!" * note.warning + note.text for note in notes if about in note.text]


@pytest.mark.parametrize(
    ("sizes", "ending"),
    [
        ((1, 1), "1 deployment a point; an interval needs 6."),
        (
            (5, 6),
            "5 to 6 deployments a point, with 95% order-statistic intervals; an interval needs 6.",
        ),
        ((6, 6), "6 deployments a point, with 95% order-statistic intervals."),
    ],
)
def test_the_method(sizes, ending):
    named = sweep(vary={"chargers": [4, 8]})
    for point, size in enumerate(sizes):
        end(named, np.s_[size:, point], Status.QUEUED)
    assert said(named, centre="median") == [
        f"Medians over n = {ending}",
        f"!Not finished: {40 - 2 * sum(sizes)} runs to come, and quick runs arrive first.",
    ]


@pytest.mark.parametrize(("centre", "fewest"), [("mean", 2), ("geometric", 2), ("median-all", 6)])
def test_the_fewest_deployments_for_an_interval(centre, fewest):
    assert said(sweep(repetitions=1), centre=centre)[0].endswith(f"needs {fewest}.")


def test_only_declining_is_harmless():
    named = sweep(["random", "exact"])
    end(named, np.s_[:, 0, 1], Status.SKIPPED)
    assert said(named)[1:] == ["Runs not solved. exact: 10 declined (no mark at 1 point)."]
    end(named, 0, Status.TIMEOUT)
    assert said(named, about="Runs not")[0].startswith("!Runs not solved. random: 1 timed out; ")
    end(named, np.s_[:, 0, 0], Status.QUEUED)
    assert said(named)[0] == "!Nothing to draw: no deployment is solved by all shown."
    assert "leave out unsolved" not in "".join(said(named, of=compare))


def test_doubtful_values_are_warned_of():
    named = sweep(["exact"], vary={"phase_error_rad": [0, 1]})
    named.results.values["looped_periods"][0] = np.inf
    assert said(named, metric="looped_periods")[1:3] == [
        "!Unproven, so the optimum may be lower. exact: 20 of 20 runs.",
        "!Runs that never finish make a mean infinite; the median may still be finite. "
        "exact: 2 of 20 runs.",
    ]
    errors = {"metric": "share_full", "about": "No position"}
    assert not said(named, sweep(id=2), **errors)
    assert said(named, x="none", facet="none", **errors)[0].startswith("!")


def test_times():
    first, second = sweep(["random"]), sweep(["random"], id=2)
    second.results.cpu_models[1] = "Beta"
    first.results.values["cpu_s"][:] = 0.01
    first.results.values["runtime_s"][:] = 0.016
    for of, metric in ((curves, "runtime_s"), (compare, "runtime_s"), (compare, "periods")):
        (mixed,) = said(first, second, of=of, metric=metric, about="CPU models")
        (waited,) = said(first, second, of=of, metric=metric, about="waited")
        assert (mixed[0], waited[0], "random took 1.6 times" in waited) == ("!", "!", True)
    end(second, np.s_[:], Status.TIMEOUT)
    assert not said(first, second, metric="cpu_s", about="CPU models")
    for cpu_s, runtime_s in ((0, 1), (2, 3)):
        first.results.values["cpu_s"][:], first.results.values["runtime_s"][:] = cpu_s, runtime_s
        assert not said(first, metric="runtime_s", about="waited")


def test_the_floor():
    floor, text = {"about": "Dashed"}, "Dashed: the mean of each deployment's best proven bound"
    assert said(sweep(), floor=True, **floor) == [f"{text}."]
    assert said(sweep(), sweep(id=2), floor=True, **floor) == [f"{text} in sweep 1."]
    assert said(sweep(), **floor) + said(sweep(), floor=True, metric="cpu_s", **floor) == []


def test_overlays():
    def overlaid(**spec):
        first = sweep(fixed={"power_w": 3}, vary={"phase_steps": [4, 8], "sensors": [5, 9]})
        spec = {"fixed": {"power_w": 3, "sensors": 5}, "vary": {"phase_steps": [4]}} | spec
        return said(first, sweep(id=2, name="B", **spec), facet="none", about="Sweep 2")

    paired = "Sweep 2 (B) ran the same deployments, and is paired"
    assert overlaid() == [f"{paired}."]
    assert overlaid(repetitions=6) == [f"{paired}, over the first 6 repetitions."]
    assert overlaid(vary={}) == [
        f"{paired}.",
        "!Sweep 2 does not vary phase_steps: its runs repeat at each value.",
    ]
    assert overlaid(fixed={"sensors": 5}, vary={"phase_steps": [4], "power_w": [2]}) == [
        f"{paired}.",
        "!Sweep 2 differs from sweep 1: power_w = 2, not 3.",
        "Sweep 2 is held at power_w = 2.",
    ]
    assert overlaid(fixed={"power_w": 3}, site={"sensors": [[0, 0], [9, 9]]})[0] == (
        "!Sweep 2 (B) ran other deployments, and is not paired."
    )
    harvester = sweep(id=2, site={"chargers": [[0, 0], [9, 9]]})
    assert said(sweep(), harvester, about="differs")[0].endswith("the site's chargers.")
    assert said(sweep(vary={"sensors": [5, 50]}), sweep(id=2), about="Sweep 2") == [
        "Sweep 2 (A sweep) ran the same deployments, and is paired."
    ]


def test_an_overlay_names_an_option_that_differs_where_it_is_held():
    algorithms = ["weight-greedy", {"name": "weight-greedy", "phase_steps": 2, "label": "own"}]
    first, second = (sweep(algorithms, id=n, vary={"phase_steps": [4 * n]}) for n in (1, 2))
    assert said(first, second, x="none", facet="none", about="differs") == [
        "!Sweep 2 differs from sweep 1: weight-greedy's phase_steps = 8, not 4."
    ]


def test_the_comparison():
    named = sweep(vary={"chargers": [4, 8]})
    tests, profile, trade_off = said(named, of=compare)
    assert tests.endswith("for the 2 tests shown.")
    assert profile.endswith("never is. It pools all values of chargers.")
    assert trade_off.endswith("each mean. Its interval assumes a light tail.")
    alone = said(sweep(["random"], vary={"chargers": [4]}), of=compare, centre="geometric")
    assert alone[0].startswith("A comparison needs two")
    assert (alone[1].endswith("never is."), alone[2].endswith("geometric mean.")) == (True, True)
    end(named, np.s_[:, 0], Status.QUEUED)
    assert said(named, of=compare)[1].startswith("!Not finished")
    end(named, np.s_[:], Status.QUEUED)
    assert not said(named, of=compare, about="needs two")


def test_a_long_list_is_cut():
    assert [listed(each) for each in ("abcdef", "abcdefg")] == [
        "a; b; c; d; e; f",
        "a; b; c; d; e; f; and 1 more",
    ]
