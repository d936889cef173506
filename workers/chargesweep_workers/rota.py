"""Shares a worker's slots between its batches, when it holds more of them than it has slots.

That happens when it lends a slot to a user who has none. Every user with a batch here gets a
slot: from somebody who has several, or else in turns.
"""

import threading
import time
from collections import Counter
from dataclasses import dataclass

TURN_S = 2.0


@dataclass(eq=False)
class Place:
    owner_id: int
    since: float = 0.0
    """When its present turn began."""
    can_pause: bool = False


class Rota:
    def __init__(self, slots: int) -> None:
        self._slots, self._lock = slots, threading.Lock()
        self._running: list[Place] = []
        self._waiting: list[Place] = []

    @property
    def can_lend(self) -> bool:
        with self._lock:
            return any(place.can_pause for place in (*self._running, *self._waiting))

    def enter(self, owner_id: int) -> Place:
        with self._lock:
            self._waiting.append(place := Place(owner_id))
            self._fill()
        return place

    def leave(self, place: Place) -> None:
        with self._lock:
            (self._running if place in self._running else self._waiting).remove(place)
            self._fill()

    def may_run(self, place: Place, can_pause: bool) -> bool:
        """Each batch asks often. It loses its slot only at a moment when it can be suspended."""
        with self._lock:
            if place not in self._running:
                return False
            place.can_pause = can_pause
            if can_pause and self._must_yield(place):
                self._running.remove(place)
                self._fill()
                self._waiting.append(place)
                return False
            return True

    def _must_yield(self, place: Place) -> bool:
        held = Counter(each.owner_id for each in self._running)
        if all(held[each.owner_id] for each in self._waiting):
            return False
        pausable = [each for each in self._running if each.can_pause]
        if spare := [each for each in pausable if held[each.owner_id] > 1]:
            return place in spare
        longest = min(pausable, key=lambda each: each.since)
        return place is longest and time.monotonic() - place.since >= TURN_S

    def _fill(self) -> None:
        while self._waiting and len(self._running) < self._slots:
            served = {each.owner_id for each in self._running}
            place = min(self._waiting, key=lambda each: each.owner_id in served)
            self._waiting.remove(place)
            place.since = time.monotonic()
            self._running.append(place)
