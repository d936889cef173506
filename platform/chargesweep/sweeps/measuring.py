"""A metric of a user's own: how it is declared, and how a schedule is measured with it."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.model.declarations import (
    Declared,
    Described,
    Finder,
    check_parentheses,
    required_by,
    summary_of,
)
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Parameter
from chargesweep.model.schedule import Schedule
from chargesweep.plugins.tracebacks import traceback_of
from chargesweep.sweeps.metrics import METRICS, Metric
from chargesweep.sweeps.spec import PARAMETERS

RUN_COLUMNS = (
    *("algorithm", "repetition", "point", "status", "proven_optimal", "reason", "scheduler"),
    *("scheduler_version", "position", "attempts", "reused", "host", "cpu_model", "finished_at"),
    *("package_version", "numpy_version", "numba_version", "highs_version"),
)
"""A metric is a column of the runs table, beside these."""


@dataclass(frozen=True)
class MetricDescription(Described):
    kind: ClassVar[str] = "metric"
    name: str
    version: str
    summary: str
    label: str
    unit: str
    lower_is_better: bool
    options: Mapping[str, Parameter] = field(default_factory=dict)

    @property
    def metric(self) -> Metric:
        shown = (self.name, self.label, self.unit)
        return Metric(
            *shown, lower_is_better=self.lower_is_better, positive=False, version=self.version
        )


@dataclass(frozen=True, eq=False, repr=False)
class OwnMetric(Declared):
    description: MetricDescription


def metric(
    name: str | None = None,
    *,
    label: str = "",
    unit: str = "",
    lower_is_better: bool = True,
    version: int | str = 1,
) -> Callable[[Callable[..., Any]], OwnMetric]:
    """Declare ``function(instance, schedule) -> float`` as a metric of every solved run."""

    def declare(function: Callable[..., Any]) -> OwnMetric:
        known_as = name or function.__name__
        if not re.fullmatch(r"[a-z][a-z0-9_-]{0,59}", known_as):
            raise InputError(f"name {known_as!r} may hold only a to z, digits, _ and -.")
        if known_as in (*METRICS, *RUN_COLUMNS, *PARAMETERS):
            raise InputError(f"{known_as!r} is a column of the runs table already. Rename it.")
        if len(required_by(function)) != 2:
            raise InputError(f"{known_as} must take an instance and a schedule.")
        shown = str(label) or re.sub("[_-]", " ", known_as).capitalize()
        if not f"{shown}{unit}".isprintable() or len(f"{shown}{unit}") > 200:
            raise InputError("a label and its unit must be one line of at most 200 characters.")
        facts = (summary_of(function), shown, str(unit), bool(lower_is_better))
        return OwnMetric(MetricDescription(known_as, str(version), *facts), function)

    check_parentheses("metric", name)
    return declare


def measure(
    metrics: Iterable[Metric], instance: Instance, schedule: Schedule, find: Finder
) -> dict[str, float | str]:
    """By each metric's key: its value, or why it has none. A faulty one costs no schedule."""
    measured: dict[str, float | str] = {}
    for each in metrics:
        function = find(MetricDescription.kind, each.name, each.version).function
        try:
            value = function(instance, Schedule(schedule.phases, schedule.repeats, schedule.levels))
            usable = isinstance(value, Real | np.bool_) and -math.inf < float(value) <= math.inf
            measured[each.key] = float(value) if usable else f"It returned {quoted(value)}."
        except (Exception, SystemExit) as error:
            measured[each.key] = traceback_of(error)
    return measured
