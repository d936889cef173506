"""Hypothesis strategies for small instances with every kind of hardware."""

import numpy as np
from hypothesis import strategies as st

from chargesweep import Harvester, Instance, Physics, generate
from chargesweep.model.nodes import Nodes

PEAKED = Harvester([-16, -10, -5, 0, 5, 10], [0.02, 0.2, 0.45, 0.55, 0.1, 0.02])
"""Its output falls above 0 dBm."""
seeds = st.integers(0, 2**32 - 1)


@st.composite
def instances(draw, layouts=("uniform", "line", "grid", "clusters")):
    seed = draw(seeds)
    rng = np.random.default_rng(seed)
    placed = generate(
        seed=seed,
        layout=draw(st.sampled_from(layouts)),
        chargers=int(rng.integers(1, 13)),
        sensors=int(rng.integers(1, 90)),
        side_m=draw(st.sampled_from([15, 50, 150])),
        reach_m=5,
    )
    chargers, sensors = placed.chargers, placed.sensors
    if "uniform" in layouts and draw(st.booleans()):
        chargers = np.column_stack([chargers, rng.uniform(1, 2, len(chargers))])
        sensors = np.column_stack([sensors, rng.uniform(0, 1, len(sensors))])
    if draw(st.booleans()):
        capacity = rng.uniform(1, 8, len(sensors))
        initial = capacity * rng.choice([0, 0.5, 1], len(sensors))
        initial[0] = 0
        chargers = Nodes(chargers, power_w=rng.uniform(3.5, 9, len(chargers)))
        sensors = Nodes(sensors, capacity_mj=capacity, initial_mj=initial)
    physics = Physics(
        interference=draw(st.sampled_from(["full", "in-range"])),
        threshold_uw=draw(st.sampled_from([15, 3.75, 0])),
    )
    return Instance(chargers, sensors, physics, draw(st.sampled_from([None, None, PEAKED])))
