"""Runs that go together end exactly as they do alone."""

import numpy as np
import pytest

from chargesweep import Schedule, generate, scheduler, solve, verify
from chargesweep.model.result import Status
from chargesweep.model.streams import Stream, streams
from chargesweep.solving.registry import built_in, built_in_descriptions
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.running import run_one, run_together
from chargesweep.sweeps.spec import spec_from

GREEDY = built_in("weight-greedy")


def planned(algorithm="weight-greedy", **spec):
    spec = {"algorithms": [algorithm], "repetitions": 12, "seed": 5, **spec}
    return plan_of(spec_from(spec), built_in_descriptions())


def timeless(outcome):
    values = dict(zip(METRICS, outcome.values, strict=True))
    return outcome._replace(values=values | {"runtime_s": 0, "cpu_s": 0})


def both_ways(plan, function):
    together = run_together(plan, range(plan.total), function)
    alone = [run_one(plan, position, function) for position in range(plan.total)]
    assert list(map(timeless, together)) == list(map(timeless, alone))
    return {outcome.status for outcome in together}


@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("weight-greedy", {"chargers": [1, 4, 12], "sensors": [1, 50]}),
        ("weight-greedy", {"layout": ["uniform", "line", "grid", "clusters"]}),
        ("weight-greedy", {"side_m": [5, 50, 900]}),
        ("weight-greedy", {"interference": ["full", "in-range"], "power_w": [2.5, 4]}),
        ("random-phases", {"phase_steps": [2, 32], "capacity_mj": [4, 400]}),
    ],
)
def test_together_is_as_alone(name, vary):
    assert Status.SOLVED in both_ways(planned(name, vary=vary), built_in(name))


@pytest.mark.parametrize("seed", [0, 77, 2**32 - 1])
def test_streams_that_are_seeded_together_are_numpys(seed):
    repetitions = [*range(20), 999_999, 2**32 - 1]
    for repetition, rng in zip(
        repetitions, streams(seed, repetitions, Stream.SENSORS), strict=True
    ):
        expected = np.random.PCG64([seed, repetition, 1, 0])
        assert rng.bit_generator.state == expected.state


def test_hopeless_runs_are_told_apart():
    plan = planned(vary={"power_w": [0.01, 4], "capacity_mj": [4, 1e8]})
    assert both_ways(plan, GREEDY) == {Status.SOLVED, Status.UNCHARGEABLE, Status.STALLED}


@pytest.mark.parametrize("interference", ["full", "in-range"])
def test_a_wrong_schedule_among_right_ones_is_caught(interference):
    @scheduler()
    def sloppy(instance, *, phase_steps: int = 32):
        schedule = GREEDY(instance)
        phases, repeats = schedule.phases, schedule.repeats
        return [
            schedule,
            schedule.lasting(schedule.periods - 1),
            Schedule(phases, repeats, np.full(phases.shape, 0.5)),
            Schedule(phases[:, 1:], repeats),
            GREEDY(instance.changed(interference="full")),
            "nonsense",
        ][instance.draw.repetition % 6]

    plan = planned(repetitions=36, fixed={"interference": interference})
    assert both_ways(plan, sloppy) == {Status.SOLVED, Status.FAILED}


@pytest.mark.parametrize(
    "spec",
    [
        {"fixed": {"surroundings": "floor"}},
        {"fixed": {"deadline_periods": 3}},
        {"fixed": {"knowledge": "probed"}},
        {"fixed": {"people": 2}},
        {"fixed": {"chargers": 100, "sensors": 1000}},
        {"site": {"chargers": [[0, 0]]}},
    ],
)
def test_other_worlds_and_large_runs_go_alone(spec):
    assert run_together(planned(**spec), range(12), GREEDY) == []


def test_it_stops_where_it_is_told_to():
    assert len(run_together(planned(), range(2, 12), GREEDY, lambda position: position < 7)) == 5


def test_leaving_out_full_sensors_changes_no_verdict():
    instance = generate(chargers=20, sensors=1000, capacity_mj=60)
    whole = solve(instance).schedule
    assert len(whole.repeats) > 64 + 3
    for schedule in (whole, whole.lasting(whole.periods - 3)):
        harvested = schedule.repeats @ instance.harvest_mj(schedule.phases)
        verdict = verify(instance, schedule)
        np.testing.assert_allclose(verdict.stored_mj, np.minimum(harvested, 60))
        assert verdict.short.tolist() == np.flatnonzero(harvested < 60 - 1e-7).tolist()
    assert verdict.short.size
