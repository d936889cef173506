"""What came of scheduling one instance."""

import base64
import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from chargesweep.errors import InputError
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    """A run's state. The database stores each by its place here: add new ones at the end."""

    QUEUED = "queued"
    RUNNING = "running"
    SOLVED = "solved"
    SKIPPED = "skipped"
    UNCHARGEABLE = "unchargeable"
    STALLED = "stalled"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out-of-memory"
    FAILED = "failed"
    CANCELLED = "cancelled"


STATUSES = tuple(Status)
CODES = {status: code for code, status in enumerate(STATUSES)}
CUT_SHORT, TURNED_DOWN = "cut short at the deadline", "turned down to the exposure limit"
"""In the reason of a result whose schedule was adapted to a constraint."""


def meets(share: float, upper_bound: float) -> bool:
    """Whether a share is proven the best, to within rounding."""
    return share >= upper_bound * (1 - 1e-9)


@dataclass(frozen=True)
class Result:
    """Only a solved result has a schedule, and the verifier has then replayed it."""

    algorithm: str
    status: Status
    schedule: Schedule | None = None
    lower_bound: int | None = None
    runtime_s: float | None = None
    cpu_s: float | None = None
    reason: str = ""
    measures: Mapping[str, float] = field(default_factory=dict)
    """Further metrics by name, where they apply."""
    objective: str | None = None
    """With a deadline, the metric that was to be maximised. ``upper_bound`` is proven for it."""
    traceback: str = ""
    """Of the error that its scheduler raised."""
    instance: Instance | None = field(default=None, compare=False)
    """The one that was scheduled, for the map."""

    def __repr__(self) -> str:
        facts = [self.status.value]
        if self.periods is not None:
            facts = [f"solved in {self.periods:,} period{'s' * (self.periods != 1)}"]
        if self.objective is not None and self.objective in self.measures:
            facts.append(f"{self.objective} {self.measures[self.objective]:.3g}")
        if self.looped_periods is not None:
            facts.append(f"{self.looped_periods:g} really needed")
        if self.proven_optimal:
            facts.append("proven optimal")
        elif self.upper_bound is not None:
            facts.append(f"upper bound {self.upper_bound:.3g}")
        elif self.lower_bound is not None:
            facts.append(f"lower bound {self.lower_bound:,}")
        if self.runtime_s is not None:
            facts.append(f"{self.runtime_s:.2g} s")
        reason = f"; {self.reason.rstrip('.')}" if self.reason else ""
        return f"<Result of {self.algorithm}: {', '.join(facts)}{reason}>"

    def plot(self) -> "Figure":
        """The map of up to four periods, the first and the last among them."""
        if self.instance is None or self.schedule is None:
            raise InputError(f"only a solved result has a map, and this is {self!r}.")
        # By name, as only a notebook needs it: the model itself knows nothing of figures.
        maps = import_module("chargesweep.maps.map_figure")
        return cast("Figure", maps.map_figure(self.instance, self.schedule))

    def _repr_html_(self) -> str:
        text = f"<p><code>{html.escape(repr(self))}</code></p>"
        if self.instance is None or self.schedule is None:
            return text
        content, size = cast(Any, self.plot())._repr_png_()
        source = f"data:image/png;base64,{base64.b64encode(content).decode()}"
        return f'{text}<img alt="Map of the schedule" width="{size["width"]}" src="{source}">'

    @property
    def energy_share(self) -> float | None:
        return self.measures.get("energy_share")

    @property
    def weakest_share(self) -> float | None:
        return self.measures.get("weakest_share")

    @property
    def upper_bound(self) -> float | None:
        return self.measures.get("upper_bound")

    @property
    def grid_bound(self) -> int | None:
        """No schedule on this run's phase grid is shorter. One with finer phases may be."""
        return int(self.measures["grid_bound"]) if "grid_bound" in self.measures else None

    @property
    def peak_exposure_w_m2(self) -> float | None:
        return self.measures.get("peak_exposure_w_m2")

    @property
    def share_full(self) -> float | None:
        """If it was planned on a belief: of the true sensors, those that are full at its end."""
        return self.measures.get("share_full")

    @property
    def looped_periods(self) -> float | None:
        """If it was planned on a belief: the periods really needed, with the plan on a loop."""
        return self.measures.get("looped_periods")

    @property
    def periods(self) -> int | None:
        return None if self.schedule is None else self.schedule.periods

    @property
    def proven_optimal(self) -> bool:
        if self.objective is not None and self.upper_bound is not None:
            return meets(self.measures[self.objective], self.upper_bound)
        return self.schedule is not None and self.periods == self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        """The result file's content."""
        return {
            "algorithm": self.algorithm,
            "status": self.status.value,
            "periods": self.periods,
            "lower_bound": self.lower_bound,
            "proven_optimal": self.proven_optimal,
            "runtime_s": self.runtime_s,
            "reason": self.reason,
            "schedule": [] if self.schedule is None else self.schedule.to_list(),
            # JSON has no infinity, which is what a schedule that never fills every sensor takes.
            **{name: each if math.isfinite(each) else None for name, each in self.measures.items()},
        }
