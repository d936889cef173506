"""Sees one batch through: collects its outcomes, keeps its lease, and deals with its child."""

import logging
import signal
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

from chargesweep.errors import UnavailableError
from chargesweep.model.result import Status
from chargesweep.store.claims import BATCH_S, Batch
from chargesweep.store.database import Database
from chargesweep.store.machines import MARGIN_S
from chargesweep.store.reports import MOST_ATTEMPTS, Report, report
from chargesweep.store.reuse import ANSWERS, REFUSED
from chargesweep.sweeps.outcomes import Outcome
from chargesweep_workers.limits import Limits
from chargesweep_workers.rota import Place
from chargesweep_workers.runner import Child, ending
from chargesweep_workers.wire import COMPILING, Stopwatch
from chargesweep_workers.workplace import Workplace

_POLL_S = 0.1
REPORT_S = 2.0
_TIME_BOX_S = 2 * BATCH_S
"""A batch that takes this long was misjudged. Its unstarted runs go back, for other workers."""
_LONG_S = 1.0
"""Only a run this old is suspended: its batch may not end soon, and a switch barely shows in it."""
_CROWDED = 0.2
"""A timeout is the machine's doing if the run waited this share of its time for a CPU."""
_ROLL_CALL_S = 4.0
_ATTEMPTS_AT_A_CRASH = 2
_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)
_log = logging.getLogger(__name__)


