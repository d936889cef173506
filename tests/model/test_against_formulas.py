"""The verifier and the bounds that every scheduler gets, against their formulas written out."""

import numpy as np
import pytest

from chargesweep import Instance, Physics, Schedule, generate, verify
from chargesweep.model.bounds import ideal_harvest_mj, uncovered


def test_a_long_schedule_counts_every_step_for_the_sensors_that_stay_short():
    """Long enough to be replayed in blocks, between which full sensors are left out."""
    instance, rng = generate(sensors=1000, capacity_mj=300), np.random.default_rng(0)
    phases, repeats = rng.uniform(0, 2 * np.pi, (150, 12)), rng.integers(1, 4, 150)
    watts = np.abs(np.exp(1j * phases) @ instance.amplitudes()) ** 2
    stored_mj = np.minimum(repeats @ np.maximum(0.25 * watts - 15e-6, 0) * 20e3, 300)
    verdict = verify(instance, Schedule(phases, repeats))
    assert 200 < len(verdict.short) < 800
    np.testing.assert_allclose(verdict.stored_mj, stored_mj, rtol=1e-9)
    assert verdict.short.tolist() == np.flatnonzero(stored_mj < 300).tolist()


def test_the_person_who_is_most_over_the_limit_is_named():
    physics = Physics(exposure_limit_w_m2=1e-3)
    instance = Instance([[0, 0]], [[1, 0]], physics, people=[[6, 0], [3, 0], [5, 0]])
    (fault,) = verify(instance, Schedule([[0.0]], [5])).faults
    assert "exposes person 1 " in fault


def test_an_uncovered_sensor_needs_energy_and_is_reached_only_by_several_chargers():
    assert uncovered(Instance([[-8, 0], [8, 0]], [[0, 0], [6, 0], [0, 500]])).tolist() == [0]


@pytest.mark.parametrize("seed", range(6))
def test_under_a_tight_limit_the_ideal_harvest_is_that_of_the_best_safe_phasors(seed):
    """With one person, and no charger near full power, the most is a P⁻¹ aᴴ."""
    rng, limit = np.random.default_rng(seed), 1e-4
    chargers = np.array([[4, 0], [-2, 3], [-2, -3]]) + rng.uniform(-0.5, 0.5, (3, 2))
    physics = Physics(exposure_limit_w_m2=limit, threshold_uw=0)
    instance = Instance(chargers, rng.uniform(-5, 5, (1, 2)), physics, people=[[0, 0]])
    side = np.linspace(-0.25, 0.25, 5)
    body = Instance(chargers, [[x, y] for x in side for y in side]).amplitudes()
    form = body.conj() @ body.T * (4 * np.pi / 0.33**2 / 25 / limit)
    a = instance.amplitudes()[:, 0]
    most_mj = (a @ np.linalg.solve(form, a.conj())).real * 0.25 * 20e3
    assert most_mj <= ideal_harvest_mj(instance)[0] <= 1.001 * most_mj
