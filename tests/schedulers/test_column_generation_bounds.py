"""column-generation's bounds against exhaustive search, which uses the verifier's physics alone."""

import numpy as np
import pytest

from chargesweep import Harvester, Instance, Physics, solve
from chargesweep.model.bounds import ideal_bound
from chargesweep.schedulers.column_generation.bound import Prover
from chargesweep.schedulers.column_generation.certificate import yields_at_most
from chargesweep.schedulers.column_generation.relaxation import unit_vectors
from tests.schedulers.tiny import KINDS, every_setting, optimum, tiny

SEEDS = range(10)


@pytest.mark.parametrize("kind", KINDS)
def test_no_schedule_on_a_finer_grid_beats_the_bound(kind):
    """The scheduler never claims more than its own plan, so a coarse grid leaves it most room."""
    above_ideal = 0
    for seed in SEEDS:
        instance = tiny(kind, seed)
        bound = solve(instance, "column-generation", phase_steps=2).lower_bound
        assert bound <= optimum(instance, 12), seed
        above_ideal += bound > ideal_bound(instance)
    assert above_ideal >= 2


@pytest.mark.parametrize("kind", KINDS)
def test_any_weights_give_a_valid_bound(kind):
    for seed in SEEDS:
        instance, rng = tiny(kind, seed), np.random.default_rng(seed)
        adjustable, fixed = Prover(instance, 1, 1.0), Prover(instance, 1, 1.0)
        for weights in rng.random((8, np.count_nonzero(instance.need_mj))) ** 4:
            adjustable.branch(weights, goal=10**6)
            fixed.list_sets(weights)
        adjustable.relax()
        assert adjustable.bound <= optimum(instance, 12), seed
        assert fixed.bound <= optimum(instance, 1), seed


@pytest.mark.parametrize("kind", KINDS)
def test_one_phase_step_brackets_the_fixed_phase_optimum(kind):
    for seed in SEEDS:
        instance = tiny(kind, seed)
        result = solve(instance, "column-generation", phase_steps=1)
        assert result.lower_bound <= optimum(instance, 1) <= result.periods, seed


@pytest.mark.parametrize("seed", range(20))
def test_the_certificate_is_sharp_and_never_proves_too_much(seed):
    """With three chargers the relaxation is exact, so the truth lies between the two limits."""
    rng = np.random.default_rng(seed)
    amplitudes = rng.normal(size=(8, 3)) + 1j * rng.normal(size=(8, 3))
    in_phase = np.abs(amplitudes).sum(axis=1) ** 2
    thresholds = in_phase * rng.uniform(0.05, 0.6, 8)
    powers = np.abs(np.nan_to_num(np.exp(1j * every_setting(3, 128))) @ amplitudes.T) ** 2
    most = np.maximum(powers - thresholds, 0).sum(axis=1).max()

    def proves(limit):
        chords = 1 - thresholds / in_phase
        return yields_at_most(amplitudes, thresholds, chords, unit_vectors(3), limit, 10_000)[0]

    assert not proves(most * (1 - 1e-9))
    assert proves(most * 1.01)


@pytest.mark.parametrize("periods", [1, 3, 7, 1000])
def test_rounding_adds_no_period_where_a_schedule_only_just_suffices(periods):
    for distance_m in np.linspace(1, 6, 12):
        points = [[0, 0]], [[distance_m, 0]]
        harvest_mj = Instance(*points).harvest_mj([0.0])[0]
        # This capacity leaves a need that is one part in 10¹⁴ below what the periods yield.
        capacity_mj = periods * harvest_mj / (1 - 1e-9) * (1 - 1e-14)
        prover = Prover(Instance(*points, Physics(capacity_mj=capacity_mj)), 1, 1.0)
        prover.relax()
        prover.branch(np.ones(1), goal=2 * periods)
        prover.list_sets(np.ones(1))
        assert prover.bound == periods


def test_the_fixed_phase_bound_allows_for_a_jump_within_rounding_error():
    """The harvester starts a hair above the field, and another order of sums might reach it."""
    points = [[0, 0]], [[3, 0]]
    dbm = 10 * np.log10(abs(Instance(*points).amplitudes()[0, 0]) ** 2 * 1e3)
    bounds = []
    for first_dbm in (dbm - 1e-13, dbm + 1e-13):
        harvester = Harvester([first_dbm, 10], [0.5, 0.5])
        prover = Prover(Instance(*points, Physics(capacity_mj=40), harvester), 1, 1.0)
        prover.list_sets(np.ones(1))
        bounds.append(prover.bound)
    assert bounds[0] == bounds[1] > 1
