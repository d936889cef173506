"""Instances so small that every setting can be listed, with the verifier's physics alone."""

import itertools

import numpy as np
from scipy.optimize import LinearConstraint, milp

from chargesweep import Instance, Nodes, Physics, generate
from tests.schedulers.instances import PEAKED

KINDS = ["plain", "in-range", "hardware", "harvester", "no threshold", "room", "ragged"]


def tiny(kind, seed, chargers=None):
    rng = np.random.default_rng(seed)
    placed = generate(seed=seed, chargers=chargers or 2 + seed % 2, sensors=5, side_m=9)
    chargers, sensors = placed.chargers, placed.sensors
    physics = Physics(
        capacity_mj=float(rng.choice([4, 12, 60])),
        interference="in-range" if kind == "in-range" else "full",
        threshold_uw=0 if kind == "no threshold" else 15,
    )
    if kind == "hardware":
        capacity = rng.uniform(0.5, 2, len(sensors)) * physics.capacity_mj
        chargers = Nodes(chargers, power_w=rng.uniform(4, 9, len(chargers)))
        sensors = Nodes(sensors, capacity_mj=capacity, initial_mj=capacity * [1, 0, 0.3, 0, 0.9])
    if kind == "room":
        physics = physics.changed(
            surroundings="room", room_x_m=9, room_y_m=9, antenna="3gpp", rician_k_db=6, power_w=12
        )
    if kind == "ragged":  # Random phases, zeros, and gains 60 dB apart.
        sizes = rng.choice([0, 2e-5, 0.003, 0.004, 0.005, 0.02], (5, len(chargers)))
        sizes[range(5), rng.integers(len(chargers), size=5)] = rng.uniform(0.0045, 0.006, 5)
        return Instance(
            physics=physics, channel=sizes * np.exp(2j * np.pi * rng.random(sizes.shape))
        )
    return Instance(chargers, sensors, physics, PEAKED if kind == "harvester" else None)


def every_setting(chargers, phase_steps):
    """The first charger needs no phase but 0: turning all phases together changes nothing."""
    phases = [np.nan, *np.arange(phase_steps) * (2 * np.pi / phase_steps)]
    return np.array(list(itertools.product(phases[:2], *[phases] * (chargers - 1))))


def optimum(instance, phase_steps):
    needy = instance.need_mj > 0
    harvests = instance.harvest_mj(every_setting(len(instance.chargers), phase_steps))
    shares = np.minimum(harvests[:, needy] / instance.need_mj[needy], 1)
    ones = np.ones(len(shares))
    found = milp(ones, integrality=ones, constraints=LinearConstraint(shares.T, lb=1))
    return round(found.fun) if found.success else np.inf
