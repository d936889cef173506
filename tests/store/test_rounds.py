"""Sweeps that stop each point at a precision."""

import numpy as np
from scipy import stats

from chargesweep.analysis.curves import NamedResults, curves
from chargesweep.analysis.view import View
from chargesweep.figures.exports import EXPORTS
from chargesweep.model.result import Status
from chargesweep.store import blocks, submission
from chargesweep.store.claims import claim
from chargesweep.store.progress import get_sweep
from chargesweep.store.reports import expire_worker
from chargesweep.store.rounds import advance
from chargesweep.store.runs import all_runs
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Outcome
from tests.support.sweeps import claimant, finish, submit, wait_for_sweep, work

SPEC = {
    "algorithms": ["weight-greedy", "round-pick", "exact"],
    "vary": {"chargers": [1, 2, 3]},
    "repetitions": 80,
    "precision": 0.05,
    "time_limit_s": 1e6,  # Its made-up runtimes are as large as its periods.
}


def outcome(plan, position):
    """The spread grows from point to point, in the second algorithm only. The third declines."""
    _, point, algorithm = plan.locate(position)
    if algorithm == 2:
        return Outcome(Status.SKIPPED)
    spread = [0.01, 0.12, 1][point * algorithm]
    noise = np.random.default_rng(position).normal() * spread
    return Outcome(Status.SOLVED, "", (round(1000 * np.exp(noise)),) * len(METRICS))


def listed(database, sweep_id):
    return [(run.position, run.status, run.values[0]) for run in all_runs(database, sweep_id)]


def test_each_point_stops_when_precise_and_one_at_the_cap_is_marked(database, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK", 50)
    monkeypatch.setattr(submission, "CHUNK", 25)
    sweep_id = submit(database, **SPEC)
    assert get_sweep(database, sweep_id).runs["total"] == 720
    computed = work(database, outcome=outcome)
    while blocks.pack(database):
        pass
    named = [NamedResults(sweep_id, "", blocks.load_results(database, sweep_id))]
    chart = curves(named, View(centre="geometric"))
    calm, middling, wild = chart.panels[0].series[1].points
    assert (calm.n, wild.n) == (10, 80)
    assert 20 < middling.n < 60
    assert [point.capped for point in (calm, middling, wild)] == [False, False, True]
    assert not any(point.outcomes for point in (calm, middling, wild))
    logs = np.log([value for at, _, value in listed(database, sweep_id) if at % 9 == 4])
    assert stats.t.interval(0.95, len(logs) - 1, 0, stats.sem(logs))[1] < np.log(1.05)
    sweep = get_sweep(database, sweep_id)
    assert (sweep.status, sweep.runs["total"]) == ("finished", 3 * (90 + middling.n))
    assert computed == sweep.done == len(listed(database, sweep_id))
    assert any("§ 1 point hit the cap" in note.text for note in chart.notes)
    assert EXPORTS["curves.csv"].write(named, View()).count(b",true\r\n") == 3
    assert rb"\S" in EXPORTS["table.tex"].write(named, View())
    again = submit(database, **SPEC)
    while advance(database) or submission.expand(database):
        pass
    assert get_sweep(database, again).reused == computed
    assert listed(database, again) == listed(database, sweep_id)


def test_no_point_is_judged_while_one_of_its_runs_is_held(database):
    whole = submit(database, reuse=False, **SPEC)
    work(database, outcome=outcome)
    sweep_id = submit(database, reuse=False, **SPEC)
    assert claim(database, claimant(database, "doomed"))
    assert work(database, outcome=outcome) == 89
    expire_worker(database, "doomed")
    work(database, outcome=outcome)
    assert listed(database, sweep_id) == listed(database, whole)


def test_two_workers_of_which_one_is_killed_give_the_runs_of_one(team):
    spec = {"algorithms": ["weight-greedy", "round-pick"], "vary": {"chargers": [8, 12, 20]}}
    spec |= {"repetitions": 400, "precision": 0.04, "reuse": False}
    alone = submit(team.database, **spec)
    work(team.database)
    doomed, _ = team.workers(2)
    shared = submit(team.database, **spec)
    wait_for_sweep(team.database, shared, lambda sweep: sweep.done > 60)
    doomed.process.kill()
    assert finish(team.database, shared).runs["total"] < 2_400
    assert listed(team.database, shared) == listed(team.database, alone)
