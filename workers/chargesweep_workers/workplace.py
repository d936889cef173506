"""What the slots of one worker share."""

import math
import threading
import time
from dataclasses import dataclass, field

from chargesweep_workers.rota import Rota


@dataclass
class Workplace:
    rota: Rota
    room_mb: float = math.inf
    """The most memory that one run can take."""
    ends_at: float = math.inf
    """The end of the wall time, on time.monotonic."""
    stopping: threading.Event = field(default_factory=threading.Event)
    answered: set[int] = field(default_factory=set)
    """The lanes in which some run has been answered here."""
    failed: set[int] = field(default_factory=set)
    """The lanes in which one has failed. Only the first is logged."""
    troubles: dict[int, str] = field(default_factory=dict)
    """What keeps each slot's thread from storing its results just now."""
    outage_at: float = -math.inf
    """When the database was last found away, on time.monotonic."""

    def note_outage(self) -> None:
        self.outage_at = time.monotonic()

    def note_trouble(self, trouble: str) -> None:
        """For the calling thread. An empty text says that it is over."""
        if trouble:
            self.troubles[threading.get_ident()] = trouble
        else:
            self.troubles.pop(threading.get_ident(), None)
