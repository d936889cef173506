"""column-generation's bounds against exhaustive search, which uses the verifier's physics alone."""

import numpy as np
import pytest
from scipy.optimize import linprog

from chargesweep import Harvester, Instance, Physics, generate, solve, verify
from chargesweep.model.bounds import ideal_bound
from chargesweep.schedulers.column_generation.bound import Prover
from chargesweep.schedulers.column_generation.certificate import yields_at_most
from chargesweep.schedulers.column_generation.deadline import _value
from chargesweep.schedulers.column_generation.envelope import envelope_of
from chargesweep.schedulers.column_generation.grid_bound import GridProver
from chargesweep.schedulers.column_generation.relaxation import most_yield, unit_vectors
from chargesweep.schedulers.column_generation.task import Task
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
        assert result.lower_bound <= optimum(instance, 1) <= (result.periods or np.inf), seed


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_the_certificate_is_sharp_and_never_proves_too_much(seed, measured):
    """With three chargers the relaxation is exact, so the truth lies between the two limits."""
    rng = np.random.default_rng(seed)
    amplitudes = rng.normal(size=(8, 3)) + 1j * rng.normal(size=(8, 3))
    in_phase = np.abs(amplitudes).sum(axis=1) ** 2
    thresholds = in_phase * rng.uniform(0.05, 0.6, 8)
    powers = np.abs(np.nan_to_num(np.exp(1j * every_setting(3, 128))) @ amplitudes.T) ** 2
    chords = 1 - thresholds / in_phase
    floors = chords * rng.random(8) * measured
    most = np.maximum(powers - thresholds, floors * powers).sum(axis=1).max()

    def proves(limit):
        start = unit_vectors(3)
        return yields_at_most(amplitudes, thresholds, chords, start, limit, 10_000, None, floors)[0]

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
        listed = GridProver(Instance(*points, Physics(capacity_mj=capacity_mj)), 2, 1, 1.0)
        listed.price(np.ones(1))
        listed.decide(np.ones(1))
        assert listed.bound == periods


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


@pytest.mark.parametrize("seed", range(30))
def test_the_envelope_lies_above_any_table_and_touches_it(seed):
    rng, rows = np.random.default_rng(seed), 2 + seed
    shares = rng.random(rows) if seed % 3 else np.sort(rng.random(rows))
    harvester = Harvester(np.sort(rng.uniform(-25, 5, rows)), shares)
    reach_w = harvester.input_w[0] * 10 ** rng.uniform(0, 3.5, 6)
    for most_w, (below, chord, above, offset) in zip(
        reach_w, np.transpose(envelope_of(harvester, reach_w)), strict=True
    ):
        inputs = np.concatenate([np.geomspace(1e-7, most_w, 2000), harvester.input_w])
        inputs = inputs[inputs <= most_w]
        outputs = harvester.output(inputs)
        assert (np.maximum(below * inputs, above * inputs - offset) >= outputs * (1 - 1e-9)).all()
        assert chord == pytest.approx((outputs / inputs).max())
        assert 0 <= below <= chord * (1 + 1e-12) <= above * (1 + 2e-12)


def test_the_envelope_of_a_table_with_one_knee_is_that_table():
    """0.1 mW gives 0.01 mW, and 1 mW gives 0.55 mW: slopes of 0.1 and 0.6."""
    lines = envelope_of(Harvester([-20, -10, 0], [0.1, 0.1, 0.55]), np.array([5e-3, 2e-5]))
    assert np.transpose(lines)[0] == pytest.approx([0.1, 0.55, 0.6, 5e-5])


@pytest.mark.parametrize("seed", range(12))
def test_a_harvester_counts_up_to_the_strongest_field_between_its_rows(seed):
    """Its efficiency rises all the way, so that at the row below would claim far too much."""
    placed = generate(seed=seed, chargers=3, sensors=5, side_m=9, capacity_mj=40)
    harvester = Harvester([-25, 0], [0.05, 0.6])
    instance = Instance(placed.chargers, placed.sensors, placed.physics, harvester)
    prover = Prover(instance, 1, 1.0)
    prover.relax()
    prover.branch(1 / np.abs(prover.amplitudes).sum(axis=1) ** 8, goal=10**6)
    assert 1 < prover.bound <= optimum(instance, 8)


