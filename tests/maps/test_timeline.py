import numpy as np
import pytest

from chargesweep.errors import InputError
from chargesweep.maps.timeline import MAX_LINES, MAX_SAMPLES, moment, timeline
from chargesweep.model.deployments import generate
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import verify

INSTANCE = generate(chargers=3, sensors=12, side_m=10)
SCHEDULE = Schedule([[0, np.nan, 1], [2, 0, np.nan], [np.nan, np.nan, 0]], [2, 1, 3])


def test_every_period_agrees_with_the_verifier():
    settings = np.repeat(SCHEDULE.phases, SCHEDULE.repeats, axis=0)
    whole = timeline(INSTANCE, SCHEDULE)
    assert whole.periods == list(range(7))
    for period in whole.periods:
        verdict = verify(INSTANCE, Schedule(settings[:period]))
        now = moment(INSTANCE, SCHEDULE, period)
        assert now.fill == pytest.approx(verdict.stored_mj / 4)
        assert now.full == whole.full[period] == 12 - len(verdict.short)
        setting = settings[period - 1] if period else [np.nan] * 3
        np.testing.assert_array_equal(np.array(now.phases, float), setting)
        for line in whole.lines:
            assert line.energy_mj[period] == pytest.approx(verdict.stored_mj[line.sensor])
            full = line.full_at is not None and line.full_at <= period
            assert full == (line.sensor not in verdict.short)


def test_a_huge_run_is_thinned_but_keeps_the_last_sensor():
    instance = generate(chargers=1, sensors=500, capacity_mj=1000)
    needed = np.ceil(instance.need_mj / instance.harvest_mj([0]))
    whole = timeline(instance, Schedule([[0]], [needed.max()]))
    assert (len(whole.periods), len(whole.lines), whole.sensors) == (MAX_SAMPLES, MAX_LINES, 500)
    assert (whole.last.sensor, whole.last.full_at) == (needed.argmax(), whole.periods[-1])
    assert whole.full[-1] == 500


@pytest.mark.parametrize("period", [-1, 7])
def test_a_period_outside_the_schedule_is_refused(period):
    with pytest.raises(InputError, match="from 0 to 6"):
        moment(INSTANCE, SCHEDULE, period)
