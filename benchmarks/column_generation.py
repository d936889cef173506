"""What column-generation costs, bound included, and with --results what it achieves.

Times are CPU times. Each large instance is solved in a process of its own, whose peak memory is
read. --results prints the tables of docs/column-generation.md, which hold no times.
"""

import argparse
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import Row, table
from chargesweep import Instance, Result, generate, solve
from chargesweep.model.deployments import Deployment
from chargesweep.model.robustness import Errors, replay_with_errors
from tests import reference
from tests.schedulers import oracles

NAME = "column-generation"
SEED = 2019
"""Not a seed that the scheduler's constants were chosen on."""
TARGET_RUNS, TARGET_S, TARGET_MB = 25, 10, 2000
ROUNDS = 3
FAMILIES: dict[str, tuple[int, dict[str, Any]]] = {
    "default": (100, {}),
    "long": (20, {"capacity_mj": 40}),
    "in-range": (20, {"interference": "in-range"}),
    "small": (50, {"chargers": 8, "sensors": 25, "side_m": 35}),
    "large": (10, {"chargers": 100, "sensors": 1000, "side_m": 144}),
}
"""How many deployments to generate that are like each family of reference instances."""
SAMPLED, REPLAYS = 20, 100
"""Default deployments in the table of errors, and replays of each."""
ERRORS = ((0.005, 0.0), (0.01, 0.0), (0.03, 0.0), (0.1, 0.0), (0.0, 0.2))


def measure() -> list[Row]:
    rows = _against_oracle()
    result, _ = _alone(100, 1000)
    met = result["cpu_s"] < TARGET_S
    rows.append(Row(f"`{NAME}`, 100 × 1000", _told(result), f"under {TARGET_S} s", met))
    result, peak_mb = _alone(500, 5000)
    measured = f"{peak_mb:,.0f} MB at the peak; {_told(result)}"
    rows.append(Row(f"`{NAME}`, 500 × 5000", measured, f"{TARGET_MB:,} MB", peak_mb <= TARGET_MB))
    return rows


def _against_oracle() -> list[Row]:
    instances = _generated("default")
    ours_s = np.array([min(_cpu_s(each) for _ in range(ROUNDS)) for each in instances])
    oracle_s = np.array([min(_oracle_s(each) for _ in range(ROUNDS)) for each in instances])
    ours_ms, oracle_ms = float(ours_s.mean() * 1e3), float(oracle_s.mean() * 1e3)
    runs, each = ours_ms / oracle_ms, ours_s / oracle_s
    return [
        Row(
            f"`{NAME}` in runs of the NumPy `weight-greedy`, 12 × 50, mean of {len(each)}",
            f"{runs:.1f} runs ({ours_ms:.0f} ms against {oracle_ms:.1f} ms)",
            f"{TARGET_RUNS} runs",
            runs <= TARGET_RUNS,
        ),
        Row(
            f"`{NAME}`, the costliest of those",
            f"{each.max():.0f} runs ({ours_s[each.argmax()] * 1e3:.0f} ms); "
            f"{(each > TARGET_RUNS).sum()} of {len(each)} above {TARGET_RUNS}",
        ),
    ]


def _cpu_s(instance: Instance) -> float:
    return _solved(instance).cpu_s


def _oracle_s(instance: Instance) -> float:
    start = time.process_time()
    oracles.weight_greedy(instance)
    return time.process_time() - start


def _alone(chargers: int, sensors: int) -> tuple[dict[str, float], float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_solve_large, chargers, sensors).result()


def _solve_large(chargers: int, sensors: int) -> tuple[dict[str, float], float]:
    side_m = Deployment.side_m * math.sqrt(chargers / Deployment.chargers)
    result = _solved(generate(chargers=chargers, sensors=sensors, side_m=side_m, seed=SEED))
    figures = {"cpu_s": result.cpu_s, "periods": result.periods, "bound": result.lower_bound}
    return figures, _peak_bytes() / 1e6


