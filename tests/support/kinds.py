"""A plug-in file with every kind in it."""

SOURCE = """
import numpy as np

import chargesweep


@chargesweep.layout()
def ring(rng, sensors, *, chargers: int = 3, radius_m: float = 2.0):
    turns = np.exp(2j * np.pi * np.arange(chargers) / chargers) * radius_m
    return np.c_[turns.real, turns.imag], rng.uniform(-1, 1, (sensors, 2))


@chargesweep.channel()
def shadowed(instance, rng, *, loss_db: float = 1.0):
    h = instance.channel_matrix()
    return h * 10 ** (-loss_db / 20) * np.exp(2j * np.pi * rng.random(h.shape))


@chargesweep.metric(unit="steps")
def steps(instance, schedule):
    return len(schedule.phases) + len(instance.sensors) / 100


@chargesweep.scheduler()
def fragile(instance):
    hidden = 41
    return 1 / (hidden - 41)
"""


def written(folder, source=SOURCE, name="kinds.py"):
    (folder / name).write_text(source)
    return folder / name
