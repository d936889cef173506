"""Modelled and given channels, against a ray tracer and against their formulas written out.

ray-traced.json was computed with Sionna RT 2.2, at 915 MHz with vertical polarisation.
"""

import cmath
import json
import math
from pathlib import Path

import numpy as np
import pytest

from chargesweep import Channel, InputError, Instance, Nodes, Physics, generate, solve, verify
from chargesweep.files.instances import instance_from
from chargesweep.model.channel.direct import delays, many_delays
from chargesweep.model.robustness import Errors, replay_with_errors

TRACED = json.loads(Path(__file__).with_name("ray-traced.json").read_text())
WAVELENGTH = 0.33


def friis(metres):
    return WAVELENGTH / (4 * math.pi * metres) * cmath.exp(-2j * math.pi * metres / WAVELENGTH)


def sphere(count=20_000):
    """Evenly spread directions."""
    up, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.column_stack(
        [np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up]
    )


def gains(directions, azimuth_deg=0, tilt_deg=0, **physics):
    charger = Nodes([[0, 0, 0]], azimuth_deg=[azimuth_deg], tilt_deg=[tilt_deg])
    h = Instance(charger, 5 * np.array(directions), Physics(**physics)).channel_matrix()
    return abs(h[:, 0] / friis(5)) ** 2


def towards(azimuth_deg, tilt_deg=0):
    azimuth, tilt = math.radians(azimuth_deg), math.radians(tilt_deg)
    return [math.cos(tilt) * math.cos(azimuth), math.cos(tilt) * math.sin(azimuth), -math.sin(tilt)]


@pytest.mark.parametrize("case", TRACED, ids=lambda case: case["name"])
def test_it_agrees_with_a_ray_tracer(case):
    traced = np.array(case["real"]) + 1j * np.array(case["imag"])
    ours = instance_from(case["instance"]).channel_matrix()
    assert np.linalg.norm(ours - traced) <= case["tolerance"] * np.linalg.norm(traced)


def test_free_space_is_the_same_as_a_matrix():
    instance = generate()
    np.testing.assert_allclose(2 * instance.channel_matrix().T, instance.amplitudes(), rtol=1e-11)
    metres = np.linspace(0, 2, 9_001)
    np.testing.assert_allclose(many_delays(metres, 1.0), delays(metres, 1.0), rtol=0, atol=3e-15)


def test_the_exponent_and_the_sensors_gain():
    physics = Physics(path_loss_exponent=3.5, sensor_gain_dbi=6)
    h = Instance([[0, 0]], [[0.5, 0], [1, 0], [10, 0]], physics).channel_matrix()[:, 0]
    np.testing.assert_allclose(h / 10**0.3, [friis(0.5), friis(1), friis(10) * 10**-0.75])


@pytest.mark.parametrize(
    ("antenna", "width"), [("cosine", 30), ("cosine", 150), ("sector", 40), ("sector", 270)]
)
def test_an_antenna_radiates_what_it_is_fed(antenna, width):
    assert gains(sphere(), 70, 20, antenna=antenna, beamwidth_deg=width).mean() == pytest.approx(
        1, abs=0.005
    )


def test_the_patterns():
    directions = [towards(40, 10), towards(40, 40), towards(40, -20), towards(220, -10)]
    peak = 2 * (math.log(0.5) / math.log(math.cos(math.pi / 6)) + 1)
    np.testing.assert_allclose(
        gains(directions, 40, 10, antenna="cosine"), [peak, peak / 2, peak / 2, 0]
    )
    decibels = 10 * np.log10(gains(directions, 40, 10, antenna="3gpp"))
    np.testing.assert_allclose(decibels, [8, *[8 - 12 * (30 / 65) ** 2] * 2, -22])
    directions = [towards(70), towards(70.1), towards(10, 80), towards(9.9)]
    np.testing.assert_allclose(gains(directions, 40, antenna="sector"), [6, 0, 6, 0])


def test_a_charger_without_an_azimuth_points_at_its_nearest_sensors():
    chargers = Nodes(
        [[0, 0, 2], [20, 0, 2], [40, 3, 1], [10, 30, 2]], azimuth_deg=[np.nan, 90, np.nan, np.nan]
    )
    instance = Instance(chargers, [[1, 3, 0], [-1, 1, 0], [22, 0, 1]], Physics(antenna="3gpp"))
    azimuth, tilt = np.degrees(instance.scene.aims)
    np.testing.assert_allclose(azimuth[:3], [90, 90, math.degrees(math.atan2(-3, -18))])
    np.testing.assert_allclose(tilt[:3], [45, 0, 0])
    again = instance_from(json.loads(json.dumps(instance.to_dict(), allow_nan=False)))
    np.testing.assert_array_equal(again.channel_matrix(), instance.channel_matrix())


