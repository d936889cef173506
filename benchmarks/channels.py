"""What a room's channel costs to build, and with --results how the schedulers rank on channels.

--results prints the table of docs/channel-results.md, from the presets that it names.
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.report import Row, seconds_row, table
from chargesweep import generate, solve
from chargesweep.analysis.statistics import estimates
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.spec_files import preset

TARGET_S, TARGET_MB = 0.5, 200
ROUNDS = 5
PRESETS = ("surroundings", "beamwidth", "fading")
PAIRS = (
    ("round-pick", "random"),
    ("round-pick", "set-greedy"),
    ("weight-greedy", "random-round-pick"),
    ("weight-greedy", "round-pick"),
    ("column-generation", "weight-greedy"),
)


def measure() -> list[Row]:
    rows = []
    for antenna in ("isotropic", "sector", "cosine", "3gpp"):
        what = f"A room of 3 reflections at 100 × 1000, `{antenna}` antennas"
        rows.append(seconds_row(what, min(_built_s(antenna) for _ in range(ROUNDS)), TARGET_S))
    tracemalloc.start()
    _built_s("3gpp")
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    what, met = "The memory that building it takes, at the peak", peak_mb <= TARGET_MB
    return [*rows, Row(what, f"{peak_mb:.0f} MB", f"at most {TARGET_MB} MB", met)]


def _built_s(antenna: str) -> float:
    room = generate(chargers=100, sensors=1000, side_m=144, surroundings="room", antenna=antenna)
    start = time.process_time()
    room.channel_matrix()
    return time.process_time() - start


def results() -> Iterator[str]:
    yield "| channel | " + " | ".join(f"`{one}` over `{other}`" for one, other in PAIRS) + " |"
    yield "|---" * (len(PAIRS) + 1) + "|"
    for name in PRESETS:
        plan = plan_of(preset(name), built_in_descriptions())
        for point in range(plan.points):
            periods = {
                each.name: _periods(plan, point, index)
                for index, each in enumerate(plan.algorithms)
            }
            label = ", ".join(f"`{key}` {value}" for key, value in plan.point(point).items())
            cells = (_ratio(periods[one], periods[other]) for one, other in PAIRS)
            yield f"| {label} | {' | '.join(cells)} |"


def _periods(plan: Plan, point: int, algorithm: int) -> np.ndarray:
    name, periods = plan.algorithms[algorithm].name, []
    for repetition in range(plan.repetitions):
        instance = plan.instance(plan.position(repetition, point, algorithm))
        periods.append(solve(instance, name, seed=plan.seed, repetition=repetition).periods)
    return np.array(periods, float)


def _ratio(one: np.ndarray, other: np.ndarray) -> str:
    """With how many each of the two solved, if that is not all."""
    centre, low, high = estimates(one / other, np.isfinite(one / other), "geometric")
    solved = np.isfinite(one).sum(), np.isfinite(other).sum()
    lost = "; {}/{}".format(*solved) if min(solved) < len(one) else ""
    return (f"{centre:.2f} ({low:.2f}–{high:.2f})" if np.isfinite(low) else "none") + lost


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", action="store_true", help="print ratios of periods")
    for line in results() if parser.parse_args().results else [table(measure())]:
        print(line, flush=True)
