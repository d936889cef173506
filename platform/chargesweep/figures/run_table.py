"""One row a run, as CSV, Parquet or JSON. The files stream in constant memory."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import groupby, islice
from typing import Any

import numpy as np

from chargesweep.figures.tables import Kind, csv_chunks, iso_time, kind_of, parquet_chunks
from chargesweep.model.arrays import Bools
from chargesweep.model.result import meets
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Run
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.run_columns import Coded, RunColumns

_CSV_BATCH, _PARQUET_BATCH = 2_000, 20_000
_LEADING: dict[str, Kind] = {"algorithm": "text", "repetition": "whole"}
_MEASURED: list[tuple[str, Kind]] = [
    (name, "whole" if metric.whole else "number") for name, metric in METRICS.items()
]
_FIRST_METRICS = 10
"""Programs count on the places of the first release's columns, so all later ones go last."""
_TRAILING: dict[str, Kind] = {
    "status": "text",
    **dict(_MEASURED[:_FIRST_METRICS]),
    "proven_optimal": "boolean",
    "reason": "text",
    "scheduler": "text",
    "scheduler_version": "text",
    "position": "whole",
    "attempts": "whole",
    "reused": "boolean",
    "host": "text",
    "cpu_model": "text",
    "package_version": "text",
    "finished_at": "time",
    "numpy_version": "text",
    "numba_version": "text",
    "highs_version": "text",
}


def run_columns(plan: Plan) -> dict[str, Kind]:
    """In order. A varied option that has the name of another column becomes ``vary.NAME``."""
    trailing = _trailing(plan)
    varied = {
        f"vary.{name}" if name in _LEADING or name in trailing else name: kind_of(values)
        for name, values in plan.axes.items()
    }
    return _LEADING | varied | trailing


def _trailing(plan: Plan) -> dict[str, Kind]:
    return _TRAILING | {name: "whole" if m.whole else "number" for name, m in plan.metrics.items()}


def runs_csv(plan: Plan, runs: Iterable[Run | RunColumns]) -> Iterator[bytes]:
    return csv_chunks(run_columns(plan), _batches(plan, runs, _CSV_BATCH))


def runs_parquet(plan: Plan, runs: Iterable[Run | RunColumns]) -> Iterator[bytes]:
    return parquet_chunks(run_columns(plan), _batches(plan, runs, _PARQUET_BATCH))


def run_row(plan: Plan, run: Run) -> dict[str, Any]:
    """For strict JSON: the time is ISO 8601 text, and "never" is the text "Infinity"."""
    row = {
        name: cell for name, (cell,) in zip(run_columns(plan), columns_of(plan, [run]), strict=True)
    }
    row |= {name: "Infinity" for name in plan.metrics if row[name] == math.inf}
    row["status"] = run.status.value
    return row | {"finished_at": row["finished_at"] and iso_time(row["finished_at"])}


def columns_of(plan: Plan, runs: list[Run]) -> list[Sequence[Any]]:
    """The cells of these runs, under each of ``run_columns``."""
    return [column.cells() for column in _coded(plan, RunColumns.of(plan, runs))]


def _batches(plan: Plan, runs: Iterable[Run | RunColumns], size: int) -> Iterator[list[Coded]]:
    mixed: Iterable[Any] = runs
    for kind, alike in groupby(mixed, type):
        if kind is RunColumns:
            yield from (_coded(plan, columns) for columns in alike)
        while batch := list(islice(alike, size)):
            yield _coded(plan, RunColumns.of(plan, batch))


def _coded(plan: Plan, runs: RunColumns) -> list[Coded]:
    positions, numbers, texts = runs
    points, algorithms = np.divmod(positions, len(plan.algorithms))
    forms: dict[str, Any] = {name: int for name, metric in plan.metrics.items() if metric.whole}
    forms |= {
        "attempts": int,
        "reused": bool,
        "finished_at": partial(datetime.fromtimestamp, tz=UTC),
    }
    given = texts | {name: Coded.of_numbers(own, forms.get(name)) for name, own in numbers.items()}
    given |= {
        "proven_optimal": Coded.of_numbers(_proven(plan, runs)),
        "scheduler": Coded([each.name for each in plan.algorithms], algorithms),
        "scheduler_version": Coded([each.version for each in plan.algorithms], algorithms),
        "position": Coded.of_numbers(positions),
    }
    return [
        Coded([each.label for each in plan.algorithms], algorithms),
        Coded.of_numbers(positions // plan.cells),
        *(
            Coded.of_numbers(points // plan.strides[name] % len(values), values.__getitem__)
            for name, values in plan.axes.items()
        ),
        *(given[name] for name in _trailing(plan)),
    ]


def _proven(plan: Plan, runs: RunColumns) -> Bools:
    positions, numbers, _ = runs
    proven: Bools = numbers["periods"] == numbers["lower_bound"]
    for row in np.flatnonzero(~np.isnan(numbers.get("upper_bound", []))):
        objective = plan.cell(int(positions[row])).physics.objective
        proven[row] = meets(numbers[f"{objective}_share"][row], numbers["upper_bound"][row])
    return proven
