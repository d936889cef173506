"""How close column-generation's bounds come to its schedules, and what a harvester costs it."""

from typing import Any

from benchmarks.report import Row, ratio_row
from chargesweep import Harvester, Instance, Result, generate, solve

NAME, SEED = "column-generation", 2019
HARVESTER = Harvester([-14, -10, -5, 0, 5], [0.02, 0.2, 0.45, 0.55, 0.5])
LARGE = {"chargers": 100, "sensors": 1000, "side_m": 144, "capacity_mj": 400}
PROVEN_SHARE = 0.9


def measure() -> list[Row]:
    large, harvested = _solved(1, **LARGE), _solved(1, harvester=HARVESTER, **LARGE)
    default = _solved(100)
    proven = sum(result.proven_optimal for result in default) / len(default)
    return [
        _gap("`phase_steps = 2`", _solved(20, phase_steps=2), 0.1),
        _gap("`phase_steps = 4`", _solved(20, phase_steps=4), 0.1),
        _gap("Fixed phases, 16 chargers, 40 mJ", _solved(10, 1, chargers=16, capacity_mj=40), 0.1),
        _gap("A measured harvester, 40 mJ", _solved(10, harvester=HARVESTER, capacity_mj=40), 0.1),
        _gap("100 × 1000, 400 mJ", large, 0.15),
        Row(
            f"Default runs proven optimal, of {len(default)}",
            f"{proven:.0%}; {_cpu_s(default) * 1e3:.0f} ms a run",
            f"{PROVEN_SHARE:.0%}",
            proven >= PROVEN_SHARE,
        ),
        ratio_row(
            "100 × 1000, 400 mJ, with a measured harvester against without",
            _cpu_s(harvested),
            _cpu_s(large),
            "s",
            at_most=2,
        ),
    ]


def _solved(
    count: int, phase_steps: int = 32, harvester: Harvester | None = None, **parameters: Any
) -> list[Result]:
    placed = (generate(seed=SEED, repetition=each, **parameters) for each in range(count))
    return [
        solve(
            Instance(each.chargers, each.sensors, each.physics, harvester),
            NAME,
            phase_steps=phase_steps,
        )
        for each in placed
    ]


def _cpu_s(results: list[Result]) -> float:
    return sum(result.cpu_s for result in results) / len(results)


def _gap(what: str, results: list[Result], most: float) -> Row:
    periods, bound = sum(r.periods for r in results), sum(r.grid_bound for r in results)
    return Row(
        f"{what}, sum of {len(results)}",
        f"{periods} periods, {periods / bound - 1:.1%} over {bound}; {_cpu_s(results):.2g} s a run",
        f"within {most:.0%}",
        periods <= bound * (1 + most),
    )
