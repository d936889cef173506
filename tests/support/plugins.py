"""Schedulers that take a set time, or misbehave. Workers load this file with --plugin."""

import ctypes
import os
import time
from pathlib import Path

import numpy as np

from chargesweep import scheduler
from chargesweep.model.bounds import ideal_periods

UNLUCKY = 13


def one_sensor_at_a_time(instance):
    return np.repeat(-np.angle(instance.amplitudes()).T, ideal_periods(instance).astype(int), 0)


@scheduler()
def sleepy(instance, *, sleep_s: float = 0.02):
    """Sleeps, and so takes its time without taking a core."""
    time.sleep(sleep_s)
    return one_sensor_at_a_time(instance)


@scheduler()
def gated(instance, *, gate: str = ""):
    """Waits until the file `gate` exists."""
    while not Path(gate).exists():
        time.sleep(0.02)
    return one_sensor_at_a_time(instance)


@scheduler()
def troubled(instance, *, trouble: str = ""):
    """Misbehaves on deployments with 13 sensors."""
    schedule = one_sensor_at_a_time(instance)
    if len(instance.sensors) != UNLUCKY:
        return schedule
    if trouble == "hang":
        ctypes.PyDLL(None).pause()  # In native code, holding the interpreter's lock.
    if trouble == "crash":
        ctypes.string_at(0)
    if trouble == "exit":
        os._exit(3)
    if trouble == "eat":
        hoard = []
        while len(hoard) < 300:
            hoard.append(np.ones(1_000_000))
            time.sleep(0.005)
    if trouble == "invalid":
        return schedule[:1] * np.nan
    if trouble == "raise":
        print("noise on standard output")
        raise ValueError("a NUL \x00 and half a pair \ud800")
    return schedule
