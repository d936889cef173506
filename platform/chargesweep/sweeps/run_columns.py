"""Many runs a column at a time, which keeps Python's share of each row small."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargesweep.model.arrays import Floats, Ints
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Run
from chargesweep.sweeps.plan import Plan

PROVENANCE = (
    "host",
    "cpu_model",
    "package_version",
    "numpy_version",
    "numba_version",
    "highs_version",
)


class Coded(NamedTuple):
    """A column as its few values, and for each row the place of its own among them."""

    values: Sequence[Any]
    codes: Ints

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Coded":
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))

    @classmethod
    def of_numbers(cls, numbers: NDArray[Any], form: Callable[[Any], Any] | None = None) -> "Coded":
        """NaN becomes None, and ``form`` is applied to the others."""
        distinct, codes = np.unique(numbers, return_inverse=True)
        values = distinct[distinct == distinct].tolist()
        values = values if form is None else list(map(form, values))
        return cls(values + [None] * (len(distinct) - len(values)), codes)

    def cells(self) -> list[Any]:
        cells: list[Any] = np.fromiter(self.values, object)[self.codes].tolist()
        return cells


class RunColumns(NamedTuple):
    """Under the names of Run's fields and of the plan's metrics. A missing number is NaN."""

    positions: Ints
    numbers: dict[str, Floats]
    texts: dict[str, Coded]

    @classmethod
    def of(cls, plan: Plan, runs: Sequence[Run]) -> "RunColumns":
        given = dict[str, Sequence[Any]](zip(Run._fields, zip(*runs, strict=True), strict=True))
        given |= dict(zip(METRICS, zip(*given["values"], strict=True), strict=True))
        for name in (each.name for each in plan.own_metrics):
            found = (own.get(name) for own in given["own"])
            given[name] = [None if isinstance(value, str) else value for value in found]
        counted = (*plan.metrics, "attempts", "reused", "finished_at")
        return cls(
            np.array(given["position"]),
            {name: np.array(given[name], float) for name in counted},
            {name: Coded.of(given[name]) for name in ("status", "reason", *PROVENANCE)},
        )
