"""What a run came to: as a worker reports it, as it is stored, and for a whole sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargesweep.model.arrays import Floats
from chargesweep.model.result import Status
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan

Values = tuple[float | None, ...]
"""One for each of METRICS, in that order."""
NO_VALUES: Values = (None,) * len(METRICS)
NOT_KEPT = b""
"""Stored in place of a schedule that was found and verified, but that no sweep keeps."""
TRACEBACK = "traceback@"
UNNEEDED = -1
"""In ``Results.status``: no run, since its point was precise enough with fewer repetitions."""


class Outcome(NamedTuple):
    status: Status
    reason: str = ""
    values: Values = NO_VALUES
    schedule: bytes | None = None
    further: Mapping[str, float | str] | None = None
    """By a plug-in metric's key, its value or why it has none. Also a failure's TRACEBACK."""
    instance: bytes | None = None
    """Only one that a plug-in made."""


class Kept(NamedTuple):
    """What is stored of a run that is only to be measured, and the keys of the metrics wanted."""

    schedule: bytes
    instance: bytes | None
    keys: list[str]


class Run(NamedTuple):
    """One run of a sweep. ``reused`` means that its result was computed for another run."""

    position: int
    status: Status
    reason: str = ""
    values: Values = NO_VALUES
    attempts: int = 0
    reused: bool = False
    finished_at: float | None = None
    host: str = ""
    cpu_model: str = ""
    package_version: str = ""
    numpy_version: str = ""
    numba_version: str = ""
    highs_version: str = ""
    own: Mapping[str, float | str | None] = {}
    """By name, each of its plan's plug-in metrics: the value, or why it has none."""
    traceback: str = ""

    @property
    def faults(self) -> dict[str, str]:
        return {name: each for name, each in self.own.items() if isinstance(each, str)}

    @property
    def metrics(self) -> dict[str, float | None]:
        own = {name: None if isinstance(each, str) else each for name, each in self.own.items()}
        return dict(zip(METRICS, self.values, strict=True)) | own


class Record(NamedTuple):
    """A run with all that is stored for it."""

    run: Run
    schedule: bytes | None = None
    instance: bytes | None = None


@dataclass(frozen=True, eq=False)
class Results:
    """A sweep's runs as arrays indexed [repetition, point, algorithm].

    ``status`` holds result.CODES; a run in progress counts as queued. ``values`` holds the metrics
    that were asked for, NaN where a run has none. ``worker`` holds keys of ``cpu_models``, or 0.
    """

    plan: Plan
    status: NDArray[np.int8]
    values: dict[str, Floats]
    worker: NDArray[np.int32]
    cpu_models: dict[int, str] = field(default_factory=dict)
    imported: bool = False

    def __post_init__(self) -> None:
        if self.plan.stops:
            self.status[np.arange(len(self.status))[:, None] >= self.plan.stops] = UNNEEDED
