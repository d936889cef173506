"""Reads the runs' table back. A column that follows from others must agree with them."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

from chargesweep.archives.container import AGAIN
from chargesweep.errors import InputError, quoted
from chargesweep.figures.run_table import columns_of, run_columns
from chargesweep.figures.tables import Kind
from chargesweep.files.formats.cells import inert
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Run
from chargesweep.sweeps.plan import Plan

_BATCH = 500
_LATEST_S = 2**35
_MOST_ATTEMPTS = 2**15 - 1
_TIMES = ("runtime_s", "cpu_s")
_OF_EVERY_SOLVED = ("periods", "runtime_s", "cpu_s", "charging_time_s", "radiated_j")


def runs_in(lines: Iterable[str], plan: Plan) -> Iterator[tuple[Run, str]]:
    """Every run of the plan, in order, each with the name of a column that belies it, or ""."""
    kinds, rows = run_columns(plan), csv.reader(lines, strict=True)
    positions = filter(plan.has, range(plan.end))
    try:
        header = next(rows, [])
        # An archive may be older than a metric.
        kinds = {name: kinds[name] for name in kinds if name not in METRICS or name in header}
        if header != [inert(name) for name in kinds]:
            raise InputError(
                "does not have the columns that its plan gives. Upgrade chargesweep, or get the "
                "archive again."
            )
        while expected := list(islice(positions, _BATCH)):
            batch = list(islice(rows, len(expected)))
            if len(batch) < len(expected):
                raise InputError(f"ends before run {expected[len(batch)]}. {AGAIN}")
            yield from _runs(batch, expected, kinds, plan)
        if next(rows, None) is not None:
            raise InputError(f"has more runs than its plan. {AGAIN}")
    except csv.Error:
        raise InputError(f"is not valid CSV at line {rows.line_num:,}. {AGAIN}") from None


def _runs(
    rows: list[list[str]], positions: list[int], kinds: dict[str, Kind], plan: Plan
) -> Iterator[tuple[Run, str]]:
    for position, row in zip(positions, rows, strict=True):
        if len(row) != len(kinds):
            raise InputError(f"run {position} has {len(row)} cells, not {len(kinds)}. {AGAIN}")
    given = {
        name: _column(name, kind, cells, positions)
        for (name, kind), cells in zip(kinds.items(), zip(*rows, strict=True), strict=True)
    }
    runs, blank = [], dict.fromkeys(plan.metrics.keys() - given.keys())
    for position, *cells in zip(positions, *given.values(), strict=True):
        try:
            runs.append(_run(position, blank | dict(zip(given, cells, strict=True)), plan))
        except InputError as error:
            raise InputError(f"run {position} {error}. {AGAIN}") from None
    belied = [""] * len(runs)
    for name, derived in zip(run_columns(plan), columns_of(plan, runs), strict=True):
        if name in given and name != "finished_at" and (stated := given[name]) != list(derived):
            for index, (ours, theirs) in enumerate(zip(derived, stated, strict=True)):
                if ours != theirs and not (isinstance(ours, str) and inert(ours) == inert(theirs)):
                    belied[index] = belied[index] or name
    return zip(runs, belied, strict=True)


def _column(name: str, kind: Kind, cells: Sequence[str], positions: list[int]) -> list[Any]:
    """Most columns repeat a few texts, so each is read once."""
    values = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = _READERS[kind](cell) if cell or kind == "text" else None
        except (ValueError, KeyError, OverflowError):
            place = f"run {positions[cells.index(cell)]}'s {name}"
            raise InputError(f"{place} cannot be {quoted(cell)}. {AGAIN}") from None
    return list(map(values.__getitem__, cells))


def _run(position: int, row: dict[str, Any], plan: Plan) -> Run:
    if row["position"] != position:
        raise InputError("is missing, or out of order")
    if row["status"] not in list(Status) or row["status"] in (Status.QUEUED, Status.RUNNING):
        raise InputError(f"cannot have the status {quoted(row['status'])}")
    status, own = Status(row["status"]), {each.name: row[each.name] for each in plan.own_metrics}
    if status == Status.CANCELLED:
        return Run(position, status, own=dict.fromkeys(own))
    needed = ["finished_at", "attempts", "reused"]
    if status == Status.SOLVED:
        needed += _OF_EVERY_SOLVED
        needed += ["energy_share", "weakest_share"] * ("upper_bound" in plan.metrics)
    for name in needed:
        if row[name] is None:
            raise InputError(f"has no {name}")
    if not 0 <= row["attempts"] <= _MOST_ATTEMPTS:
        raise InputError(f"cannot have had {row['attempts']:,} attempts")
    if status != Status.SOLVED and row["periods"] is not None:
        raise InputError(f"is {status}, and so cannot have periods")
    for name in (name for name in plan.metrics if row[name] is not None):
        if name in METRICS and row[name] < 0 and name not in _TIMES:
            raise InputError(f"cannot have a negative {name}")
    values = tuple(row[name] if name in plan.metrics else None for name in METRICS)
    facts = {name: row[name] for name in Run._fields if name in row and name not in plan.metrics}
    return Run(**facts)._replace(status=status, values=values, own=own)


def _text(cell: str) -> str:
    if "\x00" in cell:
        raise ValueError
    return cell[1:] if inert(cell[1:]) == cell else cell


def _whole(cell: str) -> int:
    if abs(number := int(cell)) >= 2**63:
        raise ValueError
    return number


def _number(cell: str) -> float:
    if not (number := float(cell)) > -math.inf:
        raise ValueError
    return number


def _time(cell: str) -> float:
    moment = datetime.fromisoformat(cell)
    if moment.tzinfo is None or not 0 < moment.timestamp() < _LATEST_S:
        raise ValueError
    return moment.timestamp()


_READERS: dict[Kind, Callable[[str], Any]] = {
    "text": _text,
    "whole": _whole,
    "number": _number,
    "boolean": {"true": True, "false": False}.__getitem__,
    "time": _time,
}
