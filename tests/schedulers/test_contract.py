import itertools

import numpy as np
import pytest

from chargesweep import Answer, Declined, InputError, Schedule, Stalled, scheduler, solve
from chargesweep.solving.registry import BUILT_IN
from chargesweep.testing import check_scheduler
from tests.schedulers.tiny import tiny


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_keeps_the_contract(name):
    check_scheduler(name)


@pytest.mark.parametrize("name", ["weight-greedy", "random-round-pick", "column-generation"])
@pytest.mark.parametrize("phase_steps", [1, 3])
def test_coarse_grids_keep_the_contract(name, phase_steps):
    check_scheduler(name, phase_steps=phase_steps)


@pytest.mark.parametrize("name", BUILT_IN)
def test_any_channel_is_solved_or_declined_with_a_reason(name):
    """Random phases, zeros, and gains 60 dB apart. The oracle is the formula of the field."""
    for seed in range(4):
        instance = tiny("ragged", seed, chargers=4)
        result = solve(instance, name)
        if name.endswith("round-pick"):
            assert (result.status, "partition = false" in result.reason) == ("skipped", True)
            result = solve(instance, name, partition=False)
        if name == "fast-pick" or (name == "all-on" and result.status == "stalled"):
            assert result.status in ("skipped", "stalled"), seed
            assert result.reason
            continue
        assert result.status == "solved", (seed, result.reason)
        phasors = np.nan_to_num(np.exp(1j * result.schedule.phases))
        watts = 4 * np.abs(phasors @ instance.channel.h.T) ** 2
        stored_mj = result.schedule.repeats @ np.maximum(0.25 * watts - 15e-6, 0) * 20e3
        assert (stored_mj >= instance.physics.capacity_mj * (1 - 1e-8)).all(), seed


def one_by_one(instance, phase=0.0):
    """Serves each sensor in turn from its best charger."""
    alone = instance.converted_mj(abs(instance.amplitudes()) ** 2)
    if not alone.max(axis=0).all():
        raise Stalled("no charger covers a sensor.")
    settings = np.where(np.eye(len(alone))[alone.argmax(axis=0)], phase, np.nan)
    return Schedule(settings, instance.need_mj // alone.max(axis=0) + 1)


def test_a_plain_numpy_scheduler_passes():
    check_scheduler(scheduler(phases="fixed")(one_by_one))


def too_short(instance):
    return np.zeros((1, len(instance.chargers)))


def crashes_in_3d(instance):
    _, _ = instance.chargers.T
    return one_by_one(instance)


_CALLS = itertools.count()


def unrepeatable(instance):
    return one_by_one(instance, next(_CALLS) / 100)


def off_grid(instance, *, phase_steps: int = 4):
    return one_by_one(instance, 1.0)


def boasts(instance):
    schedule = one_by_one(instance)
    return Answer(schedule, schedule.periods + 1)


def declines(instance):
    raise Declined("not today.")


def declines_silently(instance):
    raise Declined


def gives_up(instance):
    raise Stalled("too hard.")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (too_short, "on one charger: failed: invalid schedule: it leaves sensors 1 at"),
        (crashes_in_3d, "on three dimensions: failed: the scheduler raised ValueError"),
        (unrepeatable, "two runs with one seed differ"),
        (off_grid, "phase 1 is not on its grid of 4 steps"),
        (boasts, "its lower bound of"),
        (declines, "declines them all"),
        (declines_silently, "no reason given"),
        (gives_up, "on a small field: stalled: too hard"),
    ],
)
def test_a_bad_scheduler_is_rejected(function, message):
    with pytest.raises(AssertionError, match=message):
        check_scheduler(scheduler()(function))


def test_what_is_no_scheduler_is_refused():
    with pytest.raises(InputError, match=r"@chargesweep\.scheduler"):
        check_scheduler(too_short)
    with pytest.raises(InputError, match="Did you mean 'beta'"):
        check_scheduler("random", betta=0.5)
