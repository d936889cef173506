"""How a result's metrics are kept: ten in columns of their own, and all others in one.

That one, ``extra``, is a JSON object of the metrics that the run has, or NULL. So a new metric
needs no migration, and costs nothing in a run that lacks it. A plug-in's is under its
name and version. Texts (why a metric has no value, or a traceback) are under keys that end in "!".
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from chargesweep.store.database import on_postgresql
from chargesweep.store.tables import METRIC_COLUMNS, results
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.outcomes import Values

STORED = (*(results.c[name] for name in METRIC_COLUMNS), results.c.extra)
"""What to select for ``values_from``."""


Further = Mapping[str, float | str | None]


def columns_for(
    values: Sequence[Values], further: Sequence[Further | None] = ()
) -> dict[str, Sequence[Any]]:
    """The columns of ``results`` that hold these runs' values."""
    by_name = dict(zip(METRICS, zip(*values, strict=True), strict=True))
    columns: dict[str, Sequence[Any]] = {
        name: [None if value is None else float(value) for value in by_name.pop(name)]
        for name in METRIC_COLUMNS
    }
    if not any(further) and all(own.count(None) == len(own) for own in by_name.values()):
        return columns | {"extra": [None] * len(values)}
    rows = [dict(zip(by_name, row, strict=True)) for row in zip(*by_name.values(), strict=True)]
    for row, more in zip(rows, further, strict=False):
        row.update(more or {})
    return columns | {"extra": list(map(encoded, rows))}


def values_from(stored: Sequence[Any]) -> Values:
    """A row's ``STORED`` columns as one value for each of METRICS, whose first ten they are."""
    *own, extra = stored
    if extra is None:
        return (*own, *(None,) * (len(METRICS) - len(own)))
    return tuple(map((dict(zip(METRIC_COLUMNS, own, strict=True)) | decoded(extra)).get, METRICS))


def encoded(values: Further) -> str | None:
    pairs = [
        f"{json.dumps(f'{name}!')}:{json.dumps(value)}"
        if isinstance(value, str)
        else f"{json.dumps(name)}:{_number(float(value))}"
        for name, value in values.items()
        if isinstance(value, str) or (value is not None and not math.isnan(value))
    ]
    return f"{{{','.join(pairs)}}}" if pairs else None


def decoded(extra: str | None) -> dict[str, float]:
    """Its numbers."""
    found = json.loads(extra) if extra else {}
    return {name: value for name, value in found.items() if not name.endswith("!")}


def with_texts(extra: str | None) -> dict[str, float | str]:
    """The inverse of ``encoded``."""
    return {name.removesuffix("!"): value for name, value in json.loads(extra or "{}").items()}


def sort_key(connection: sa.Connection, name: str) -> sa.ColumnElement[Any]:
    """Orders results by one metric. It is NULL where a result lacks the metric."""
    if name in METRIC_COLUMNS:
        return results.c[name]
    if on_postgresql(connection):
        text = sa.func.json_extract_path_text(sa.cast(results.c.extra, sa.JSON), name)
        return sa.cast(text, sa.Numeric)
    return sa.func.json_extract(results.c.extra, f"$.{json.dumps(name)}")


def _number(value: float) -> str:
    """JSON has no word for infinity, but Python and both databases can read this number."""
    return repr(value).replace("inf", "9e999")