def test_an_eirp_already_holds_the_peak_gain():
    charger = Nodes([[0, 0]], power_w=[3], azimuth_deg=[0], eirp=True)
    for antenna in ("isotropic", "cosine", "sector", "3gpp"):
        instance = Instance(charger, [[4, 0]], Physics(antenna=antenna))
        assert instance.amplitudes()[0, 0] == pytest.approx(3**0.5 * friis(4))
        given = instance.with_channel(instance.channel_matrix())
        assert given.amplitudes()[0, 0] == pytest.approx(3**0.5 * friis(4))


@pytest.mark.parametrize(
    ("material", "real", "scale", "power"),
    [
        ("brick", 3.91, 0.0238, 0.16),
        ("plasterboard", 2.73, 0.0085, 0.9395),
        ("wood", 1.99, 0.0047, 1.0718),
        ("glass", 6.31, 0.0036, 1.3394),
        ("metal", 1, 1e7, 0),
    ],
)
def test_a_room_is_the_sum_over_the_chargers_mirrored_twice(material, real, scale, power):
    """The product mirrors the receiver. This mirrors the charger, wall by wall, with its beam."""
    room, sensor, hertz = (7, 5, 3), np.array([5.1, 3.9, 0.8]), 299_792_458 / WAVELENGTH
    epsilon = real - 1j * scale * (hertz / 1e9) ** power / (2 * math.pi * hertz * 8.8541878128e-12)
    images = {(1.2, 0.7, 2.1): (np.array(towards(50, 15)), (0, 0, 0))}
    for _ in range(2):
        for point, (beam, bounces) in list(images.items()):
            for axis, unit in enumerate(np.eye(3, dtype=int)):
                for wall in (0, room[axis]):
                    image = tuple((point + 2 * (wall - point[axis]) * unit).round(9))
                    images.setdefault(image, (beam * (1 - 2 * unit), bounces + unit))
    total, q = 0, math.log(0.5) / math.log(math.cos(math.radians(60)))
    for point, (beam, bounces) in images.items():
        metres = np.linalg.norm(sensor - point)
        c = abs(sensor - point) / metres
        r, near = np.sqrt(epsilon - 1 + c**2), c * [1, 1, epsilon]
        gain = 2 * (q + 1) * max(beam @ (sensor - point) / metres, 0) ** q
        total += friis(metres) * gain**0.5 * np.prod(((near - r) / (near + r)) ** np.array(bounces))
    sizes = dict(zip(("room_x_m", "room_y_m", "room_z_m"), room, strict=True))
    physics = Physics(
        antenna="cosine",
        beamwidth_deg=120,
        surroundings="room",
        material=material,
        reflections=2,
        **sizes,
    )
    charger = Nodes([[1.2, 0.7, 2.1]], azimuth_deg=[50], tilt_deg=[15])
    assert len(images) == 25
    assert Instance(charger, [sensor], physics).channel_matrix()[0, 0] == pytest.approx(total)


def test_flat_points_get_heights_and_a_generated_room_the_fields_size():
    flat = generate(side_m=12, surroundings="room", charger_height_m=2.5)
    raised = (
        np.column_stack([points, [height] * len(points)])
        for points, height in ((flat.chargers, 2.5), (flat.sensors, 1))
    )
    same = Instance(*raised, Physics(surroundings="room", room_x_m=12, room_y_m=12))
    np.testing.assert_array_equal(flat.channel_matrix(), same.channel_matrix())
    np.testing.assert_array_equal(flat.sensors, generate(side_m=12).sensors)


def test_fading_is_rician_and_follows_the_draw():
    def scattered(sensors=2000, k_db=3, **draw):
        plain = generate(sensors=sensors, **draw).channel_matrix()
        h, k = (
            generate(sensors=sensors, rician_k_db=k_db, **draw).channel_matrix(),
            10 ** (k_db / 10),
        )
        return (h - plain * (k / (k + 1)) ** 0.5) * (k + 1) ** 0.5 / abs(plain)

    w = scattered()
    moments = [w.mean(), (w**2).mean(), (abs(w) ** 2).mean(), (abs(w) ** 4).mean() / 2]
    np.testing.assert_allclose(moments, [0, 0, 1, 1], atol=0.04)
    np.testing.assert_allclose(scattered(10, k_db=-5), w[:10], atol=1e-9)
    assert not np.allclose(scattered(10, repetition=1), w[:10])
    drawn = generate(seed=4, repetition=2, rician_k_db=0, antenna="3gpp", aim="random")
    np.testing.assert_array_equal(instance_from(drawn.to_dict()).amplitudes(), drawn.amplitudes())


