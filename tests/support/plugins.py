"""Schedulers that take a set time, or misbehave. Workers load this file with --plugin."""

import ctypes
import os
import subprocess
import sys
import time
from collections import Counter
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
    while trouble == "spin":
        pass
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


@scheduler()
def fragile(instance, *, sleep_s: float = 0.0):
    """Misbehaves on a worker whose environment has the variable BROKEN, while that file exists."""
    broken = Path(os.environ.get("BROKEN", "/nonexistent"))
    if broken.exists():
        if broken.read_text() != "slow":
            raise ImportError("No module named 'lab_solver'")
        time.sleep(3600)
    time.sleep(sleep_s)
    return one_sensor_at_a_time(instance)


@scheduler()
def hungry(instance, *, mb: int = 0):
    """Asks for this much memory, and touches none of it."""
    np.empty(mb * 10**6, np.uint8)
    return one_sensor_at_a_time(instance)


@scheduler()
def delegating(instance, *, code: str = "", wait: bool = True):
    """Has a process of its own run some Python, until that prints a line."""
    helper = subprocess.Popen([sys.executable, "-Sc", code], stdout=subprocess.PIPE)
    helper.stdout.readline()
    if wait:
        helper.communicate()
    return one_sensor_at_a_time(instance)


@scheduler()
def pausable(instance, *, trace: str = "", gate: str = ""):
    """Like gated. It notes its start, and then how long it took by the calendar and by a timer."""
    if trace:
        wall_s, own_s = time.time(), time.perf_counter()
        with Path(trace).open("a", buffering=1) as file:
            print("began", file=file)
            gated(instance, gate=gate)
            print(time.time() - wall_s, time.perf_counter() - own_s, file=file)
    return one_sensor_at_a_time(instance)


_calls = Counter()


@scheduler()
def halting(instance, *, gate: str = "."):
    """Each process stops at its tenth call until the file `gate` exists, and says so beside it."""
    _calls[gate] += 1
    if _calls[gate] == 10 and not Path(gate).exists():
        Path(f"{gate}.{os.getpid()}").touch()
        gated(instance, gate=gate)
    return sleepy(instance, sleep_s=0.01)