class Supervision:
    def __init__(self, database: Database, child: Child, batch: Batch, here: Workplace) -> None:
        self._database, self._child, self._batch, self._here = database, child, batch, here
        self._limits = Limits(child, batch.plan, here.room_mb)
        self._pending = deque(batch.runs)
        self._news = Report(0)
        self._unsent: deque[Report] = deque()
        # Reports go from a thread of their own, so that limits hold while the database is silent.
        self._courier = ThreadPoolExecutor(1, "reports")
        self._sending: Future[bool] | None = None
        self._wanted, self._suspended = True, False
        self._finished = 0
        self._reported, self._run_began = time.monotonic(), child.now()

    def run(self) -> int:
        """Returns how many runs were finished, not counting failures."""
        try:
            self._supervise()
            # Results are worth waiting for: a database that is restarting must not cost a run.
            while not self._courier.submit(self._send).result():
                time.sleep(0.25)
        finally:
            self._courier.submit(self._here.note_trouble, "")
            self._courier.shutdown(wait=False)
        return self._finished

    def _supervise(self) -> None:
        place = self._here.rota.enter(self._batch.owner_id)
        try:
            if self._await_turn(place):
                self._watch(place)
        except BaseException:
            self._child.kill()  # Its next answers would be taken for another batch's.
            raise
        finally:
            self._here.rota.leave(place)
        self._hand_back(keep=0)
        self._news.last = True
        self._close_report()

    @property
    def _called_off(self) -> bool:
        return self._here.stopping.is_set() or not self._wanted

    def _await_turn(self, place: Place) -> bool:
        while not self._here.rota.may_run(place, can_pause=False):
            if self._called_off:
                return False
            self._suspended = True
            self._report_if_due()
            time.sleep(_POLL_S)
        return True

    def _watch(self, place: Place) -> None:
        child = self._child
        before = self._run_began = child.now()
        deadline = before + _TIME_BOX_S
        stored = self._batch.kept
        kept = {run.position: stored[run.id] for run in self._pending if run.id in stored}
        child.start(self._batch.plan, [run.position for run in self._pending], deadline, kept)
        while True:
            # Read before listening: what the child said up to this moment is then surely heard.
            alive, call, now = child.alive, child.stopwatch.get(), child.now()
            begun = child.stopwatch.cells[Stopwatch.POSITION]
            ended = self._listen()
            after = child.now()
            self._news.worked_s += 0 if call == COMPILING else after - before
            before = after
            if ended:
                return child.set_suspended(False)
            if not alive:
                self._put_first(begun)
                return self._blame(child.kill())
            if (breach := self._limits.breach(now, call)) or self._called_off:
                self._put_first(begun)
                self._finish(breach) if breach else self._note_interruption()
                child.kill()
                return None
            if now > deadline:
                self._hand_back(keep=self._place_of(begun) + 1)
            self._suspended = not self._here.rota.may_run(place, self._can_pause(after))
            child.set_suspended(self._suspended)
            self._report_if_due()

    def _can_pause(self, now: float) -> bool:
        """Not if the wait could make the run miss the end of the worker's wall time."""
        age_s = now - self._run_began
        needs_s = self._batch.plan.time_limit_s - age_s + 4 * MARGIN_S
        return age_s > _LONG_S and time.monotonic() + needs_s < self._here.ends_at

    def _listen(self) -> bool:
        """Take in the child's outcomes. True once it has ended the batch."""
        if len(self._pending) > 64:
            time.sleep(0.01)  # Waking for each of thousands of tiny runs would cost more than they.
        heard = self._child.hear(_POLL_S)
        if heard:
            self._run_began = self._child.now()
        for outcomes in heard:
            if outcomes is None:
                return True
            for outcome in outcomes:
                self._finish(outcome)
        return False

    def _place_of(self, position: float) -> int:
        return next((at for at, run in enumerate(self._pending) if run.position == position), 0)

    def _put_first(self, position: float) -> None:
        """The run that the child is at. Those before it in its group go back with the rest."""
        self._pending.rotate(-self._place_of(position))

    def _finish(self, outcome: Outcome) -> None:
        run, lane_id = self._pending[0], self._batch.lane_id
        if outcome.status in ANSWERS:
            self._here.answered.add(lane_id)
        elif outcome.status == Status.OUT_OF_MEMORY and outcome.reason.startswith(REFUSED):
            if self._is_small:
                return self._outgrow()
            self._news.unsure.add(run.id)
        elif outcome.status == Status.TIMEOUT and self._limits.crowding > _CROWDED:
            share = min(self._limits.crowding, 1)
            crowded = f"Its machine was crowded: it waited {share:.0%} of that time for a CPU."
            outcome = outcome._replace(reason=f"{outcome.reason} {crowded}")
            self._news.unsure.add(run.id)
        if outcome.status not in ANSWERS and lane_id not in self._here.failed:
            self._here.failed.add(lane_id)
            _log.warning("%s is %s here: %s", self._named(run.position), *outcome[:2])
        self._news.finished.append((self._pending.popleft(), outcome))
        self._finished += outcome.status != Status.FAILED
        return None

    @property
    def _is_small(self) -> bool:
        return self._here.room_mb < self._batch.plan.memory_limit_mb

    def _outgrow(self) -> None:
        """The first pending run needs more than this worker has. The lane is for larger ones."""
        run = self._pending.popleft()
        if self._wanted:
            message = "%s needs more than this worker's %d MB, and is left to a larger one."
            _log.warning(message, self._named(run.position), self._here.room_mb)
        self._news.handed_back.append(run)
        self._news.outgrew_mb, self._wanted = int(self._here.room_mb), False

    def _hand_back(self, keep: int) -> None:
        while len(self._pending) > keep:
            self._news.handed_back.append(self._pending.pop())

    def _note_interruption(self) -> None:
        age_s = self._child.now() - self._run_began
        if self._here.stopping.is_set() and self._pending and age_s > _LONG_S:
            self._news.interrupted = True
            message = "%s is handed back after %.0f s, and will start afresh."
            _log.warning(message, self._named(self._pending[0].position), age_s)

    def _blame(self, code: int) -> None:
        """The child died during the first pending run. Try that again alone before failing it."""
        # Slurm and systemd signal every process of a worker at once.
        if self._here.stopping.wait(0.5 if code == -signal.SIGTERM else 0) or not self._pending:
            return self._note_interruption()
        run = self._pending[0]
        _log.warning("%s: the scheduler process %s.", self._named(run.position), ending(code))
        if code == -signal.SIGKILL and self._is_small and run.most == 1 and run.attempts > 2:
            return self._outgrow()  # The kernel kills what passes a cgroup's limit.
        if run.attempts < (MOST_ATTEMPTS if code in _FROM_OUTSIDE else _ATTEMPTS_AT_A_CRASH):
            return self._news.lost.append(self._pending.popleft())
        reason = f"it crashed: its process {ending(code)}, on attempt {run.attempts}."
        return self._finish(Outcome(Status.FAILED, reason))

    def _named(self, position: int) -> str:
        return f"Run {position} of sweep {self._batch.sweep_id}"

    def _report_if_due(self) -> None:
        if self._sending:
            if not self._sending.done():
                return
            self._sending.result()
        if time.monotonic() - self._reported > min(REPORT_S, self._batch.claimant.lease_s / 4):
            self._close_report()
            self._sending = self._courier.submit(self._send)
            self._reported = time.monotonic()

    def _close_report(self) -> None:
        """A report never changes once it may have been sent: its commit may have gone unheard."""
        if self._news.last or not self._unsent:
            self._news.proven = self._batch.lane_id in self._here.answered
            self._news.suspended = self._suspended
            self._unsent.append(self._news)
            self._news = Report(self._news.number + 1)

    def _send(self) -> bool:
        """False if the database is away. The reports then wait, and the run goes on."""
        while self._unsent:
            if self._too_soon_for(self._unsent[0]):
                return False
            try:
                if not report(self._database, self._batch, self._unsent[0]):
                    self._wanted = False
            except UnavailableError as error:
                self._here.note_trouble(str(error))
                self._here.note_outage()
                return False
            self._unsent.popleft()
        self._here.note_trouble("")
        return True

    def _too_soon_for(self, news: Report) -> bool:
        """Just after an outage all workers look dead, and a failure would get no second opinion."""
        since_s = time.monotonic() - self._here.outage_at
        return since_s < min(_ROLL_CALL_S, self._batch.claimant.lease_s / 2) and any(
            outcome.status not in ANSWERS for _, outcome in news.finished
        )
