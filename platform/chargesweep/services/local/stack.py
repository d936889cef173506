"""Starts, tends and stops everything on this machine."""

import logging
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import httpx

from chargesweep.errors import ChargesweepError
from chargesweep.services import starting
from chargesweep.services.local.home import Home, Record, still_running
from chargesweep.services.local.parts import Part, broker_command
from chargesweep.services.processes import kill_group
from chargesweep.services.settings import Settings
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.store.fleet import LOCAL_QUEUE, is_registered
from chargesweep.store.reports import expire_worker

_START_S = 180
_SETTLED_S = 10
_MOST_QUICK_DEATHS = 3
_SOCKET_PREFIX = "chargesweep-"
_log = logging.getLogger(__name__)


class AlreadyRunningError(ChargesweepError):
    """Another process has a stack on the same data."""


class Stack:
    """A context manager. Port 0 takes any free port; with 0 workers nothing is computed."""

    def __init__(
        self, settings: Settings, port: int, workers: int, plugins: Sequence[Path] = ()
    ) -> None:
        self._settings, self._port, self._workers, self._plugins = settings, port, workers, plugins
        self.home = Home(settings.home)
        self._parts: dict[str, Part] = {}
        self._quick_deaths = 0
        self._cleanup = ExitStack()

    @property
    def url(self) -> str:
        return self._record.url

    def __enter__(self) -> Self:
        with ExitStack() as self._cleanup:
            self._start()
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def tend(self) -> None:
        """Start again any part that has died. Call it every second or so."""
        for name, part in list(self._parts.items()):
            if part.alive:
                continue
            self._quick_deaths = self._quick_deaths + 1 if part.age_s < _SETTLED_S else 0
            if self._quick_deaths >= _MOST_QUICK_DEATHS:
                raise ChargesweepError(f"The {name} keeps stopping. Its own message is above.")
            _log.warning("The %s has stopped, and is starting again.", name)
            part.stop()
            self._launch(name)

    def _start(self) -> None:
        lock = self.home.lock()
        if lock is None:
            other = self.home.record()
            where = f" at {other.url} (process {other.pid})" if other else ""
            raise AlreadyRunningError(
                f"chargesweep is already running{where} on the data in {self.home.folder}. Use "
                "that one, stop it first, or set CHARGESWEEP_HOME to another folder."
            )
        self._cleanup.enter_context(lock)
        queues = _clear_up(self.home.record())
        self._listener = self._cleanup.enter_context(starting.listen("127.0.0.1", self._port))
        database_url = self._settings.database_url or self.home.database_url
        self._database = Database(database_url)
        self._cleanup.callback(self._database.close)
        # A team's database is upgraded only on purpose: that would lock out its older workers.
        if not self._settings.database_url or schema.is_empty(self._database):
            schema.upgrade(self._database)
        schema.check(self._database)
        # Not in the home folder, whose path may be too long for a socket.
        folder = tempfile.mkdtemp(prefix=_SOCKET_PREFIX, dir="/tmp")
        self._cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        broker_url = self._settings.broker_url or f"redis+socket://{folder}/broker"
        self._record = Record(os.getpid(), url, database_url, broker_url, folder, queues=queues)
        self._cleanup.callback(self._stop_parts)
        if not self._settings.broker_url:
            self._launch("broker")
            self._await(Path(folder, "broker").exists)
        self._launch("web server")
        if self._workers:
            self._launch("worker")
            self._await(lambda: is_registered(self._database, self._record.queues[-1]))
        self._await(self._serving)
        self._record.ready = True
        self.home.write(self._record)

    def _launch(self, name: str) -> None:
        record, listener = self._record, self._listener
        environment = environment_of(record) | {"CHARGESWEEP_SECRET_KEY": self.home.secret_key()}
        if name == "broker":
            command = broker_command(Path(record.socket_folder, "broker"))
            self._parts[name] = Part(command, environment, quiet=True)
        elif name == "web server":
            command = starting.web_command(listener, processes=1, local=True)
            self._parts[name] = Part(command, environment, [listener.fileno()])
        else:
            for queue in record.queues:
                expire_worker(self._database, queue)
            record.queues = [new_queue()]
            command = starting.worker_command(self._workers, self._plugins, record.queues[0])
            self._parts[name] = Part(command, environment)
        record.processes = [part.identity for part in self._parts.values()]
        self.home.write(record)

    def _serving(self) -> bool:
        try:
            httpx.get(f"{self.url}/healthz", timeout=1, trust_env=False)
        except httpx.TransportError:
            return False
        return True

    def _await(self, ready: Callable[[], bool]) -> None:
        await_parts(self._parts, ready)

    def _stop_parts(self) -> None:
        self._record.ready = False
        self.home.write(self._record)
        broker = self._parts.pop("broker", None)
        for part in self._parts.values():
            part.ask_to_stop()
        for part in [*self._parts.values(), *filter(None, [broker])]:
            part.stop()
        if self._workers or not self._record.queues:  # Else a dead worker's leases await a start.
            self.home.forget()


def new_queue() -> str:
    return f"{LOCAL_QUEUE}{secrets.token_hex(8)}"


def environment_of(record: Record) -> dict[str, str]:
    urls = {"DATABASE_URL": record.database_url, "BROKER_URL": record.broker_url}
    return {**os.environ, **{f"CHARGESWEEP_{name}": url for name, url in urls.items()}}


def await_parts(parts: dict[str, Part], ready: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _START_S
    while not ready():
        for name, part in parts.items():
            if not part.alive:
                raise ChargesweepError(f"The {name} stopped as it started. See its message above.")
        if time.monotonic() > deadline:
            raise ChargesweepError(f"The local services did not start within {_START_S} s.")
        time.sleep(0.03)


def _clear_up(left: Record | None) -> list[str]:
    """Clear what a stack that was killed outright left. Returns its workers' queues."""
    if left is None:
        return []
    for pid, started in left.processes:
        if still_running(pid, started):
            kill_group(pid)
    deadline = time.monotonic() + 5
    while any(still_running(*each) for each in left.processes) and time.monotonic() < deadline:
        time.sleep(0.03)
    if Path(left.socket_folder).name.startswith(_SOCKET_PREFIX):
        shutil.rmtree(left.socket_folder, ignore_errors=True)
    return left.queues
