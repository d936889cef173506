"""What came of scheduling one instance."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from chargesweep.model.schedule import Schedule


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

    @property
    def periods(self) -> int | None:
        return None if self.schedule is None else self.schedule.periods

    @property
    def proven_optimal(self) -> bool:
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
        }