@pytest.mark.slow
def test_a_moved_sensor_keeps_the_aims_and_the_fading():
    instance = generate(side_m=15, antenna="3gpp", rician_k_db=0, surroundings="floor")
    np.testing.assert_array_equal(
        instance.with_sensors_at(instance.sensors + 0).amplitudes(), instance.amplitudes()
    )
    moved = instance.with_sensors_at(instance.sensors + 0.1)
    assert moved.scene is instance.scene
    assert not np.allclose(moved.amplitudes(), instance.amplitudes())
    np.testing.assert_array_equal(
        instance.amplitudes(instance.sensors[[3, 1]]), instance.amplitudes()[:, [3, 1]]
    )
    errors = Errors(position_error_m=0.02)
    plain, robust = (
        solve(instance, "column-generation", robust_position_m=size).schedule for size in (0, 0.02)
    )
    assert (
        replay_with_errors(instance, plain, errors).share_full
        < replay_with_errors(instance, robust, errors).share_full
    )


@pytest.mark.slow
def test_a_given_channel_needs_no_positions():
    placed = generate(chargers=5, sensors=9, side_m=20, interference="in-range")
    given = Instance(
        physics=placed.physics, channel=generate(chargers=5, sensors=9, side_m=20).channel_matrix()
    )
    np.testing.assert_allclose(given.amplitudes(), placed.amplitudes(), rtol=1e-11)
    again = instance_from(json.loads(json.dumps(given.to_dict())))
    result = solve(again, "column-generation", robust_phase_rad=0.1)
    assert verify(placed, result)
    assert replay_with_errors(given, result.schedule, Errors(phase_error_rad=0.1)).share_full > 0.9
    assert (
        solve(given, "round-pick", partition=False).periods
        == solve(placed, "round-pick", partition=False).periods
    )
    for name, options in (
        ("round-pick", {}),
        ("fast-pick", {}),
        ("column-generation", {"robust_position_m": 0.01}),
    ):
        declined = solve(given, name, **options)
        assert declined.status == "skipped"
        assert "channel" in declined.reason
    with pytest.raises(InputError, match="position_error_m: needs the field"):
        replay_with_errors(given, result.schedule, Errors(position_error_m=0.01))


ROOM = {"surroundings": "room", "room_x_m": 8, "room_y_m": 6}
SMALL = np.full((3, 2), 0.01)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: Physics(material="wood"),
            "material: would have no effect unless surroundings is floor or room",
        ),
        (lambda: Physics(antenna="3gpp", beamwidth_deg=30), "beamwidth_deg: would have no effect"),
        (lambda: Physics(antenna="cosine", beamwidth_deg=180), "below 180"),
        (lambda: Physics(wavelength_m=10, surroundings="floor"), "0.03 GHz"),
        (
            lambda: Instance([[1, 1]], Nodes([[2, 7]], ["s9"]), Physics(**ROOM)),
            "sensor 's9' at .* outside the room.* Raise room_y_m",
        ),
        (lambda: Instance([[-1, 1]], [[2, 2]], Physics(**ROOM)), "charger 0 .* no x is negative"),
        (
            lambda: Instance([[1, 1]], [[2, 2]], Physics(**ROOM, room_z_m=1.5)),
            "lower charger_height_m",
        ),
        (
            lambda: Instance([[1, 1, 2]], [[2, 2, -1]], Physics(surroundings="floor")),
            "below the floor",
        ),
        (
            lambda: Instance([[1, 1, 2]], [[2, 2]], Physics(**ROOM, charger_height_m=1)),
            "the chargers have heights",
        ),
        (
            lambda: generate(chargers=200, sensors=400, surroundings="room", reflections=12),
            "limit of 200,000,000 paths",
        ),
        (
            lambda: Instance(physics=Physics(rician_k_db=3), channel=SMALL),
            "rician_k_db: .* the channel is given",
        ),
        (lambda: Instance([[0, 0]] * 3, [[1, 1]] * 2, channel=SMALL), "Transpose it"),
        (lambda: Instance(channel=[0.1, 0.2]), "its shape is"),
        (lambda: Instance(channel=[[0.1, np.nan]]), "not a number from charger 1 to sensor 0"),
        (lambda: Instance(channel=SMALL * 200), "probably unscaled"),
        (lambda: Channel(SMALL, np.zeros((3, 3, 1))), "uncertainty"),
        (lambda: Instance([[0, 0]]), "sensors: have no positions"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
