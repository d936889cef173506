"""Layouts, channel models and metrics, from the spec to the store."""

import numpy as np
import pytest

import chargesweep
from chargesweep.errors import ConflictError, InputError
from chargesweep.model.result import Status
from chargesweep.solving.registry import Registry
from chargesweep.store import blocks, control
from chargesweep.store.claims import claim
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep
from chargesweep.store.remeasuring import add_metrics
from chargesweep.store.reports import Report, report
from chargesweep.store.runs import all_runs, page_of_runs, run_detail
from chargesweep.sweeps.measuring import RUN_COLUMNS, OwnMetric
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import measure_stored, run_one
from chargesweep.sweeps.spec import spec_from
from tests.archives.studies import exported, imported
from tests.support.kinds import SOURCE, written
from tests.support.sweeps import claimant, stored_results, submit, work

SMALL = {"fixed": {"chargers": 3, "sensors": 5}, "repetitions": 6}


@pytest.fixture
def registry(tmp_path):
    return Registry([written(tmp_path)]).checked()


def planned(registry, **spec):
    plan = plan_of(spec_from({"algorithms": ["weight-greedy"], **spec}), registry.descriptions())
    return Plan.from_json(plan.to_json())


def ran(registry, **spec):
    return run_one(planned(registry, **spec), 0, registry.find("weight-greedy"), registry.plugin)


def work_with(database, registry, name="kinds", measure=measure_stored):
    """Returns how many runs were scheduled, and how many only measured."""
    worker, counts = claimant(database, name, offer=Offer.of(registry)), [0, 0]
    while batch := claim(database, worker):
        finished = []
        for run in batch.runs:
            plan, kept = batch.plan, batch.kept.get(run.id)
            counts[bool(kept)] += 1
            if kept:
                finished.append((run, measure(plan, run.position, kept, registry.plugin)))
            else:
                scheduler = registry.find(plan.cell(run.position).algorithm.name)
                finished.append((run, run_one(plan, run.position, scheduler, registry.plugin)))
        report(database, batch, Report(0, finished, worked_s=1e-4, last=True))
    return counts


def metrics_of(registry):
    return [each.description.metric for each in registry.declared(OwnMetric).values()]


def test_a_layout_and_a_channel_get_their_options_and_the_sweeps_sizes(registry):
    fixed = {"layout": "ring", "sensors": 4, "loss_db": 6}
    vary = {"radius_m": [1, 3], "channel_model": ["built-in", "shadowed"]}
    plan = planned(registry, fixed=fixed, vary=vary)
    plain, shadowed = (plan.instance(position, registry.plugin) for position in (2, 3))
    assert np.hypot(*plain.chargers.T) == pytest.approx([3, 3, 3])
    assert (plain.free_space, len(plain.sensors), plan.base["chargers"]) == (True, 4, 3)
    assert np.abs(shadowed.channel_matrix() / plain.channel_matrix()) == pytest.approx(0.501187)
    assert not np.array_equal(plan.instance(6, registry.plugin).sensors, plain.sensors)
    ring, model = registry.plugin("layout", "ring"), registry.plugin("channel", "shadowed")
    alone = chargesweep.generate(layout=ring, channel_model=model, sensors=4, radius_m=3, loss_db=6)
    assert alone.to_dict() == shadowed.to_dict()


def test_a_key_changes_with_the_code_and_the_options_that_make_the_run(registry, tmp_path):
    edited = Registry([written(tmp_path, SOURCE + "# edited", "edited.py")])
    vary = {"layout": ["uniform", "ring"], "radius_m": [1, 2]}
    plans = [planned(each, vary=vary) for each in (registry, edited)]
    keys = [plan.key(position) for plan in plans for position in range(4)]
    assert {keys[at] for at in (0, 1, 4, 5)} == {planned(Registry()).key(0)}
    assert len(set(keys)) == 5
    assert len(plans[0].instance(2, registry.plugin).chargers) == 12  # As many as uniform has.
    models = planned(registry, vary={"channel_model": ["built-in", "shadowed"]})
    assert keys[0] == models.key(0) != models.key(1)


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ({"fixed": {"layout": "rnig"}}, "Did you mean 'ring'"),
        ({"vary": {"radius_m": [1]}}, "an option of layout ring"),
        ({"fixed": {"layout": "ring", "side_m": 9}}, "no effect, since no argument of ring"),
        ({"fixed": {"channel_model": "shadowed", "people": 1}}, "away from the sensors"),
        ({"fixed": {"layout": "ring"}, "site": {"sensors": [[1, 1]]}}, "on this site"),
        ({"metrics": ["step"]}, "Did you mean 'steps'"),
    ],
)
def test_a_spec_that_misuses_one_is_refused(registry, spec, said):
    with pytest.raises(InputError, match=said):
        planned(registry, **spec)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("return h *", "return 1e9 * h *", "probably unscaled"),
        ("return h *", "return h.T; h *", "Transpose it"),
        ("return h *", "return np.nan * h *", "not a number"),
        ("(sensors, 2)", "(sensors + 1, 2)", "gave 51 sensors for sensors = 50"),
        ("* radius_m", "* radius", "layout ring raised NameError"),
    ],
)
def test_what_one_returns_is_checked(tmp_path, old, new, said):
    registry = Registry([written(tmp_path, SOURCE.replace(old, new))])
    outcome = ran(registry, fixed={"layout": "ring", "channel_model": "shadowed"})
    assert outcome.status == Status.FAILED
    assert said in outcome.reason


