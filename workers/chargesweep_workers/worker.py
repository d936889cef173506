"""One worker: a Celery consumer, its slots and its reconciler.

Celery runs a pool of threads, each of which only supervises a child process. So nothing forks,
and no scheduler can hang or exhaust the process that holds the leases.
"""

import logging
import math
import signal
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.services.broker import DRAIN_TASK, Broker
from chargesweep.services.settings import Settings
from chargesweep.services.starting import Terms, wait_for
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.store.fleet import register
from chargesweep_workers.machine import check_deployments, identity
from chargesweep_workers.reconciler import Reconciler
from chargesweep_workers.slots import Slots

_STOP_S = 5.0
_SIGN_OFF_S = 2.0
_LEAST_WAIT_S = 5.0
_BEFORE_THE_END_S = 2.0
_USUAL = Terms()
_log = logging.getLogger(__name__)


def work(
    settings: Settings, concurrency: int, plugins: Sequence[Path], queue: str, terms: Terms = _USUAL
) -> None:
    """Serve the queue until SIGTERM or SIGINT, or until the terms end it."""
    started = time.monotonic() - max(0, time.time() - psutil.Process().create_time())
    ends_at = started + (terms.wall_time_s or math.inf)
    check_deployments()
    # A stuck connection is given up in time to renew the leases through a new one.
    database = Database(settings.required("database_url"), max(settings.lease_s / 2, _LEAST_WAIT_S))
    broker = Broker(settings.required("broker_url"))
    wait_for(lambda: schema.check(database))
    wait_for(broker.check)
    me = identity(queue, concurrency)
    slots = Slots(concurrency, plugins, terms.memory_mb, ends_at, shared=not queue)
    me = replace(me, memory_mb=int(slots.here.room_mb), tags=list(terms.tags))
    for problem in slots.offer.problems:
        _log.warning("%s", problem)

    def sign_on() -> int:
        left_s = ends_at - time.monotonic() if terms.wall_time_s else None
        return register(database, me, slots.offer, settings.lease_s, left_s)

    worker_id = wait_for(sign_on)
    slots.last_worked = time.monotonic()

    def wake() -> None:
        broker.wake([me.queue])

    def drain() -> None:
        slots.drain(database, worker_id, settings.lease_s, wake)

    signalled = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: signalled.set())
    broker.app.task(drain, name=DRAIN_TASK)
    consumer = _start_consumer(broker, me.queue, concurrency)
    reconciler = Reconciler(database, slots, worker_id, settings.lease_s, wake, broker.check)
    _log.info("Worker %d is ready, and runs up to %d runs at once.", worker_id, concurrency)
    # This thread never calls the database again, so that it always hears a signal.
    errands = ThreadPoolExecutor(1, "reconciler")
    tick = errands.submit(reconciler.tick)
    try:
        while not signalled.is_set():
            if not consumer.is_alive():
                raise ChargesweepError("Celery's consumer has stopped. Start the worker again.")
            if time.monotonic() > ends_at - _BEFORE_THE_END_S:
                return _log.info("Leaving, since the wall time is over.")
            if slots.idle_s > (terms.exit_when_idle_s or math.inf):
                return _log.info("Leaving, with nothing to run for %g s.", terms.exit_when_idle_s)
            if tick.done():
                tick.result()
                tick = errands.submit(reconciler.tick)
            signalled.wait(reconciler.interval_s)
    finally:
        slots.stop(_STOP_S)
        with suppress(UnavailableError, TimeoutError):
            errands.submit(reconciler.sign_off).result(_SIGN_OFF_S)


def _start_consumer(broker: Broker, queue: str, slots: int) -> threading.Thread:
    """Each worker has a queue of its own, so that no other can use up a wake-up meant for it."""
    controller = broker.app.WorkController(
        hostname=queue,
        queues=[queue],
        pool_cls="threads",
        concurrency=slots + 1,  # With every thread busy, Celery would stop listening for a while.
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    thread = threading.Thread(target=controller.start, name="celery", daemon=True)
    thread.start()
    return thread
