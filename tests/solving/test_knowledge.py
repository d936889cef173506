"""Plans that are made on a belief, and the baselines that have none."""

import numpy as np
import pytest

from chargesweep import Instance, generate, scheduler, solve
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.schedulers.weight_greedy import weight_greedy
from tests.analysis.sweeps import computed

ROOM = {"chargers": 6, "sensors": 8, "side_m": 6, "surroundings": "room", "rician_k_db": 3}
ROOM |= {"power_w": 0.5, "capacity_mj": 60, "threshold_uw": 0}


def played(truth, schedule):
    """Period by period, on a loop: the share that is full at the plan's end, and when all are."""
    phases = np.repeat(schedule.phases, schedule.repeats, axis=0)
    fields = np.nan_to_num(np.exp(1j * phases)) @ truth.channel_matrix().T
    each_mj = 0.5 * np.abs(fields) ** 2 * 0.25 * 20e3
    full = np.cumsum(np.tile(each_mj, (200, 1)), axis=0) >= 60
    return full[len(phases) - 1].mean(), max(np.argmax(full.all(axis=1)) + 1, len(phases))


@pytest.mark.parametrize("knowledge", ["free-space", "probed"])
def test_a_scheduler_sees_only_the_belief_and_is_judged_on_the_truth(knowledge):
    truth, shown = generate(**ROOM, knowledge=knowledge), []

    @scheduler()
    def spy(instance):
        shown.append(instance)
        return weight_greedy.function(instance)

    result = solve(truth, spy)
    assert (result.share_full, result.looped_periods) == played(truth, result.schedule)
    assert result.looped_periods > result.periods
    assert (result.lower_bound, result.proven_optimal) == (None, False)
    believed, true = shown[0].channel_matrix(), truth.channel_matrix()
    if knowledge == "free-space":
        np.testing.assert_allclose(believed, Instance(*truth.positions()).channel_matrix())
    else:
        off = np.linalg.norm(np.abs(believed) - np.abs(true)) / np.linalg.norm(true)
        assert 0.01 < off < 0.15


def test_free_space_is_declined_without_positions():
    result = solve(Instance(channel=[[0.01]]).changed(knowledge="free-space"))
    assert (result.status, "needs positions" in result.reason) == ("skipped", True)


def test_planning_against_the_uncertainty_shortens_what_really_happens():
    needed = {True: 0, False: 0}
    for repetition in range(4):
        truth = generate(**ROOM, knowledge="probed", probe_noise_db=2, repetition=repetition)
        for robust in needed:
            options = {"robust_channel": robust, "effort": 0.2}
            needed[robust] += solve(truth, "column-generation", **options).looped_periods
    assert needed[True] < 0.97 * needed[False]


@pytest.mark.parametrize("name", ["all-on", "random-phases"])
def test_a_baseline_stops_just_when_the_true_sensors_are_full(name):
    truth = generate(**ROOM, knowledge="free-space")
    schedule = solve(truth, name).schedule
    assert played(truth, schedule) == (1, schedule.periods)
    assert played(truth, schedule.lasting(schedule.periods - 1))[0] < 1
    assert not np.isnan(schedule.phases).any()
    distinct = len(np.unique(schedule.phases, axis=0))
    assert distinct == schedule.periods if name == "random-phases" else not schedule.phases.any()


def test_all_on_stalls_where_the_chargers_cancel():
    assert solve(Instance(channel=[[0.01, -0.01]]), "all-on").status == "stalled"


def test_a_sweep_opens_on_what_happened_and_draws_no_bound_under_a_plan():
    vary = {"knowledge": ["exact", "probed"]}
    named = computed(["weight-greedy"], repetitions=3, fixed=ROOM, vary=vary)
    assert named.results.plan.main_metric == "looped_periods"
    planned, needed = (named.results.values[name] for name in ("periods", "looped_periods"))
    assert (needed[:, 0] == planned[:, 0]).all()
    assert (needed[:, 1] > planned[:, 1]).any()
    chart = curves([named], View(metric="periods", floor=True))
    assert any("shows plans" in note.text for note in chart.notes)
    [floor] = chart.panels[0].floors
    assert [point.x for point in floor.points] == ["exact"]
