"""What the runs prove about a quantity: the least and the most that it can be in each repetition.

No run is ever dropped. One that is unproven or unsolved widens its span, and the rules take the
end that is worse for a verdict.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats
from chargesweep.model.result import Status
from chargesweep.reproduction.experiments import SEEDS, sweep_name
from chargesweep.reproduction.readings import THRESHOLDS_UW, label_of
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.spec import PARAMETERS

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]
"""A sweep's runs table, as ``Client.results`` gives it."""
_Arrays = dict[str, NDArray[Any]]
_METRICS = ("periods", "lower_bound", "cpu_s", "charging_time_s")


@dataclass(frozen=True, eq=False)
class Span:
    """Logarithms, by repetition. ``unproven`` and ``unsolved`` name the runs that widen it."""

    low: Floats
    high: Floats
    unproven: frozenset[object] = frozenset()
    unsolved: frozenset[object] = frozenset()
    seeds: tuple[int, ...] = ()
    """Whose repetitions follow each other here, equally many of each."""

    def over(self, other: "Span") -> "Span":
        """The ratio of the two, paired by repetition."""
        return Span(
            self.low - other.high,
            self.high - other.low,
            self.unproven | other.unproven,
            self.unsolved | other.unsolved,
            self.seeds,
        )

    def root(self, degree: float) -> "Span":
        return replace(self, low=self.low / degree, high=self.high / degree)

    def repetition(self, index: int) -> str:
        """In the words that find it in the runs."""
        if len(self.seeds) < 2:
            return f"repetition {index}"
        turn, repetition = divmod(index, len(self.low) // len(self.seeds))
        return f"repetition {repetition} of seed {self.seeds[turn]}"


Curve = dict[str, Span]
"""By point, in the order of the sweep's axis."""


def pooled(spans: Sequence[Span]) -> Span:
    """Each repetition's geometric mean. Its points share random streams, so they count as one."""
    return Span(
        np.mean([span.low for span in spans], axis=0),
        np.mean([span.high for span in spans], axis=0),
        frozenset().union(*(span.unproven for span in spans)),
        frozenset().union(*(span.unsolved for span in spans)),
    )


def ratios(ours: Curve, theirs: Curve) -> Curve:
    return {point: span.over(theirs[point]) for point, span in ours.items()}


def point_name(axis: str, value: Any) -> str:
    return f"{axis} = {shown_value(value)}"


def arrays_of(table: Columns) -> _Arrays:
    """The columns that claims read. They take far less memory so, and are quick to search."""
    names = list(table)
    keys = {name: np.asarray(table[name]) for name in names[: names.index("status") + 1]}
    return keys | {name: np.asarray(table[name], np.float64) for name in _METRICS}


@dataclass(frozen=True)
class Evidence:
    """The presets' runs under one reading, on some seeds. ``tables`` is by ``sweep_name``."""

    tables: Mapping[str, Columns]
    interference: str
    threshold: str = "after conversion"
    partition: str = "centred"
    optimum: str = "exact"
    seeds: tuple[int, ...] = SEEDS[:1]

    def curve(self, preset: str, algorithm: str, metric: str = "periods") -> Curve:
        """``metric`` is a column, or "optimum" for what the runs prove of the fewest periods."""
        label = label_of(algorithm, self.partition)
        wanted = {"algorithm": label, "interference": self.interference}
        wanted_uw = {"threshold_uw": THRESHOLDS_UW[self.threshold]}
        parts: dict[str, list[Span]] = {}
        for seed in self.seeds:
            whole = self.tables[sweep_name(preset, seed)]
            table = _where(arrays_of(whole) | _own(whole, metric), wanted | wanted_uw)
            names = list(table)
            varied = names[names.index("repetition") + 1 : names.index("status")]
            [axis] = set(varied) - {"interference", "threshold_uw"}
            for value in dict.fromkeys(table[axis].tolist()):
                point = point_name(axis, value)
                span = _span(_where(table, {axis: value}), (label, point, seed), metric)
                parts.setdefault(point, []).append(span)
        return {point: _in_turn(spans, self.seeds) for point, spans in parts.items()}

    def joined(self, presets: Sequence[str], algorithm: str, metric: str = "periods") -> Curve:
        """Sweeps along different axes cross at the defaults. That point counts only once."""
        defaults = {point_name(name, each.default) for name, each in PARAMETERS.items()}
        first, *others = (self.curve(preset, algorithm, metric) for preset in presets)
        return first | {
            point: span
            for curve in others
            for point, span in curve.items()
            if point not in defaults
        }


def _own(table: Columns, metric: str) -> _Arrays:
    return {metric: np.asarray(table[metric], np.float64)} if metric in table else {}


def _where(table: _Arrays, wanted: Mapping[str, object]) -> _Arrays:
    """A sweep that does not vary a parameter has no column for it."""
    rows = np.all([table[name] == wanted[name] for name in wanted.keys() & table.keys()], axis=0)
    return {name: column[rows] for name, column in table.items()}


def _in_turn(spans: Sequence[Span], seeds: tuple[int, ...]) -> Span:
    return Span(
        np.concatenate([span.low for span in spans]),
        np.concatenate([span.high for span in spans]),
        frozenset().union(*(span.unproven for span in spans)),
        frozenset().union(*(span.unsolved for span in spans)),
        seeds,
    )


def _span(runs: _Arrays, name: object, metric: str) -> Span:
    order = np.argsort(runs["repetition"])
    runs = {key: column[order] for key, column in runs.items()}
    solved = runs["status"] == Status.SOLVED.value
    with np.errstate(divide="ignore"):
        low, high = np.log(_ends(runs, metric))
    unproven, unsolved = (
        frozenset((name, each) for each in runs["repetition"][which].tolist())
        for which in (solved & (low < high) & (metric == "optimum"), ~solved)
    )
    return Span(low, high, unproven, unsolved)


def _ends(runs: _Arrays, metric: str) -> tuple[Floats, Floats]:
    solved, bound = runs["status"] == Status.SOLVED.value, np.fmax(runs["lower_bound"], 1)
    periods = np.where(solved, runs["periods"], np.inf)
    if metric == "optimum":
        return bound, periods
    if metric == "periods":
        least = np.where(runs["status"] == Status.STALLED.value, MAX_PERIODS, bound)
        return np.where(solved, periods, least), periods
    # A time of zero only says that the clock is too coarse.
    known = (runs[metric] > 0) & (solved | (metric == "lower_bound"))
    return np.where(known, runs[metric], 0), np.where(known, runs[metric], np.inf)
