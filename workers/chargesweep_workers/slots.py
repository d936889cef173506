"""A worker's slots. A woken slot claims and runs batches until there are none for it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.plugins.editions import Edition
from chargesweep.store.claims import Claimant, claim
from chargesweep.store.database import Database
from chargesweep.sweeps.offers import Offer
from chargesweep_workers import machine
from chargesweep_workers.rota import Rota
from chargesweep_workers.runner import Runner
from chargesweep_workers.supervision import Supervision
from chargesweep_workers.workplace import Workplace

_LOOK_FOR_EDITS_S = 0.5
_MOST_GUESTS = 8
"""Batches beyond the slots, each with a child of its own."""
_GUEST_MB = 300
_LEND_AFTER_S = 1.5
"""An idle worker, if there is one, has taken the work by then."""
_WARM_AFTER_S, _KEEP_SPARE_S = 10, 120
_log = logging.getLogger(__name__)


class Slots:
    def __init__(
        self,
        count: int,
        plugins: Sequence[Path],
        memory_mb: int | None = None,
        ends_at: float = math.inf,
        shared: bool = False,
    ) -> None:
        self.runs_done, self.last_worked = 0, time.monotonic()
        self._count, self._edition = count, Edition.of(plugins)
        self._idle = [Runner(self._edition) for _ in range(count)]
        for runner in self._idle:
            self.offer = runner.ready()
        room_mb = min(machine.room_mb(runner.child.process, count), memory_mb or math.inf)
        self.here = Workplace(Rota(count), room_mb, ends_at)
        self.stopping = self.here.stopping
        self._lock = threading.Condition()
        self._busy, self._holding = 0, set[Runner]()
        self._lent_at = self._wanted_at = -math.inf
        self._shared, self._could_not_lend_at = shared, time.monotonic()
        self._warming, self.claim_trouble = threading.Lock(), ""
        # Its threads last, as they must: a child ends with the thread that started it.
        self._guests = ThreadPoolExecutor(_MOST_GUESTS + 1, "guest")
        if self._edition.sources:
            threading.Thread(target=self._follow_edits, name="edits", daemon=True).start()

    @property
    def idle(self) -> int:
        return max(0, self._count - self._busy)

    @property
    def idle_s(self) -> float:
        """Since any slot last held a batch."""
        return 0.0 if self._holding else time.monotonic() - self.last_worked

    @property
    def trouble(self) -> str:
        """What keeps the slots from storing results or from claiming, or nothing."""
        return next(iter([*self.here.troubles.values(), self.claim_trouble]))

    @property
    def can_lend(self) -> bool:
        """Every slot is taken, some by a long run, and there is room for one more child."""
        with self._lock:
            holding = list(self._holding)
            if not self._count <= len(holding) == self._busy < self._count + _MOST_GUESTS:
                return False
        if not self.here.rota.can_lend:
            return False
        taken_mb = sum(runner.growth_mb() for runner in holding)
        return min(self.here.room_mb - taken_mb, machine.available_mb()) > _GUEST_MB

    def drain(
        self, database: Database, worker_id: int, lease_s: float, wake_next: Callable[[], None]
    ) -> None:
        """The body of the Celery task. With no slot idle, or nothing to claim, it does nothing."""
        with self._lock:
            if not self.idle:
                return
            self._busy += 1
        self._serve(database, worker_id, lease_s, wake_next, 0.0)

    def lend(self, database: Database, worker_id: int, lease_s: float) -> None:
        """Take on one batch more than there are slots, for a user who has none."""
        with self._lock:
            self._busy += 1
            self._lent_at = self._wanted_at = now = time.monotonic()
        self._guests.submit(self._serve, database, worker_id, lease_s, None, now + _LEND_AFTER_S)

    def tend_spare(self, can_lend: bool) -> None:
        """Keep a child ready for a guest while long runs go on: starting one may take long."""
        now = time.monotonic()
        with self._lock:
            if not can_lend:
                self._could_not_lend_at = now
            elif self._shared and now - self._could_not_lend_at > _WARM_AFTER_S:
                self._wanted_at = now
                if not self._idle and self._warming.acquire(blocking=False):
                    self._guests.submit(self._warm)
            spares = len(self._idle) + self._busy - self._count
            if (
                self._idle
                and spares > (now - self._wanted_at < _KEEP_SPARE_S)
                and (now - self._lent_at > _KEEP_SPARE_S)
            ):
                self._idle.pop(0).child.kill()

    def _warm(self) -> None:
        try:
            with suppress(ChargesweepError, OSError):  # A guest will try again, and say why.
                (runner := Runner(self._edition)).ready()
                with self._lock:
                    self._idle.insert(0, runner)
        finally:
            self._warming.release()

    def stop(self, patience_s: float) -> None:
        """Have every slot store what is done and hand back the rest."""
        self.stopping.set()
        with self._lock:
            if not self._lock.wait_for(lambda: not self._busy, patience_s) and self._holding:
                _log.warning("Some runs were not handed back. They return when their leases end.")
            for runner in self._idle:
                runner.child.kill()

    def _serve(
        self,
        database: Database,
        worker_id: int,
        lease_s: float,
        wake_next: Callable[[], None] | None,
        not_before: float,
    ) -> None:
        runner, trouble = None, ""
        try:
            with self._lock:
                runner = self._idle.pop() if self._idle else None
            runner = runner or Runner(self._edition)
            while not self.stopping.is_set():
                claimant = Claimant(worker_id, self._ready(runner).requirements, lease_s)
                if self.stopping.wait(not_before - time.monotonic()):
                    break
                batch = claim(database, claimant, newcomers=self._busy > self._count)
                self.claim_trouble = ""
                if batch is None:
                    break
                if wake_next and self.idle:
                    threading.Thread(target=wake_next, daemon=True).start()
                wake_next = None
                self._run(runner, Supervision(database, runner.child, batch, self.here))
        except UnavailableError as error:
            trouble = str(error)  # The reconciler wakes the slots again, until it is over.
        except (ChargesweepError, OSError) as error:
            trouble = f"Worker {worker_id} cannot start runs: {error}"
            _log.error("%s", trouble)
        except Exception:
            _log.exception("A slot has met an error. Its runs return when their lease ends.")
        finally:
            with self._lock:
                self.claim_trouble = trouble or self.claim_trouble
                self._idle += [runner] if runner else []
                self._busy -= 1
                self._lock.notify_all()

    def _run(self, runner: Runner, supervision: Supervision) -> None:
        finished = 0
        with self._lock:
            self._holding.add(runner)
        try:
            finished = supervision.run()
        finally:
            with self._lock:
                self.runs_done, self.last_worked = self.runs_done + finished, time.monotonic()
                self._holding.remove(runner)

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
