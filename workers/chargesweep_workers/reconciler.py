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
from chargesweep.store.lanes import fold
from chargesweep.store.machines import Machine
from chargesweep.store.reports import requeue_expired
from chargesweep.store.rounds import advance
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
        check_broker: Callable[[], object] = lambda: None,
    ) -> None:
        self._database, self._slots, self._worker_id = database, slots, worker_id
        self._lease_s, self._wake, self._check_broker = lease_s, wake, check_broker
        self.interval_s = min(1.0, lease_s / 4)
        self._offer = slots.offer
        self._counts: deque[tuple[float, int]] = deque(maxlen=_RATE_TICKS)
        self._in_touch_since = self._last_tick = time.time()
        self._ticks = 0
        self._away = False
        self._standing: Machine | None = None
        self._broker_trouble = ""

    def tick(self) -> None:
        try:
            self._reconcile()
        except UnavailableError as error:
            if not self._away:
                _log.warning("%s. Work goes on when it is back.", str(error).rstrip("."))
            self._away = True
            self._slots.here.note_outage()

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
        self._find_work()
        until = time.monotonic() + _CHORE_SHARE * self.interval_s
        for chore in (fold, pack, purge, advance, expand):
            while chore(self._database) and time.monotonic() < until:
                pass
        self._ticks += 1
        if self._ticks % _SCHEMA_TICKS == 0:
            schema.check(self._database)

    def _find_work(self) -> None:
        slots, me, trouble = self._slots, (self._offer.requirements, self._worker_id), ""
        can_lend = slots.can_lend
        if slots.idle and work_waits(self._database, *me):
            self._wake()
            try:
                self._check_broker()
            except UnavailableError as error:
                trouble = f"{str(error).rstrip('.')}, so idle workers cannot be woken."
        elif can_lend and work_waits(self._database, *me, newcomers=True):
            slots.lend(self._database, self._worker_id, self._lease_s)
        else:
            slots.claim_trouble = ""
        self._broker_trouble = trouble
        slots.tend_spare(can_lend)

    def _beat(self) -> None:
        now, done, offer = time.monotonic(), self._slots.runs_done, self._slots.offer
        self._counts.append((now, done))
        then, done_then = self._counts[0]
        rate = (done - done_then) / (now - then) if now > then else 0.0
        changed = offer if offer != self._offer else None
        trouble = self._slots.trouble or self._broker_trouble
        standing = heartbeat(
            self._database, self._worker_id, self._lease_s, done, rate, changed, trouble
        )
        _log_changes(self._standing or standing, standing)
        self._offer, self._standing = offer, standing


def _log_changes(before: Machine, now: Machine) -> None:
    if now.draining != before.draining:
        drained = "is drained: it finishes what it holds, and takes no more runs"
        _log.warning("This worker %s.", drained if now.draining else "takes runs again")
    if now.trouble and now.trouble != before.trouble:
        _log.warning("%s", now.trouble)
    for requirement in {*before.faults, *now.faults}:
        was, fault = before.faults.get(requirement), now.faults.get(requirement)
        if fault and fault.retry_in_s > (was.retry_in_s if was else 0):
            _log.warning(
                "This worker gets no runs of %s for %.0f s, since runs that failed here were "
                "solved elsewhere: %s",
                *(requirement, fault.retry_in_s, fault.reason),
            )
        elif was and was.barred and not fault:
            _log.warning("This worker has solved a run of %s, and gets them again.", requirement)