@pytest.mark.parametrize("steps", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_listing_a_grid_finds_exactly_the_best_yield(kind, steps):
    for seed in range(4):
        instance, rng = tiny(kind, seed, chargers=4), np.random.default_rng(seed)
        needy = instance.need_mj > 0
        harvests = instance.harvest_mj(every_setting(4, steps))[:, needy]
        weights = rng.random(needy.sum()) ** 4
        most = (np.minimum(harvests / instance.need_mj[needy], 1) @ weights).max() / weights.sum()
        listed = GridProver(instance, steps, 1, 1.0)
        found = listed.price(weights)
        assert np.ceil((1 - 1e-6) / most) <= listed.bound <= np.ceil(1 / most - 1e-12), seed
        best = instance.harvest_mj(np.where(found < steps, found * 2 * np.pi / steps, np.nan))
        yields = np.minimum(best[:, needy] / instance.need_mj[needy], 1) @ weights
        assert yields.max() / weights.sum() == pytest.approx(most)


def test_a_listing_that_runs_out_of_work_proves_nothing():
    instance = generate(seed=1, capacity_mj=40)
    cut, whole = (GridProver(instance, 2, 1, effort) for effort in (1e-5, 1.0))
    for listed in (cut, whole):
        listed.price(1 / np.abs(instance.amplitudes()).sum(axis=0) ** 8)
    assert cut.bound == 1 < whole.bound


@pytest.mark.parametrize("steps", [2, 3])
def test_whole_periods_prove_what_fractions_cannot_and_find_what_exists(steps):
    raised = found = 0
    for seed in range(30):
        instance = generate(seed=seed, chargers=4, sensors=10, side_m=14, capacity_mj=6)
        shares = np.minimum(instance.harvest_mj(every_setting(4, steps)) / instance.need_mj, 1)
        relaxed = linprog(np.ones(len(shares)), -shares.T, -np.ones(10))
        best = optimum(instance, steps)
        for periods in {int(np.ceil(relaxed.fun - 1e-9)), best}:
            listed = GridProver(instance, steps, periods, 1.0)
            plan = listed.decide(np.maximum(-relaxed.ineqlin.marginals, 0))
            assert listed.bound <= best, seed
            raised += listed.bound > periods
            if plan is not None:
                schedule = Task.posed_by(instance, steps).schedule(plan)
                assert (verify(instance, schedule).valid, schedule.periods) == (True, best), seed
                found += 1
    assert raised >= 2
    assert found >= 10


@pytest.mark.parametrize("kind", KINDS)
def test_the_grid_bound_brackets_the_optimum_on_its_grid(kind):
    for seed in range(5):
        instance = tiny(kind, seed, chargers=4)
        result, best = solve(instance, "column-generation", phase_steps=2), optimum(instance, 2)
        assert result.lower_bound <= result.grid_bound <= best <= result.periods, seed
        assert result.grid_bound >= best - 1, seed


def test_coarse_grids_many_fixed_chargers_and_harvesters_are_bounded_within_a_tenth():
    def gap(instance, **options):
        result = solve(instance, "column-generation", **options)
        return result.periods / result.grid_bound, result.periods / result.lower_bound

    on_grid, anywhere = gap(generate(seed=1, capacity_mj=40), phase_steps=2)
    assert on_grid < 1.1 < anywhere
    assert gap(generate(seed=1, chargers=16, capacity_mj=40), phase_steps=1)[1] < 1.1
    placed = generate(seed=1, capacity_mj=40)
    harvester = Harvester([-14, -10, -5, 0, 5], [0.02, 0.2, 0.45, 0.55, 0.5])
    assert gap(Instance(placed.chargers, placed.sensors, placed.physics, harvester))[1] < 1.1


@pytest.mark.parametrize("kind", ["plain", "hardware", "harvester"])
@pytest.mark.parametrize("seed", SEEDS)
def test_for_a_lone_charger_and_sensor_each_proof_is_the_exact_division(kind, seed):
    """The best period is the charger at its most useful level, so every proof can be sharp."""
    rng = np.random.default_rng(seed)
    harvester = Harvester([-20, -10, 0], [0.1, 0.15, 0.55]) if kind == "harvester" else None
    physics = Physics(capacity_mj=rng.uniform(40, 400), power_w=4 if kind == "plain" else 7)
    instance = Instance([[0, 0]], [[rng.uniform(2.5, 6), 0]], physics, harvester)
    periods = np.ceil(physics.capacity_mj / instance.harvest_mj([0.0])[0])
    relaxed, branched = Prover(instance, 1, 1.0), Prover(instance, 1, 1.0)
    relaxed.relax()
    branched.branch(np.ones(1), goal=10**6)
    assert relaxed.bound == periods
    assert 0.98 * periods <= branched.bound <= periods
    share = instance.harvest_mj([0.0])[0] / physics.capacity_mj
    assert share <= relaxed.weakest_yield() <= 1.01 * share
    assert share <= relaxed.most_yield(np.ones(1), np.inf) <= 1.01 * share


def test_the_provers_lines_are_a_two_piece_table_in_shares_of_the_need():
    harvester = Harvester([-30, -10, 0], [0.1, 0.1, 0.55])
    instance = Instance([[0, 0]], [[1, 0]], Physics(capacity_mj=400), harvester)
    prover, levels = Prover(instance, 1, 1.0), np.linspace(0.002, 0.35, 30)
    shares = instance.harvest_mj(np.zeros((30, 1)), levels=levels[:, None])[:, 0] / 400
    powers = levels * abs(prover.amplitudes[0, 0]) ** 2
    lines = np.maximum(prover.floors * powers, powers - prover.thresholds)
    np.testing.assert_allclose(lines, shares, rtol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_relaxation_holds_before_its_ascent_has_begun(seed):
    rng = np.random.default_rng(seed)
    amplitudes = rng.normal(size=(6, 3)) + 1j * rng.normal(size=(6, 3))
    powers = np.abs(np.nan_to_num(np.exp(1j * every_setting(3, 64))) @ amplitudes.T) ** 2
    most = powers.sum(axis=1).max()
    assert most <= most_yield(amplitudes, unit_vectors(3), 0)
    assert most <= most_yield(amplitudes, unit_vectors(3), 100) <= 1.01 * most


def test_a_deadlines_bound_is_the_formula_of_its_proof():
    weights, reachable = np.array([0.25, 2.0]), np.array([0.8, 1.0])
    assert _value(weights, 0.3, reachable, 2, weakest=True) == pytest.approx(0.6 / 2.25)
    assert _value(weights, 0.3, reachable, 2, weakest=False) == pytest.approx((0.6 + 0.6) / 2)


def test_a_length_is_ruled_out_if_no_useful_setting_serves_some_sensor():
    """The weights see only the near sensor, which one period fills. The far one needs more."""
    listed = GridProver(Instance([[0, 0]], [[1, 0], [3.5, 0]]), 2, 1, 1.0)
    assert listed.decide(np.array([1.0, 0.0])) is None
    assert listed.bound == 2


def test_listings_share_one_budget():
    listed = GridProver(generate(seed=1), 2, 1, 1.0)
    before = listed.work_left
    listed.price(np.ones(50))
    assert 50 * 24 <= before - listed.work_left <= 50 * 3**12


def test_the_relaxation_charges_the_threshold_for_each_whole_period_that_a_sensor_needs():
    """Two chargers that add up at one sensor cancel at the other."""
    need_mj, each_mj, threshold_mj = 7.2, 2, 4
    size = (each_mj / (4 * 0.25 * 20e3)) ** 0.5
    physics = Physics(capacity_mj=need_mj, threshold_uw=threshold_mj / 20e-3)
    instance = Instance(physics=physics, channel=size * np.array([[1, 1], [1, -1]]))
    prover = Prover(instance, 1, 10.0)  # Equal weights are found slowly.
    prover.relax()
    # Each needs ⌈7.2 / 4⌉ = 2 useful periods, so 15.2 mJ, and a period has 8 mJ for both.
    assert prover.bound == 4


@pytest.mark.parametrize("seed", SEEDS)
def test_listing_finds_the_weak_fields_at_which_a_narrow_harvester_works(seed):
    rng = np.random.default_rng(seed)
    channel = 0.01 * (rng.normal(size=(3, 6)) + 1j * rng.normal(size=(3, 6)))
    harvester = Harvester([-8, -5, -2], [0.01, 0.6, 0.001])
    instance = Instance(physics=Physics(capacity_mj=4000), harvester=harvester, channel=channel)
    listed = GridProver(instance, 2, 1, 1.0)
    listed.price(np.ones(3))
    best_mj = instance.harvest_mj(every_setting(6, 2)).mean(axis=1).max()
    assert listed.bound == np.ceil(4000 / best_mj)
