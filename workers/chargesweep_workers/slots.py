"""A worker's slots. A woken slot claims and runs batches until there are none for it."""

import logging
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import Empty, Queue

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.plugins.editions import Edition
from chargesweep.store.claims import Claimant, claim
from chargesweep.store.database import Database
from chargesweep.sweeps.offers import Offer
from chargesweep_workers.runner import Runner
from chargesweep_workers.supervision import Supervision

_LOOK_FOR_EDITS_S = 0.5
_log = logging.getLogger(__name__)


class Slots:
    def __init__(self, count: int, plugins: Sequence[Path]) -> None:
        self.stopping = threading.Event()
        self.runs_done = 0
        self._edition = Edition.of(plugins)
        self._runners = [Runner(self._edition) for _ in range(count)]
        for runner in self._runners:
            self.offer = runner.ready()
        self._idle: Queue[Runner] = Queue()
        self._lock = threading.Lock()
        for runner in self._runners:
            self._idle.put(runner)
        if self._edition.sources:
            threading.Thread(target=self._follow_edits, name="edits", daemon=True).start()

    @property
    def idle(self) -> int:
        return self._idle.qsize()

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
        edition = self._edition
        offer = runner.ready(edition)
        with self._lock:
            if edition is self._edition:
                self.offer = offer
        return offer

    def _follow_edits(self) -> None:
        """Every slot may be busy for hours, so a child of its own describes each new edition."""
        while not self.stopping.wait(_LOOK_FOR_EDITS_S):
            if edition := self._edition.after_edits(self.offer.versions()):
                runner = Runner(edition)
                try:
                    offer = runner.ready()
                except ChargesweepError as error:
                    _log.error("%s", error)
                    continue
                finally:
                    runner.child.kill()
                for problem in offer.problems:
                    _log.warning("%s", problem)
                with self._lock:
                    self._edition, self.offer = edition, offer
