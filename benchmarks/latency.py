"""How long a user waits: for a sweep's first result, and for the command's help."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks.lab import CORES, open_lab
from benchmarks.report import Row, seconds_row
from chargesweep import Client
from tests.support import PLUGINS
from tests.support.apps import new_token

SPEC = {"algorithms": ["weight-greedy"], "repetitions": 10_000}
TRIES = 9
IDLE_S = 1.3


def measure() -> list[Row]:
    return [
        seconds_row("Submission to first result, on an idle stack", _first_result_s(), at_most=1),
        seconds_row("A newcomer's first result, behind long runs", _newcomer_s(), at_most=10),
        seconds_row("`chargesweep --help`", median(_help_s() for _ in range(TRIES)), at_most=0.3),
    ]


def _first_result_s() -> float:
    waits = []
    with open_lab() as lab:
        lab.workers(1, concurrency=CORES)
        for seed in range(TRIES):
            time.sleep(IDLE_S)
            start = time.perf_counter()
            sweep = lab.client.submit(SPEC | {"seed": seed})
            while not lab.client.status(sweep)["runs"]["solved"]:
                time.sleep(0.01)
            waits.append(time.perf_counter() - start)
            lab.finish(sweep)
    return max(waits)


def _newcomer_s() -> float:
    """The worst of a few, of which the first comes before the worker has a spare child."""
    waits = []
    with open_lab() as lab, Client(lab.url, new_token(lab.database, "second")) as newcomer:
        lab.workers(1, "--plugin", PLUGINS, concurrency=CORES)
        long = lab.client.submit({"algorithms": [{"name": "sleepy", "sleep_s": 500}]})
        while lab.client.status(long)["runs"]["running"] < CORES:
            time.sleep(0.1)
        for seed in range(3):
            time.sleep(IDLE_S)
            start = time.perf_counter()
            sweep = newcomer.submit(SPEC | {"seed": seed, "repetitions": 1})
            while not newcomer.status(sweep)["done"]:
                time.sleep(0.1)
            waits.append(time.perf_counter() - start)
    return max(waits)


def _help_s() -> float:
    start = time.perf_counter()
    program = Path(sys.executable).with_name("chargesweep")
    subprocess.run([program, "--help"], check=True, capture_output=True)
    return time.perf_counter() - start
