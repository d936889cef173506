"""What deadlines and exposure limits cost column-generation, and with --results what it achieves.

--results prints the tables of docs/deadline-and-exposure.md.
"""

import argparse
from collections.abc import Iterator
from typing import Any

from benchmarks.report import Row, ratio_row, table
from chargesweep import Instance, generate, solve
from tests.reference import PROBLEMS, load

NAME, SEED, COUNT = "column-generation", 2019, 20
RIVALS = ("weight-greedy", "safe-greedy", NAME)
GOALS: dict[str, tuple[dict[str, Any], int]] = {
    "mean share after 2 periods": ({"deadline_periods": 2}, 10),
    "least share after 2 periods": ({"deadline_periods": 2, "objective": "weakest"}, 10),
    "periods under 0.02 W/m² at 30 people": ({"people": 30, "exposure_limit_w_m2": 0.02}, 50),
}
"""The parameters of each, and the most that it may cost, in plain runs."""


def measure() -> list[Row]:
    plain_ms = _cpu_ms(_generated())
    return [
        ratio_row(
            f"`{NAME}`, {label}, against its plain run",
            _cpu_ms(_generated(**goal)),
            plain_ms,
            "ms",
            at_most=most,
        )
        for label, (goal, most) in GOALS.items()
    ]


def _generated(**goal: Any) -> list[Instance]:
    return [generate(seed=SEED, repetition=each, **goal) for each in range(COUNT)]


def _cpu_ms(instances: list[Instance]) -> float:
    return 1e3 * sum(solve(each, NAME).cpu_s or 0 for each in instances) / len(instances)


def results() -> Iterator[str]:
    yield (
        "| problem | instances | "
        + " | ".join(f"`{name}`" for name in RIVALS)
        + " | its bound | best known |"
    )
    yield "|---" * (len(RIVALS) + 4) + "|"
    for objective in ("energy", "weakest"):
        known = [each for each in PROBLEMS["deadline"] if each["objective"] == objective]
        instances = [
            load(each["file"]).changed(
                deadline_periods=each["deadline_periods"], objective=objective
            )
            for each in known
        ]
        yield _line(f"deadline, `{objective}`", instances, known)
    known = PROBLEMS["exposure"]
    instances = [
        load(each["file"]).changed(people=each["people"], exposure_limit_w_m2=0.02)
        for each in known
    ]
    yield _line("periods under 0.02 W/m²", instances, known)
    for label, (goal, _) in GOALS.items():
        yield _line(label, _generated(**goal), [])


def _line(label: str, instances: list[Instance], known: list[dict[str, Any]]) -> str:
    """Means over the instances that each solved, and how many that is if it is not all."""
    cells, share = [], instances[0].physics.deadline_periods is not None
    style = ".1%" if share else ".1f"
    for name in RIVALS:
        solved = [each for one in instances if (each := solve(one, name)).status == "solved"]
        total = sum(each.measures[each.objective] if share else each.periods for each in solved)
        lost = f" ({len(solved)} solved)" if len(solved) < len(instances) else ""
        cells.append(f"{total / len(solved):{style}}{lost}")
    bound = sum(each.upper_bound if share else each.lower_bound for each in solved) / len(solved)
    best = f"{sum(each['best_known'] for each in known) / len(known):{style}}" if known else ""
    source = f"{len(instances)} {'reference' if known else 'generated'}"
    return f"| {label} | {source} | {' | '.join(cells)} | {bound:{style}} | {best} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", action="store_true", help="print shares, periods and bounds")
    for line in results() if parser.parse_args().results else [table(measure())]:
        print(line, flush=True)
