"""How a result's metrics are kept: ten in columns of their own, and all others in one.

That one, ``extra``, is a JSON object of the metrics that the run has, or NULL. So a new metric
needs no migration, and costs nothing in a run that lacks it.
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


def columns_for(values: Sequence[Values]) -> dict[str, Sequence[Any]]:
    """The columns of ``results`` that hold these runs' values."""
    by_name = dict(zip(METRICS, zip(*values, strict=True), strict=True))
    columns: dict[str, Sequence[Any]] = {
        name: [None if value is None else float(value) for value in by_name.pop(name)]
        for name in METRIC_COLUMNS
    }
    if by_name:
        rows = zip(*by_name.values(), strict=True)
        columns["extra"] = [encoded(dict(zip(by_name, row, strict=True))) for row in rows]
    return columns


def values_from(stored: Sequence[Any]) -> Values:
    """A row's ``STORED`` columns as one value for each of METRICS, whose first ten they are."""
    *own, extra = stored
    if extra is None:
        return (*own, *(None,) * (len(METRICS) - len(own)))
    return tuple(map((dict(zip(METRIC_COLUMNS, own, strict=True)) | decoded(extra)).get, METRICS))


def encoded(values: Mapping[str, float | None]) -> str | None:
    pairs = [
        f"{json.dumps(name)}:{_number(float(value))}"
        for name, value in values.items()
        if value is not None and not math.isnan(value)
    ]
    return f"{{{','.join(pairs)}}}" if pairs else None


def decoded(extra: str | None) -> dict[str, float]:
    return json.loads(extra) if extra else {}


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
