"""How often the interval of a point that stopped at a ``precision`` holds the true value."""

import numpy as np

import chargesweep
from benchmarks.report import Row
from chargesweep.analysis.precision import is_precise, next_look
from chargesweep.analysis.statistics import estimates

CAP = 1_000


def coverage(population: np.ndarray, precision: float, samples: int) -> tuple[float, float]:
    """The share of intervals that hold its geometric mean, and the median repetitions."""
    truth = np.exp(np.log(population).mean())
    going = np.random.default_rng(0).choice(population.astype(float), (samples, CAP))
    n, held, sizes = 0, 0, []
    while len(going):
        n = next_look(n, CAP)
        seen = going[:, :n]
        used = np.ones(seen.shape, bool)
        stops = is_precise(seen, used, precision, whole=True) | (n == CAP)
        _, low, high = estimates(seen[stops], used[stops], "geometric")
        held += np.count_nonzero((low <= truth) & (truth <= high))
        going, sizes = going[~stops], sizes + [n] * len(low)
    return held / samples, float(np.median(sizes))


def periods(algorithm: str, chargers: int) -> np.ndarray:
    instances = (chargesweep.generate(seed=1, repetition=r, chargers=chargers) for r in range(2000))
    return np.array([*filter(None, (chargesweep.solve(e, algorithm).periods for e in instances))])


def measure() -> list[Row]:
    populations = {
        f"`{name}`, {chargers} chargers": periods(name, chargers)
        for name, chargers in (("weight-greedy", 4), ("round-pick", 12), ("weight-greedy", 12))
    }
    populations["3 periods, and 4 in one run of ten"] = np.array([3] * 9 + [4])
    rows = []
    for name, population in populations.items():
        for precision in (0.02, 0.05, 0.1, 0.2):
            share, n = coverage(population, precision, 10_000)
            measured = f"{share:.1%}, with {n:.0f} repetitions"
            rows.append(Row(f"Intervals that hold at {precision:.0%}: {name}", measured))
    return rows
