"""Sees one batch through: collects its outcomes, keeps its lease, and deals with its child."""

import logging
import signal
import threading
import time
from collections import deque

from chargesweep.errors import UnavailableError
from chargesweep.model.result import Status
from chargesweep.store.claims import BATCH_S, Batch
from chargesweep.store.database import Database
from chargesweep.store.reports import MOST_ATTEMPTS, Report, report
from chargesweep.sweeps.outcomes import Outcome
from chargesweep_workers.limits import Limits
from chargesweep_workers.runner import Child, ending
from chargesweep_workers.wire import COMPILING

_POLL_S = 0.1
REPORT_S = 2.0
_TIME_BOX_S = 2 * BATCH_S
"""A batch that takes this long was misjudged. Its unstarted runs go back, for other workers."""
_ATTEMPTS_AT_A_CRASH = 2
_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)
_log = logging.getLogger(__name__)


class Supervision:
    def __init__(
        self, database: Database, child: Child, batch: Batch, stopping: threading.Event
    ) -> None:
        self._database, self._child, self._batch, self._stopping = database, child, batch, stopping
        self._pending = deque(batch.runs)
        self._news = Report(0)
        self._unsent: deque[Report] = deque()
        self._wanted = True
        self._finished = 0

    def run(self) -> int:
        """Returns how many runs were finished."""
        try:
            self._watch()
        except BaseException:
            self._child.kill()  # Its next answers would be taken for another batch's.
            raise
        self._hand_back(keep=0)
        self._news.last = True
        self._close_report()
        # Results are worth waiting for: a database that is restarting must not cost a run.
        while not self._send():
            time.sleep(0.25)
        return self._finished

    def _watch(self) -> None:
        child, plan = self._child, self._batch.plan
        limits = Limits(child, plan)
        report_s = min(REPORT_S, self._batch.claimant.lease_s / 4)
        before = reported = time.monotonic()
        deadline = before + _TIME_BOX_S
        child.start(plan, [run.position for run in self._pending], deadline)
        while True:
            # Read before listening: what the child said up to this moment is then surely heard.
            alive, call, now = child.alive, child.stopwatch.get(), time.monotonic()
            ended = self._listen()
            after = time.monotonic()
            self._news.worked_s += 0 if call == COMPILING else after - before
            before = after
            if ended:
                return None
            if not alive:
                return self._blame(child.kill())
            if (breach := limits.breach(now, call)) or self._stopping.is_set() or not self._wanted:
                child.kill()
                return self._finish(breach) if breach else None
            if now > deadline:
                self._hand_back(keep=1)
            if now - reported > report_s:
                self._close_report()
                self._send()
                reported = time.monotonic()

    def _listen(self) -> bool:
        """Take in the child's outcomes. True once it has ended the batch."""
        if len(self._pending) > 64:
            time.sleep(0.01)  # Waking for each of thousands of tiny runs would cost more than they.
        for outcome in self._child.hear(_POLL_S):
            if outcome is None:
                return True
            self._finish(outcome)
        return False

    def _finish(self, outcome: Outcome) -> None:
        self._news.finished.append((self._pending.popleft(), outcome))
        self._finished += 1

    def _hand_back(self, keep: int) -> None:
        while len(self._pending) > keep:
            self._news.handed_back.append(self._pending.pop())

    def _blame(self, code: int) -> None:
        """The child died during the first pending run. Try that again alone before failing it."""
        if not self._pending or self._stopping.is_set():
            return
        run = self._pending[0]
        _log.warning(
            "The scheduler process %s in run %d of sweep %d.",
            *(ending(code), run.position, self._batch.sweep_id),
        )
        if run.attempts < (MOST_ATTEMPTS if code in _FROM_OUTSIDE else _ATTEMPTS_AT_A_CRASH):
            self._news.lost.append(self._pending.popleft())
        else:
            reason = f"it crashed: its process {ending(code)}, on attempt {run.attempts}."
            self._finish(Outcome(Status.FAILED, reason))

    def _close_report(self) -> None:
        """A report never changes once it may have been sent: its commit may have gone unheard."""
        if self._news.last or not self._unsent:
            self._unsent.append(self._news)
            self._news = Report(self._news.number + 1)

    def _send(self) -> bool:
        """False if the database is away. The reports then wait, and the run goes on."""
        while self._unsent:
            try:
                self._wanted = report(self._database, self._batch, self._unsent[0])
            except UnavailableError:
                return False
            self._unsent.popleft()
        return True
