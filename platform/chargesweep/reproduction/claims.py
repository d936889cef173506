"""The paper's claims, each as a ratio and a rule.

The limits were set before any result was seen. Do not move one to change a verdict.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from chargesweep.reproduction.experiments import PRESETS, SEEDS, sweep_name
from chargesweep.reproduction.readings import MODELS, PARTITIONED, Reading, readings_of
from chargesweep.reproduction.rules import (
    Limit,
    Result,
    always,
    on_average,
    stable,
    throughout,
    trend,
)
from chargesweep.reproduction.spans import Columns, Curve, Evidence, arrays_of, point_name, ratios

__all__ = ["CLAIMS", "MODELS", "Claim", "Finding", "findings_of"]

_PHYSICS = ("interference", "threshold")
_PARTITION = (*_PHYSICS, "partition")
_PARTITION_AND_OPTIMUM = (*_PARTITION, "optimum")
BELOW_1, ABOVE_1 = Limit("below", 1), Limit("above", 1)
NEAR, AS_GOOD = Limit("at most", 1.1), Limit("at most", 1.05)
_EXPONENTIAL = 1.5
"""For each added charger. Between the two counts below, a fifth power gives 1.43."""
_SOME, _MANY = 12, 16
_AXES = ("chargers", "sensors", "capacity")
_FIGURE_10 = [f"figure-10-{axis}" for axis in _AXES]
_FIGURE_11 = [f"figure-11-{axis}" for axis in _AXES]


@dataclass(frozen=True)
class Claim:
    statement: str
    ratio: str
    """What is measured, in words."""
    test: Callable[[Evidence], Result]
    questions: tuple[str, ...] = _PHYSICS
    """Those of ``readings.CHOICES`` that bear on it."""


@dataclass(frozen=True)
class Finding:
    claim: Claim
    interference: str
    result: Result
    reading: Reading = field(default_factory=dict)
    """The interference model, and the answer to each other question that was varied."""


def _questions(algorithm: str) -> tuple[str, ...]:
    return _PARTITION if algorithm in PARTITIONED else _PHYSICS


def _trend(preset: str, algorithm: str, metric: str, limit: Limit, runs: Evidence) -> Result:
    return trend(runs.curve(preset, algorithm, metric), limit)


def _beats(presets: list[str], algorithm: str, baseline: str, runs: Evidence) -> Result:
    curve = ratios(runs.joined(presets, algorithm), runs.joined(presets, baseline))
    return throughout(curve, BELOW_1)


def _over_optimum(presets: list[str], algorithm: str, runs: Evidence) -> Curve:
    """The paper's evaluation calls the genetic algorithm's schedule the optimum."""
    metric = "optimum" if runs.optimum == "exact" else "periods"
    return ratios(runs.joined(presets, algorithm), runs.joined(presets, runs.optimum, metric))


def _near_when_sparse(axis: str, runs: Evidence) -> Result:
    sparsest, *_ = _over_optimum([f"figure-10-{axis}"], "round-pick", runs).values()
    return on_average(sparsest, NEAR)


def _drifts_when_dense(axis: str, runs: Evidence) -> Result:
    return trend(_over_optimum([f"figure-10-{axis}"], "round-pick", runs), ABOVE_1)


def _within_six(runs: Evidence) -> Result:
    return always(_over_optimum(_FIGURE_10, "round-pick", runs), 6)


def _as_good_as_optimal(runs: Evidence) -> Result:
    return throughout(_over_optimum(_FIGURE_10, "genetic", runs), AS_GOOD)


def _growth(algorithm: str, relation: str, runs: Evidence) -> Result:
    times = runs.curve("figure-10-chargers", algorithm, "cpu_s")
    some, many = (times[point_name("chargers", count)] for count in (_SOME, _MANY))
    return on_average(many.over(some).root(_MANY - _SOME), Limit(relation, _EXPONENTIAL))


def _coarser_costs(runs: Evidence) -> Result:
    coarsest_first = runs.curve("figure-11-phase-step", "weight-greedy")
    return trend(dict(reversed(coarsest_first.items())), ABOVE_1)


def _within_twice(runs: Evidence) -> Result:
    # The optimum lies between the ideal bound and weight-greedy's verified schedule. Only the
    # schedule can prove a counterexample: the bound may be far too low.
    optimum = runs.curve("fast-pick-line", "weight-greedy", "optimum")
    return always(ratios(runs.curve("fast-pick-line", "fast-pick"), optimum), 2)


CLAIMS = (
    *(
        Claim(
            f"{algorithm}'s periods {verb} with {axis}",
            f"periods, {most} ÷ {least}",
            partial(_trend, f"figure-{figure}-{axis}", algorithm, "periods", limit),
            _questions(algorithm),
        )
        for axis, verb, most, least, limit in (
            ("chargers", "fall", "most chargers", "fewest", BELOW_1),
            ("sensors", "rise", "most sensors", "fewest", ABOVE_1),
            ("capacity", "rise", "largest capacity", "smallest", ABOVE_1),
        )
        for figure, algorithm in ((10, "round-pick"), (11, "weight-greedy"))
    ),
    Claim(
        "round-pick beats random",
        "periods ÷ random's",
        partial(_beats, _FIGURE_10, "round-pick", "random"),
        _PARTITION,
    ),
    *(
        Claim(
            f"round-pick is near the optimum with few {axis}",
            f"periods ÷ optimum, at the fewest {axis}",
            partial(_near_when_sparse, axis),
            _PARTITION_AND_OPTIMUM,
        )
        for axis in ("chargers", "sensors")
    ),
    *(
        Claim(
            f"round-pick drifts from the optimum with more {axis}",
            f"periods ÷ optimum, most {axis} ÷ fewest",
            partial(_drifts_when_dense, axis),
            _PARTITION_AND_OPTIMUM,
        )
        for axis in ("chargers", "sensors")
    ),
    Claim(
        "round-pick stays within 6 times the optimum", "periods ÷ optimum", _within_six, _PARTITION
    ),
    Claim("genetic is as good as optimal", "periods ÷ optimum", _as_good_as_optimal),
    *(
        Claim(
            f"{algorithm}'s runtime {verb} exponentially",
            f"CPU time, factor for each charger from {_SOME} to {_MANY}",
            partial(_growth, algorithm, relation),
            _questions(algorithm),
        )
        for algorithm, verb, relation in (
            ("genetic", "grows", "above"),
            ("round-pick", "does not grow", "at most"),
        )
    ),
    Claim(
        "weight-greedy beats random-round-pick",
        "periods ÷ random-round-pick's",
        partial(_beats, _FIGURE_11, "weight-greedy", "random-round-pick"),
        _PARTITION,
    ),
    Claim(
        "a coarser phase step costs weight-greedy periods",
        "periods, coarsest step ÷ finest",
        _coarser_costs,
    ),
    *(
        Claim(
            f"a longer period costs {algorithm} total time",
            "charging time, longest period ÷ shortest",
            partial(_trend, "figure-12-period", algorithm, "charging_time_s", ABOVE_1),
            _questions(algorithm),
        )
        for algorithm in ("round-pick", "weight-greedy")
    ),
    Claim("fast-pick stays within twice the optimum", "periods ÷ optimum", _within_twice),
)


def findings_of(tables: Mapping[str, Columns]) -> list[Finding]:
    """Every claim under each reading, from the runs table of each sweep of ``specs``.

    The quick sweeps, like the plain presets, give only the interference models and one seed.
    """
    tables = {name: arrays_of(table) for name, table in tables.items()}
    seeds = tuple(seed for seed in SEEDS if sweep_name(PRESETS[0], seed) in tables)
    every_reading = "threshold_uw" in tables[PRESETS[0]]
    findings = []
    for claim in CLAIMS:
        for reading in readings_of(claim.questions if every_reading else ["interference"]):
            runs = Evidence(tables, **reading, seeds=seeds)
            by_seed = [claim.test(replace(runs, seeds=(seed,))) for seed in seeds]
            result = stable(claim.test(runs), by_seed)
            findings.append(Finding(claim, runs.interference, result, reading))
    return findings
