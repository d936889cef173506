"""A worker's slots. A woken slot claims and runs batches until there are none for it."""

import logging
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import Empty, Queue

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.store.claims import Claimant, claim
from chargesweep.store.database import Database
from chargesweep.sweeps.offers import Offer
from chargesweep_workers.runner import Runner
from chargesweep_workers.supervision import Supervision

_log = logging.getLogger(__name__)


class Slots:
    def __init__(self, count: int, plugins: Sequence[Path]) -> None:
        self.stopping = threading.Event()
        self.runs_done = 0
        self._runners = [Runner(plugins) for _ in range(count)]
        self._offers = {runner: runner.ready() for runner in self._runners}
        self._idle: Queue[Runner] = Queue()
        self._lock = threading.Lock()
        for runner in self._runners:
            self._idle.put(runner)

    @property
    def idle(self) -> int:
        return self._idle.qsize()

    @property
    def offer(self) -> Offer:
        """Slots differ if a plug-in was edited and only some of their children have restarted."""
        with self._lock:
            offers = list(self._offers.values())
        requirements = sorted({each for offer in offers for each in offer.requirements})
        return Offer(requirements, offers[-1].plugins, offers[-1].problems)

    def drain(
        self, database: Database, worker_id: int, lease_s: float, wake_next: Callable[[], None]
    ) -> None:
        """The body of the Celery task. With no slot idle, or nothing to claim, it does nothing."""
        try:
            runner = self._idle.get_nowait()
        except Empty:
            return
        try:
            first = True
            while not self.stopping.is_set():
                claimant = Claimant(worker_id, self._ready(runner).requirements, lease_s)
                batch = claim(database, claimant)
                if batch is None:
                    break
                if first and self.idle:
                    threading.Thread(target=wake_next, daemon=True).start()
                first = False
                finished = Supervision(database, runner.child, batch, self.stopping).run()
                with self._lock:
                    self.runs_done += finished
        except UnavailableError:
            pass  # The reconciler reports the outage, and wakes the slots when it is over.
        except ChargesweepError as error:
            _log.error("%s", error)
        finally:
            self._idle.put(runner)

    def stop(self, patience_s: float) -> None:
        """Have every slot store what is done and hand back the rest."""
        self.stopping.set()
        try:
            for _ in self._runners:
                self._idle.get(timeout=patience_s).child.kill()
        except Empty:
            _log.warning("Some runs were not handed back. They return when their leases end.")

    def _ready(self, runner: Runner) -> Offer:
        offer = runner.ready()
        with self._lock:
            if offer is not self._offers[runner]:
                del self._offers[runner]  # The newest goes last.
                self._offers[runner] = offer
        return offer