def _peak_bytes() -> int:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux, ru_maxrss starts from the peak of the parent, which may have run other benchmarks.
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024


def _told(result: dict[str, float]) -> str:
    return f"{result['cpu_s']:.1f} s for {result['periods']} periods, bound {result['bound']}"


def results() -> Iterator[str]:
    listed = {family: reference.family(family) for family in FAMILIES}
    loaded = {family: [reference.load(name) for name in names] for family, names in listed.items()}

    def known(family: str, key: str) -> int:
        return sum(reference.EXPECTED[name][key] for name in listed[family])

    yield _markdown(
        ["reference family", "`weight-greedy`", "best known", "periods", "bound", "proven"],
        lambda family: [
            _greedy(loaded[family]),
            known(family, "best_known"),
            *_sums(loaded[family]),
        ],
        list(FAMILIES),
    )
    yield _markdown(
        ["generated family", "`weight-greedy`", "periods", "bound", "proven"],
        lambda family: [_greedy(_generated(family)), *_sums(_generated(family))],
        list(FAMILIES),
    )
    yield _markdown(
        ["reference family", "best known, fixed phases", "periods", "bound", "proven"],
        lambda family: [known(family, "fixed_phase_best"), *_sums(loaded[family], phase_steps=1)],
        ["default", "in-range", "small"],
    )
    default = _generated("default")
    yield _markdown(
        ["`effort`", "periods", "bound", "proven"],
        lambda effort: _sums(default, effort=effort),
        [0.1, 1, 10],
    )
    errors = {
        f"{position_m * 100:g} cm" if position_m else f"{phase_rad:g} rad": (position_m, phase_rad)
        for position_m, phase_rad in ERRORS
    }
    yield _markdown(
        ["error", "`weight-greedy`", "plain", "robust"],
        lambda label: _under_errors(default[:SAMPLED], *errors[label]),
        list(errors),
    )


def _generated(family: str) -> list[Instance]:
    count, parameters = FAMILIES[family]
    return [generate(seed=SEED, repetition=each, **parameters) for each in range(count)]


def _solved(instance: Instance, algorithm: str = NAME, **options: Any) -> Result:
    result = solve(instance, algorithm, **options)
    if result.status != "solved":
        raise RuntimeError(f"{algorithm} ended as {result.status}: {result.reason}")
    return result


def _greedy(instances: list[Instance]) -> int:
    return sum(_solved(instance, "weight-greedy").periods for instance in instances)


def _sums(instances: list[Instance], **options: Any) -> list[object]:
    solved = [_solved(instance, **options) for instance in instances]
    proven = sum(result.periods == result.lower_bound for result in solved)
    periods, bound = sum(r.periods for r in solved), sum(r.lower_bound for r in solved)
    return [periods, bound, f"{proven} of {len(solved)}"]


def _under_errors(instances: list[Instance], position_m: float, phase_rad: float) -> list[object]:
    errors, cells = Errors(position_m, phase_rad, REPLAYS), []
    robust = {"robust_position_m": position_m, "robust_phase_rad": phase_rad}
    for algorithm, options in (("weight-greedy", {}), (NAME, {}), (NAME, robust)):
        periods, shares = [], []
        for repetition, instance in enumerate(instances):
            schedule = _solved(instance, algorithm, **options).schedule
            periods.append(schedule.periods)
            replayed = replay_with_errors(instance, schedule, errors, SEED, repetition)
            shares.append(replayed.share_full)
        cells.append(f"{np.mean(periods):.1f} periods, {np.mean(shares):.2%}")
    return cells


def _markdown(heading: list[str], cells: Callable[[Any], list[object]], keys: list[Any]) -> str:
    rows = [heading, *([key, *cells(key)] for key in keys)]
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:], ""])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", action="store_true", help="print periods and bounds")
    for block in results() if parser.parse_args().results else [table(measure())]:
        print(block, flush=True)
