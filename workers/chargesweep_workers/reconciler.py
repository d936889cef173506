"""Keeps the queue moving with nobody watching. Every worker runs one, and they need no leader."""

import logging
import time
from collections import deque
from collections.abc import Callable

from chargesweep.errors import UnavailableError
from chargesweep.store import schema
from chargesweep.store.blocks import pack
from chargesweep.store.claims import work_waits
from chargesweep.store.control import purge
from chargesweep.store.database import Database
from chargesweep.store.fleet import heartbeat
from chargesweep.store.reports import requeue_expired
from chargesweep.store.submission import expand
from chargesweep_workers.slots import Slots

_RATE_TICKS = 30
_SCHEMA_TICKS = 30
_CHORE_SHARE = 0.3
_log = logging.getLogger(__name__)


class Reconciler:
    def __init__(
        self,
        database: Database,
        slots: Slots,
        worker_id: int,
        lease_s: float,
        wake: Callable[[], None],
    ) -> None:
        self._database, self._slots, self._worker_id = database, slots, worker_id
        self._lease_s, self._wake = lease_s, wake
        self.interval_s = min(1.0, lease_s / 4)
        self._offer = slots.offer
        self._counts: deque[tuple[float, int]] = deque(maxlen=_RATE_TICKS)
        self._in_touch_since = self._last_tick = time.time()
        self._ticks = 0
        self._away = False

    def tick(self) -> None:
        try:
            self._reconcile()
        except UnavailableError as error:
            if not self._away:
                _log.warning("%s. Work goes on when it is back.", str(error).rstrip("."))
            self._away = True

    def sign_off(self) -> None:
        heartbeat(self._database, self._worker_id, 0, self._slots.runs_done, 0.0)

    def _reconcile(self) -> None:
        self._beat()
        # After an outage, or this machine's sleep, every lease looks expired. Their holders get
        # one lease's time to renew, or hours of work would be thrown away. This is the wall
        # clock, because the monotonic one stands still in sleep.
        now = time.time()
        if self._away:
            _log.warning("The database is back.")
        if self._away or abs(now - self._last_tick) > self._lease_s:
            self._in_touch_since = now
        self._away, self._last_tick = False, now
        if now - self._in_touch_since > self._lease_s and (
            count := requeue_expired(self._database)
        ):
            _log.warning("Took back %d batches from workers that fell silent.", count)
        if self._slots.idle and work_waits(self._database, self._offer.requirements):
            self._wake()
        until = time.monotonic() + _CHORE_SHARE * self.interval_s
        for chore in (pack, purge, expand):
            while chore(self._database) and time.monotonic() < until:
                pass
        self._ticks += 1
        if self._ticks % _SCHEMA_TICKS == 0:
            schema.check(self._database)

    def _beat(self) -> None:
        now, done, offer = time.monotonic(), self._slots.runs_done, self._slots.offer
        self._counts.append((now, done))
        then, done_then = self._counts[0]
        rate = (done - done_then) / (now - then) if now > then else 0.0
        changed = offer if offer != self._offer else None
        heartbeat(self._database, self._worker_id, self._lease_s, done, rate, changed)
        self._offer = offer
