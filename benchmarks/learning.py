"""What learning a channel costs, and with --measured what it is worth on a measured one.

The folder of --measured holds channel.npy, as [place, charger], and the positions of its rows and
columns in sensors.csv and chargers.csv. docs/learning.md says where ours comes from.
"""

import argparse
import os
import time
from collections.abc import Iterator
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.report import Row, ratio_row, seconds_row, table
from chargesweep import (
    Instance,
    Physics,
    generate,
    learn,
    probe,
    read_channel,
    read_positions,
    simulate_readings,
    solve,
)

TARGETS_S = {(12, 50): 0.2, (42, 100): 5.0}
ROUNDS = 5
TARGET_CHARGERS, TARGET_RATIO = 12, 1.1
SENSORS = 20
PLANS = {
    "the true channel": ("exact", "column-generation", {}),
    "a learnt channel": ("probed", "column-generation", {}),
    "the same, with `robust_channel = false`": (
        "probed",
        "column-generation",
        {"robust_channel": False},
    ),
    "positions alone": ("free-space", "column-generation", {}),
    "nothing: `random-phases`": ("exact", "random-phases", {}),
    "nothing: `all-on`": ("exact", "all-on", {}),
}


def measure() -> list[Row]:
    return [
        seconds_row(
            f"Learning {chargers} × {sensors} from {6 * chargers} probes, the slowest of {ROUNDS}",
            max(_learnt_s(chargers, sensors, repetition) for repetition in range(ROUNDS)),
            target_s,
        )
        for (chargers, sensors), target_s in TARGETS_S.items()
    ]


def _learnt_s(chargers: int, sensors: int, repetition: int) -> float:
    room = {"side_m": 10, "surroundings": "room", "rician_k_db": 3}
    truth = generate(chargers=chargers, sensors=sensors, repetition=repetition, **room)
    probes = probe(chargers, seed=repetition)
    readings = simulate_readings(truth, probes, repetition=repetition)
    start = time.process_time()
    learn(probes, readings, power_w=truth.power_w)
    return time.process_time() - start


def draws(folder: Path, chargers: int, count: int, seed: int) -> Iterator[Instance]:
    """Some places at random, with the chargers that are nearest to their centre."""
    h = read_channel(folder / "channel.npy").h
    antennas, places = (
        read_positions(folder / f"{role}.csv").points for role in ("chargers", "sensors")
    )
    physics = Physics(wavelength_m=0.32586, power_w=0.25, capacity_mj=40)
    rng = np.random.default_rng(seed)
    for _ in range(count):
        rows = rng.choice(len(places), SENSORS, replace=False)
        columns = np.argsort(np.linalg.norm(antennas - places[rows].mean(axis=0), axis=1))
        columns = columns[:chargers]
        yield Instance(antennas[columns], places[rows], physics, channel=h[np.ix_(rows, columns)])


def worth(folder: Path, chargers: int, count: int, seed: int) -> Iterator[str]:
    yield "| the scheduler knows | planned | sensors full then | really needed | in sum |"
    yield "|---|---|---|---|---|"
    sums = []
    for label, (knowledge, algorithm, options) in PLANS.items():
        figures = []
        for draw, truth in enumerate(draws(folder, chargers, count, seed)):
            shown = truth.changed(knowledge=knowledge)
            result = solve(shown, algorithm, seed=seed, repetition=draw, **options)
            periods = result.periods or np.inf
            full = 1.0 * bool(result.periods) if result.share_full is None else result.share_full
            figures.append((periods, full, result.looped_periods or periods))
        planned, full, needed = np.median(figures, axis=0)
        sums.append(np.sum(figures, axis=0)[2])
        never = int(np.isinf(figures)[:, 2].sum())
        total = f"{never} never end" if never else f"{sums[-1] / sums[0]:.3f} times"
        yield f"| {label} | {planned:g} | {full:.0%} | {needed:g} | {total} |"
    what = f"Periods really needed, learnt against true, {count} draws of {chargers} × {SENSORS}"
    target = TARGET_RATIO if chargers == TARGET_CHARGERS else None
    yield "\n" + table([ratio_row(what, sums[1], sums[0], "periods", at_most=target)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measured", type=Path, metavar="FOLDER")
    parser.add_argument("--chargers", type=int, default=TARGET_CHARGERS)
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if given.measured:
        for line in worth(given.measured, given.chargers, given.draws, given.seed):
            print(line, flush=True)
    else:
        print(table(measure()))