def test_a_metric_may_not_take_the_name_of_any_column(registry):
    from chargesweep.figures.run_table import run_columns

    for name in {*run_columns(planned(Registry())), *RUN_COLUMNS, "chargers"}:
        with pytest.raises(InputError, match="Rename it"):
            chargesweep.metric(name)(lambda instance, schedule: 0)


def test_only_a_worker_with_the_code_claims_and_its_instance_is_stored(database, registry):
    claimant(database, "kinds", offer=Offer.of(registry), lease_s=-1)
    sweep = submit(database, fixed={"layout": "ring", "channel_model": "shadowed"}, repetitions=1)
    assert work(database) == 0
    assert "No worker has layout ring version 1+" in get_sweep(database, sweep).blocked
    assert work_with(database, registry) == [1, 0]
    plan, detail = load_plan(database, sweep), run_detail(database, sweep, 0)
    assert detail.instance(plan).to_dict() == plan.instance(0, registry.plugin).to_dict()
    assert chargesweep.verify(detail.instance(plan), detail.schedule)


@pytest.mark.parametrize("reuse", [True, False])
def test_a_finished_sweep_is_measured_from_its_schedules(database, registry, monkeypatch, reuse):
    monkeypatch.setattr(blocks, "BLOCK", 4)
    first, sweep = (submit(database, reuse=reuse, **SMALL) for _ in range(2))
    with pytest.raises(ConflictError, match="has not finished"):
        add_metrics(database, sweep, metrics_of(registry))
    work(database)
    while blocks.pack(database):
        pass
    before, reused = list(all_runs(database, sweep)), get_sweep(database, sweep).reused
    assert add_metrics(database, sweep, metrics_of(registry)) == 6
    control.delete(database, first)  # Its results are those that wait to be measured.
    assert work_with(database, registry) == [0, 6]
    assert [run._replace(own={}) for run in all_runs(database, sweep)] == before
    assert (get_sweep(database, sweep).reused, stored_results(database)) == (reused, 6)
    wanted = [len(run_detail(database, sweep, at).schedule.phases) + 0.05 for at in range(6)]
    assert blocks.pack(database)
    assert (
        blocks.load_results(database, sweep, ["steps"]).values["steps"].ravel().tolist() == wanted
    )
    assert [r.metrics["steps"] for r in page_of_runs(database, sweep, sort="steps")[0]] == sorted(
        wanted
    )
    assert add_metrics(database, sweep, metrics_of(registry)) == 0


def test_an_imported_sweep_is_measured_and_still_answers_no_other(database, registry):
    first = submit(database, **SMALL)
    work(database)
    copy = imported(database, exported(database, first))
    control.delete(database, first)
    assert add_metrics(database, copy, metrics_of(registry)) == 6
    control.pause(database, copy)
    control.resume(database, copy)
    assert work_with(database, registry) == [0, 6]
    assert all(run.metrics["steps"] > 1 for run in all_runs(database, copy))
    assert get_sweep(database, submit(database, **SMALL)).reused == 0


def test_a_new_sweep_measures_stored_runs_and_no_fault_loses_them(database, registry, tmp_path):
    submit(database, **SMALL)
    work(database)
    claimant(database, "kinds", offer=Offer.of(registry))
    wider = submit(database, metrics=["steps"], **SMALL | {"repetitions": 8})
    assert work_with(database, registry) == [2, 6]
    assert get_sweep(database, wider).reused == 6
    assert get_sweep(database, submit(database, metrics=["steps"], **SMALL)).status == "finished"
    good = list(all_runs(database, wider))
    broken = Registry([written(tmp_path, SOURCE.replace("/ 100", "/ 0"), "broken.py")])
    for measure, said in (
        (lambda *_: Outcome(Status.FAILED, "it crashed"), "it crashed"),
        (measure_stored, 'File "broken.py", line 21, in steps'),
    ):
        add_metrics(database, wider, metrics_of(broken))
        assert work_with(database, broken, "broken", measure) == [0, 8]
        for run, earlier in zip(all_runs(database, wider), good, strict=True):
            assert run._replace(own=earlier.own) == earlier
            assert said in run.faults["steps"]
    assert add_metrics(database, wider, metrics_of(registry)) == 0
    assert list(all_runs(database, wider)) == good
