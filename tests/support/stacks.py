"""Whole installations, started with the commands that users type."""

import re
import secrets
from contextlib import ExitStack
from pathlib import Path

import httpx

from chargesweep.services.starting import worker_command
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.store.fleet import list_workers
from tests.support.processes import CHARGESWEEP, Service, environment, free_port
from tests.support.servers import Valkey


class Local(Service):
    """`chargesweep up`, on any free port, with its data in ``folder``."""

    def __init__(self, folder, *arguments, program=CHARGESWEEP, **settings):
        self.home = folder / "home"
        self.env = environment(home=self.home, **settings)
        command = [*program, "up", "--port", 0, *arguments]
        super().__init__(command, folder / "up.log", env=self.env, cwd=folder)

    def start(self):
        self.log.unlink(missing_ok=True)
        super().start()
        self.url = self.wait_until(lambda: re.search(r"http://\S+\n", self.output))[0].strip()

    def close(self):
        self.stop()


class Team:
    """A migrated database and a broker. Add workers and a web server as needed."""

    def __init__(self, folder, database_url, broker_program=None, **settings):
        self.folder, self._cleanup = folder, ExitStack()
        self.broker = Valkey(folder, broker_program)
        self._cleanup.callback(self.broker.close)
        self.database = Database(database_url)
        self._cleanup.callback(self.database.close)
        schema.upgrade(self.database)
        self.env = environment(
            home=folder / "home",
            database_url=database_url,
            broker_url=self.broker.url,
            secret_key=secrets.token_hex(32),
            **settings,
        )

    def service(self, *arguments, before=(), **variables):
        """``before`` is a command that runs the rest, and ``variables`` join the environment."""
        return self._started(arguments[0], [*CHARGESWEEP, *arguments], before, **variables)

    def _started(self, name, command, before=(), **variables):
        log = self.folder / f"{name}-{secrets.token_hex(3)}.log"
        service = Service([*before, *command], log, env=self.env | variables)
        self._cleanup.callback(service.stop)
        return service

    def workers(self, count, *arguments, concurrency=1, **options):
        command = [*CHARGESWEEP, "worker", "--concurrency", concurrency, *arguments]
        if set(arguments[::2]) <= {"--plugin"}:  # What the command becomes, without its own start.
            command = worker_command(concurrency, map(Path, arguments[1::2]))
        started = [self._started("worker", command, **options) for _ in range(count)]
        for worker in started:
            self.await_worker(worker)
        return started

    def await_worker(self, worker):
        def registered():
            live = {each.pid: each.id for each in list_workers(self.database) if each.alive}
            return live.get(worker.process.pid)

        worker.id = worker.wait_until(registered, "a worker")

    def web(self):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        web = self.service("web", "--port", port, "--workers", 1)
        web.wait_until(self.serving, "the web server")
        return web

    def serving(self):
        try:
            return httpx.get(f"{self.url}/healthz", trust_env=False).status_code == 200
        except httpx.TransportError:
            return False

    def close(self):
        self._cleanup.close()
