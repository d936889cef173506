"""One row a run, as CSV, Parquet or JSON. The files stream in constant memory."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from chargesweep.figures.tables import Kind, csv_chunks, iso_time, kind_of, parquet_chunks
from chargesweep.model.result import meets
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Run
from chargesweep.sweeps.plan import Plan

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


def runs_csv(plan: Plan, runs: Iterable[Run]) -> Iterator[bytes]:
    return csv_chunks(run_columns(plan), _batches(plan, runs, _CSV_BATCH))


def runs_parquet(plan: Plan, runs: Iterable[Run]) -> Iterator[bytes]:
    return parquet_chunks(run_columns(plan), _batches(plan, runs, _PARQUET_BATCH))


def run_row(plan: Plan, run: Run) -> dict[str, Any]:
    """For strict JSON: the time is ISO 8601 text, and "never" is the text "Infinity"."""
    row = {
        name: cell for name, (cell,) in zip(run_columns(plan), columns_of(plan, [run]), strict=True)
    }
    row |= {name: "Infinity" for name in plan.metrics if row[name] == math.inf}
    row["status"] = run.status.value
    return row | {"finished_at": row["finished_at"] and iso_time(row["finished_at"])}


def _batches(plan: Plan, runs: Iterable[Run], size: int) -> Iterator[list[Sequence[Any]]]:
    remaining = iter(runs)
    while batch := list(islice(remaining, size)):
        yield columns_of(plan, batch)


def columns_of(plan: Plan, runs: list[Run]) -> list[Sequence[Any]]:
    """The runs' columns. Working by column keeps Python's share of each row small."""
    given: dict[str, Sequence[Any]] = dict(zip(Run._fields, zip(*runs, strict=True), strict=True))
    given |= dict(zip(METRICS, zip(*given["values"], strict=True), strict=True))
    for name in (each.name for each in plan.own_metrics):
        found = (own.get(name) for own in given["own"])
        given[name] = [None if isinstance(value, str) else value for value in found]
    positions, width = given["position"], len(plan.algorithms)
    algorithms = [plan.algorithms[position % width] for position in positions]
    varied = []
    for name, values in plan.axes.items():
        stride, count = plan.strides[name] * width, len(values)
        varied.append([values[position // stride % count] for position in positions])
    for name in (name for name, metric in plan.metrics.items() if metric.whole):
        given[name] = [None if value is None else int(value) for value in given[name]]
    times = {time: datetime.fromtimestamp(time, UTC) for time in set(given["finished_at"]) - {None}}
    proven = [
        periods is not None and periods == bound
        for periods, bound in zip(given["periods"], given["lower_bound"], strict=True)
    ]
    for row, ceiling in enumerate(given["upper_bound"] if "upper_bound" in plan.metrics else ()):
        if ceiling is not None:
            objective = plan.cell(positions[row]).physics.objective
            proven[row] = meets(given[f"{objective}_share"][row], ceiling)
    given |= {
        "proven_optimal": proven,
        "scheduler": [algorithm.name for algorithm in algorithms],
        "scheduler_version": [algorithm.version for algorithm in algorithms],
        "reused": list(map(bool, given["reused"])),
        "finished_at": list(map(times.get, given["finished_at"])),
    }
    return [
        [algorithm.label for algorithm in algorithms],
        [position // plan.cells for position in positions],
        *varied,
        *(given[name] for name in _trailing(plan)),
    ]
