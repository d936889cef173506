"""What the runs prove about a quantity: the least and the most that it can be in each repetition.

No run is ever dropped. One that is unproven or unsolved widens its span, and the rules take the
end that is worse for a verdict.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargesweep.limits import MAX_PERIODS
from chargesweep.model.arrays import Floats
from chargesweep.model.result import Status
from chargesweep.sweeps.planning import shown_value
from chargesweep.sweeps.spec import PARAMETERS

Columns = Mapping[str, Sequence[Any]]
"""A sweep's runs table, as ``Client.results`` gives it."""
_Row = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Span:
    """Logarithms, by repetition. ``unproven`` and ``unsolved`` name the runs that widen it."""

    low: Floats
    high: Floats
    unproven: frozenset[object] = frozenset()
    unsolved: frozenset[object] = frozenset()

    def over(self, other: "Span") -> "Span":
        """The ratio of the two, paired by repetition."""
        return Span(
            self.low - other.high,
            self.high - other.low,
            self.unproven | other.unproven,
            self.unsolved | other.unsolved,
        )

    def root(self, degree: float) -> "Span":
        return Span(self.low / degree, self.high / degree, self.unproven, self.unsolved)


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


@dataclass(frozen=True)
class Evidence:
    """The presets' runs under one interference model."""

    tables: Mapping[str, Columns]
    interference: str

    def curve(self, preset: str, algorithm: str, metric: str = "periods") -> Curve:
        """``metric`` is a column, or "optimum" for what the runs prove of the fewest periods."""
        table = self.tables[preset]
        names = list(table)
        varied = names[names.index("repetition") + 1 : names.index("status")]
        [axis] = set(varied) - {"interference"}
        points: dict[str, list[_Row]] = {}
        for cells in zip(*table.values(), strict=True):
            row = dict(zip(names, cells, strict=True))
            if (row["algorithm"], row["interference"]) == (algorithm, self.interference):
                points.setdefault(point_name(axis, row[axis]), []).append(row)
        return {point: _span(rows, point, metric) for point, rows in points.items()}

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


def _span(rows: list[_Row], point: str, metric: str) -> Span:
    rows = sorted(rows, key=lambda row: row["repetition"])
    unproven, unsolved = set(), set()
    for row in rows:
        run = (row["algorithm"], point, row["repetition"])
        if row["status"] != Status.SOLVED:
            unsolved.add(run)
        elif metric == "optimum" and row["periods"] > row["lower_bound"]:
            unproven.add(run)
    with np.errstate(divide="ignore"):
        low, high = np.log(np.array([_ends(row, metric) for row in rows], np.float64)).T
    return Span(low, high, frozenset(unproven), frozenset(unsolved))


def _ends(row: _Row, metric: str) -> tuple[float, float]:
    solved, bound = row["status"] == Status.SOLVED, row["lower_bound"]
    if metric == "optimum":
        return bound or 1, row["periods"] if solved else math.inf
    if metric == "periods" and not solved:
        return MAX_PERIODS if row["status"] == Status.STALLED else bound or 1, math.inf
    # A time of zero only says that the clock is too coarse.
    known = row[metric] and (solved or metric == "lower_bound")
    return (row[metric], row[metric]) if known else (0, math.inf)
