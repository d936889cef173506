import sys
import time

import numba
import numpy as np
import pytest

from chargesweep import Answer, Declined, InputError, Instance, Physics, Schedule, Stalled, solve
from chargesweep import scheduler as declare
from chargesweep.kernels.compiling import compile_clock
from chargesweep.model.nodes import Nodes

INSTANCE = Instance([[0, 0]], [[1, 0], [4, 0]])
"""Needs 8 periods."""


def giving(outcome, **declared):
    def given(instance):
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    return declare(**declared)(given)


@pytest.mark.parametrize("returned", [[[0.0]] * 8, Schedule([[0]], [8]), Answer([[0]] * 8)])
def test_rows_schedules_and_answers_are_accepted(returned):
    result = solve(INSTANCE, giving(returned))
    assert (result.status, result.lower_bound, result.proven_optimal) == ("solved", 8, True)
    assert result.to_dict()["schedule"] == [{"repeat": 8, "phases": [0.0]}]


@pytest.mark.parametrize(
    ("outcome", "status", "reason"),
    [
        ([[0]] * 7, "failed", "it leaves sensor 1 at (4, 0) short"),
        ([[0, 0]] * 8, "failed", "sets 2 chargers"),
        (None, "failed", "invalid schedule"),
        ("soon", "failed", "invalid schedule"),
        (np.ones((8, 1), complex), "failed", "invalid schedule"),
        (np.ones((8, 1), bool), "failed", "invalid schedule"),
        (Schedule([[0]], [100_001]), "failed", "the limit is 100,000"),
        (Answer(Schedule([[0]], [8]), 9), "failed", "lower bound of 9"),
        (Answer(Schedule([[0]], [8]), None), "failed", "lower bound of None"),
        (Declined("too big"), "skipped", "too big"),
        (Stalled("stuck"), "stalled", "stuck"),
        (MemoryError(), "out-of-memory", "memory"),
        (KeyError("x"), "failed", "raised KeyError: 'x' (test_solve.py, line"),
        (SystemExit(3), "failed", "raised SystemExit"),
    ],
)
def test_what_goes_wrong_becomes_a_status(outcome, status, reason):
    result = solve(INSTANCE, giving(outcome))
    assert (result.status, result.schedule) == (status, None)
    assert reason in result.reason


def test_fixed_phases_are_enforced():
    result = solve(INSTANCE, giving([[0.5]] * 8, phases="fixed"))
    assert "declared with fixed phases" in result.reason


def test_a_proven_bound_and_a_note_are_kept():
    result = solve(INSTANCE, giving(Answer(Schedule([[0]], [10]), 9, "out of time")))
    assert (result.lower_bound, result.proven_optimal, result.reason) == (9, False, "out of time")


@pytest.mark.parametrize(
    ("instance", "status", "reason"),
    [
        (Instance([[0, 0]], [[1, 0], [7, 0]]), "unchargeable", "sensor 1 at (7, 0)"),
        (Instance([[0, 0]], [[6, 0]], Physics(capacity_mj=1e6)), "stalled", "limit is 100,000"),
        (Instance([[0, 0]], Nodes([[99, 0]], initial_mj=[4])), "solved", ""),
    ],
)
def test_some_instances_need_no_scheduler(instance, status, reason):
    result = solve(instance, giving(RuntimeError()))
    assert result.status == status
    assert reason in result.reason


def test_bad_arguments_are_input_errors():
    with pytest.raises(InputError, match="Did you mean 'weight-greedy'"):
        solve(INSTANCE, "weight-gredy")
    with pytest.raises(InputError, match="phase_steps: must be a whole number from 1"):
        solve(INSTANCE, phase_steps=0)
    with pytest.raises(InputError, match="seed"):
        solve(INSTANCE, seed=-1)
    with pytest.raises(InputError, match=r"@chargesweep\.scheduler"):
        solve(INSTANCE, sys.exit)


def test_the_timed_call_neither_compiles_nor_inherits_draws():
    calls, periods = [], numba.njit(lambda: 8)

    @declare()
    def compiles(instance, rng):
        before = compile_clock.total_s
        rows = [[0]] * periods()
        calls.append((compile_clock.total_s - before, rng.random()))
        return rows

    solve(INSTANCE, compiles)
    (warm_up_s, first_draw), (timed_s, second_draw) = calls
    assert warm_up_s > 0 == timed_s
    assert first_draw == second_draw
    solve(INSTANCE, compiles)
    assert len(calls) == 3


def test_compiling_is_taken_off_a_call_that_compiles_every_time():
    spent = []

    @declare()
    def compiles(instance):
        before = compile_clock.total_s
        rows = [[0]] * numba.njit(lambda: 8)()
        spent.append(compile_clock.total_s - before)
        return rows

    start = time.perf_counter()
    result = solve(INSTANCE, compiles)
    assert min(spent) > 0
    assert 0 <= result.runtime_s <= time.perf_counter() - start - sum(spent)
