"""A long-lived child process, seen from outside: feed it, hear it, measure it, kill it."""

import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

from chargesweep.errors import ChargesweepError
from chargesweep.plugins.editions import Edition
from chargesweep.services.processes import module_command
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Kept
from chargesweep.sweeps.plan import Plan
from chargesweep_workers import family
from chargesweep_workers.wire import Inbox, Job, Stopwatch, send

_START_S = 120
_LEAK_MB = 1024
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class Child:
    def __init__(self, plugins: Edition) -> None:
        (its_jobs, self._jobs), (answers, its_answers) = os.pipe(), os.pipe()
        with tempfile.TemporaryFile() as page, tempfile.TemporaryFile() as code:
            pickle.dump(plugins, code)
            code.seek(0)
            page.truncate(Stopwatch.SIZE)
            self.stopwatch = Stopwatch(page.fileno())
            passed = (its_jobs, its_answers, page.fileno())
            self._process = subprocess.Popen(
                module_command("chargesweep_workers.child", os.getpid(), *passed),
                stdin=code,
                stdout=sys.stderr,  # Whatever a solver prints is a log line.
                pass_fds=passed,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
        os.close(its_jobs)
        os.close(its_answers)
        self._inbox = Inbox(answers)
        self._readable = select.poll()
        self._readable.register(answers, select.POLLIN)
        self.process = psutil.Process(self._process.pid)
        self._plan: Plan | None = None
        self._killed = False
        self._suspended_at: float | None = None

    @property
    def alive(self) -> bool:
        return not (self._killed or self._inbox.closed) and self._process.poll() is None

    def start(
        self,
        plan: Plan,
        positions: list[int],
        deadline: float,
        kept: Mapping[int, Kept] | None = None,
    ) -> None:
        job = Job(None if plan is self._plan else plan.to_json(), positions, deadline, kept or {})
        self._plan = plan
        self.stopwatch.cells[Stopwatch.POSITION] = -1
        with suppress(BrokenPipeError):  # Its death shows in the next look at `alive`.
            send(self._jobs, job)

    def hear(self, patience_s: float) -> list[Any]:
        """All that it has said, waiting a while if that is nothing yet."""
        messages: list[Any] = []
        while not self._inbox.closed and self._readable.poll(patience_s * 1000):
            messages += self._inbox.read()
            patience_s = 0
        return messages

    def memory_mb(self) -> float:
        return family.memory_mb(self.process)

    def kept_from_cpu_s(self) -> float:
        return family.kept_from_cpu_s(self.process.pid)

    def now(self) -> float:
        """The child's own time.monotonic, which stands still while it is suspended."""
        return (self._suspended_at or time.monotonic()) - self.stopwatch.cells[Stopwatch.PAUSED]

    def set_suspended(self, suspended: bool) -> None:
        if suspended and self._suspended_at is None:
            family.signal_all(self.process.pid, signal.SIGSTOP)
            self._suspended_at = time.monotonic()
        elif not suspended and self._suspended_at is not None:
            self.stopwatch.cells[Stopwatch.PAUSED] += time.monotonic() - self._suspended_at
            self._suspended_at = None
            family.signal_all(self.process.pid, signal.SIGCONT)

    def kill(self) -> int:
        """Returns its exit code, which is minus the signal if one ended it."""
        if not self._killed:
            self._killed = True
            if self._inbox.closed:  # It is on its way out, and its own exit code tells why.
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(1)
            family.signal_all(self._process.pid, signal.SIGKILL)
            os.close(self._jobs)
            os.close(self._inbox.descriptor)
        return self._process.wait()


class Runner:
    """One slot of a worker. It replaces its child whenever that has died."""

    def __init__(self, plugins: Edition) -> None:
        self._plugins = plugins
        self.child = Child(plugins)
        self._offer: Offer | None = None
        self._fresh_mb = 0.0

    def ready(self, plugins: Edition | None = None) -> Offer:
        """Have a live child, with this edition if one is given, and return what it offers."""
        edited = plugins is not None and plugins is not self._plugins
        self._plugins = plugins or self._plugins
        leaky = self._offer is not None and self.growth_mb() > _LEAK_MB
        if edited or leaky or not self.child.alive:
            self._replace(self._plugins)
        if self._offer is None:
            self._offer = self._greeting() or self._second_try() or self._without_plugins()
            self._fresh_mb = self.child.memory_mb()
        return self._offer

    def growth_mb(self) -> float:
        return self.child.memory_mb() - self._fresh_mb

    def _replace(self, plugins: Edition) -> int:
        code = self.child.kill()
        self.child, self._offer = Child(plugins), None
        return code

    def _greeting(self) -> Offer | None:
        deadline = time.monotonic() + _START_S
        while self.child.alive and time.monotonic() < deadline:
            if heard := self.child.hear(1):
                offer: Offer = heard[0]
                return offer
        return None

    def _second_try(self) -> Offer | None:
        self._replace(self._plugins)
        return self._greeting()

    def _without_plugins(self) -> Offer:
        files = [Path(source.origin).name for source in self._plugins.sources if source.is_file]
        installed = [source for source in self._plugins.sources if not source.is_file]
        code = self._replace(replace(self._plugins, sources=installed))
        offer = self._greeting()
        if offer is None:
            raise ChargesweepError(f"The scheduler process {ending(code)} as it started.")
        if not files:
            return offer
        names = ", ".join(files)
        problem = f"Plug-ins {names} were not loaded: the process {ending(code)} on importing them."
        return replace(offer, problems=[*offer.problems, problem], digests=self._plugins.digests)


def ending(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"
