"""Schedules, the verifier and the replay with errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from chargesweep import InputError, Instance, Schedule, generate, solve, verify
from chargesweep.model.robustness import Errors, Robustness, replay_with_errors
from chargesweep.model.streams import Stream, stream
from chargesweep.model.verifier import filling_periods
from tests.schedulers.instances import instances


@st.composite
def schedules(draw):
    phases = st.sampled_from([0.0, np.nan]) | st.floats(-7, 7)
    rows = draw(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=phases))
    return Schedule(rows, draw(arrays(int, len(rows), elements=st.integers(1, 50))))


def each_period(schedule):
    return np.repeat(schedule.phases, schedule.repeats, axis=0)


@given(schedules() | st.just(Schedule([])))
def test_bytes_round_trip(schedule):
    assert Schedule.from_bytes(schedule.to_bytes()).to_list() == schedule.to_list()


@given(schedules())
def test_merging_keeps_every_period(schedule):
    merged = Schedule(each_period(schedule)).merged()
    np.testing.assert_array_equal(each_period(merged), each_period(schedule))
    assert len(merged.repeats) <= len(schedule.repeats)


@pytest.mark.parametrize(
    ("phases", "repeats"),
    [
        ([0, 0], None),
        ([[0], [0, 0]], None),
        ([[np.inf]], None),
        ([[True, False]], None),
        (np.array([[1j]]), None),
        ([[0]], [0]),
        ([[0]], [1.5]),
        ([[0]], [1, 1]),
    ],
)
def test_a_malformed_schedule_is_refused(phases, repeats):
    with pytest.raises(InputError, match="phases: " if repeats is None else "repeat: "):
        Schedule(phases, repeats)


@given(instances())
def test_the_verifier_rejects_a_schedule_one_period_short(instance):
    result = solve(instance)
    assert verify(instance, result)
    np.testing.assert_allclose(verify(instance, result).stored_mj, instance.capacity_mj)
    verdict = verify(instance, Schedule(each_period(result.schedule)[:-1]))
    last = filling_periods(instance, result.schedule, instance.need_mj) == result.periods
    assert not verdict
    assert verdict.short.tolist() == np.flatnonzero(last).tolist()


def test_a_schedule_for_another_instance_is_refused():
    with pytest.raises(InputError, match="sets 2 chargers, but the instance has 12"):
        verify(generate(), Schedule([[0, 0]]))


def test_without_errors_the_replay_is_the_plan():
    result = solve(generate())
    replayed = replay_with_errors(generate(), result.schedule, Errors())
    assert replayed == Robustness(share_full=1, looped_periods=result.periods, never_share=0)


@pytest.mark.parametrize(("position_m", "phase_rad"), [(0.01, 0), (0, 0.4), (0.3, 0.1)])
def test_the_replay_with_errors_matches_a_naive_loop(position_m, phase_rad):
    instance, samples = generate(chargers=4, sensors=12, side_m=25, capacity_mj=9), 15
    schedule = solve(instance).schedule
    shifts = stream(5, 2, Stream.POSITION_ERRORS).normal(0, position_m, (samples, 12, 2))
    offsets = stream(5, 2, Stream.PHASE_ERRORS).normal(0, phase_rad, (samples, 4))
    shares, lengths = [], []
    for shift, offset in zip(shifts, offsets, strict=True):
        actual = Instance(instance.chargers, instance.sensors + shift, instance.physics)
        harvests = actual.harvest_mj(each_period(schedule) + offset)
        stored, played = harvests.sum(axis=0), schedule.periods
        shares.append(np.mean(stored >= actual.need_mj))
        while stored.all() and (stored < actual.need_mj).any():
            stored, played = stored + harvests[played % schedule.periods], played + 1
        lengths.append(played if stored.all() else np.inf)
    replayed = replay_with_errors(instance, schedule, Errors(position_m, phase_rad, samples), 5, 2)
    assert replayed.share_full == pytest.approx(np.mean(shares))
    assert replayed.share_full < 1
    assert replayed.looped_periods == np.median(lengths)
    assert replayed.never_share == np.isinf(lengths).mean()
