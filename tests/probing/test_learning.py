"""Learning, held against the true channel of a simulated bench."""

import numpy as np
import pytest

from chargesweep import ChargesweepError, InputError, generate, learn, probe, simulate_readings
from chargesweep.probing.learning import Fault

ROOM = generate(chargers=8, sensors=30, side_m=8, surroundings="room", rician_k_db=3, power_w=2)
PROBES = probe(8, 64, seed=1)
CLEAN = 30 + 10 * np.log10(
    2 * np.abs(np.nan_to_num(np.exp(1j * PROBES)) @ ROOM.channel_matrix().T) ** 2
)
NOISY = CLEAN + np.random.default_rng(0).normal(0, 1, CLEAN.shape)


def errors(channel, truth=ROOM):
    """Of each row, as a share of its size, after the common phase that no reading tells."""
    h, true = channel.h, truth.channel_matrix()
    turned = h * np.exp(1j * np.angle((true * h.conj()).sum(axis=1, keepdims=True)))
    return np.linalg.norm(turned - true, axis=1) / np.linalg.norm(true, axis=1)


def test_the_simulated_bench_follows_the_formula():
    np.testing.assert_allclose(simulate_readings(ROOM, PROBES, 0), CLEAN)
    assert (simulate_readings(ROOM, PROBES, 2) - CLEAN).std() == pytest.approx(2, rel=0.05)
    assert simulate_readings(ROOM, PROBES, 0, floor_dbm=-10).min() == -10


def test_clean_readings_give_the_true_channel():
    assert errors(learn(PROBES, CLEAN, power_w=2).channel).max() < 1e-4


def test_each_charger_may_have_its_own_power():
    powers = np.linspace(1, 4, 8)
    uneven = ROOM.changed(chargers=ROOM.charger_nodes.changed(power_w=powers))
    learnt = learn(PROBES, simulate_readings(uneven, PROBES, 0), power_w=powers)
    assert errors(learnt.channel).max() < 1e-4


def test_the_stated_errors_are_the_real_ones():
    learnt = learn(PROBES, NOISY, power_w=2)
    channel = learnt.channel
    stated = np.linalg.norm(channel.uncertainty, axis=(1, 2)) / np.linalg.norm(channel.h, axis=1)
    assert np.sqrt(np.mean((errors(channel) / stated) ** 2)) == pytest.approx(0.95, abs=0.2)
    # Readings that were fitted are met to within 0.87 dB, which would flatter.
    assert 1.05 < learnt.error_db.mean() < 1.3


def spoilt(kind):
    rng, dbm = np.random.default_rng(1), NOISY.copy()
    if kind == "missing":
        dbm[rng.random(dbm.shape) < 0.1] = np.nan
    if kind == "wild":
        dbm += (rng.random(dbm.shape) < 0.03) * rng.choice([-20, 20], dbm.shape)
    if kind == "floor":
        dbm = np.maximum(dbm, np.quantile(dbm, 0.15))
    return dbm.round()


@pytest.mark.parametrize("kind", ["whole", "missing", "wild", "floor"])
def test_ordinary_faults_of_readings_cost_little(kind):
    learnt = learn(PROBES, spoilt(kind), power_w=2)
    assert learnt.learnt.sum() >= 29
    assert np.median(errors(learnt.best_guess)) < 0.1
    assert errors(learnt.best_guess)[learnt.learnt].max() < 0.25
    if kind in ("wild", "floor"):
        assert (learnt.wild if kind == "wild" else learnt.at_floor).sum() > 40


@pytest.mark.parametrize(("count", "noise_db"), [(28, 2), (32, 3), (48, 4), (64, 8)])
def test_what_is_called_learnt_is_not_wrong(count, noise_db):
    learnt = learn(PROBES[:count], simulate_readings(ROOM, PROBES[:count], noise_db), power_w=2)
    assert errors(learnt.best_guess)[learnt.learnt].max(initial=0) < 0.45
    assert not learnt.learnt.all()


def test_as_many_more_probes_as_it_asks_for_are_enough():
    few = learn(PROBES[:20], NOISY[:20], power_w=2)
    assert set(few.faults) == {Fault.FEW}
    with pytest.raises(ChargesweepError, match=f"about {few.more_probes} more"):
        _ = few.channel
    enough = 20 + few.more_probes
    assert learn(PROBES[:enough], NOISY[:enough], power_w=2).learnt.all()


@pytest.mark.parametrize("other", [probe(8, 64, seed=2), np.roll(PROBES, 1, axis=0)])
def test_readings_of_other_probes_are_not_believed(other):
    assert set(learn(other, NOISY, power_w=2).faults) == {Fault.UNRELATED}


def test_a_silent_and_a_moved_sensor_are_named():
    dbm = NOISY.copy()
    dbm[:, 2], dbm[32:, 5] = np.nan, dbm[32:, 6]
    learnt = learn(PROBES, dbm, power_w=2)
    assert np.flatnonzero(~learnt.learnt).tolist() == [2, 5]
    assert f"3: {Fault.SILENT}" in learnt.complaint


@pytest.mark.parametrize("steps", [1, 2, 3, 32])
def test_probes_keep_to_the_hardware_and_more_of_them_begin_alike(steps):
    probes = probe(5, 30, seed=3, phase_steps=steps)
    on = probes[~np.isnan(probes)] * steps / (2 * np.pi)
    np.testing.assert_allclose(on, on.round(), atol=1e-9)
    assert set(on.round()) == set(range(steps)) or steps == 32
    np.testing.assert_array_equal(probe(5, 12, seed=3, phase_steps=steps), probes[:12])
    assert learn(probes, np.zeros((30, 1)), power_w=1).mirrored == (steps <= 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: probe(129), "chargers"),
        (lambda: learn(PROBES, NOISY.T, power_w=2), "There are 64 probes"),
        (lambda: learn(PROBES, NOISY, power_w=[1, 2]), "one for each charger"),
        (lambda: learn(PROBES * ([1] * 7 + [np.nan]), NOISY, power_w=2), "switch charger 8 on"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
