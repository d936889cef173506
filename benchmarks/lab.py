"""A team installation on this machine, as the platform's benchmarks use it."""

import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from chargesweep import Client
from chargesweep.client.api import Sweep
from chargesweep.solving.registry import built_in_descriptions
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.planning import plan_of
from chargesweep.sweeps.spec import spec_from
from tests.support.apps import new_token
from tests.support.processes import Service
from tests.support.servers import Postgres
from tests.support.stacks import Team

SETTINGS = ("-c", "shared_buffers=512MB", "-c", "max_wal_size=4GB")
"""Those of docker-compose.yml. Every commit waits for the disk."""
CORES = 2
_POLL_S = 2.0


class Lab(Team):
    """Valkey, gunicorn and a database of its own. Sweeps go in over HTTP, as a user's do."""

    def __init__(self, folder: Path, postgres: Postgres, **options: Any) -> None:
        self.postgres, self.database_url = postgres, postgres.new_database()
        super().__init__(folder, self.database_url, **options)
        self.server = self.web()
        self.token = new_token(self.database, "first")
        self.client = Client(self.url, self.token)

    def finish(self, sweep: Sweep) -> Sweep:
        """It looks ever more seldom, since looking takes time from the workers."""
        pause_s = _POLL_S / 8
        while (sweep := self.client.status(sweep))["status"] != "finished":
            time.sleep(pause_s := min(2 * pause_s, _POLL_S))
        runs = sweep["runs"]
        if runs["solved"] + runs["stalled"] != runs["total"] or sweep["reused"]:
            raise RuntimeError(f"Not every run was computed to its end: {sweep}")
        return sweep

    def seconds_for(self, spec: Mapping[str, Any]) -> float:
        """From the request's start until the last result is stored."""
        start = time.time()
        return finished_at(self.finish(self.client.submit(spec))) - start

    def warm_up(self, spec: Mapping[str, Any]) -> None:
        """Have every slot load its kernels, on other deployments than the spec's."""
        for _ in range(3):
            self.seconds_for({**spec, "repetitions": 40, "seed": 999, "reuse": False})


@contextmanager
def open_lab(programs: Path | None = None, **options: Any) -> Iterator[Lab]:
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        postgres = cleanup.enter_context(closing(Postgres(programs, SETTINGS)))
        lab = cleanup.enter_context(closing(Lab(folder, postgres, **options)))
        cleanup.callback(lab.client.close)
        yield lab


def planned(spec: Mapping[str, Any]) -> Plan:
    return plan_of(spec_from(spec), built_in_descriptions())


def finished_at(sweep: Sweep) -> float:
    assert sweep["finished_at"] is not None
    return sweep["finished_at"]


def cpu_s(service: Service) -> float:
    """Of a process and its descendants, those that have ended included."""
    return sum(sum(times[:4]) for times in _each(service, "cpu_times"))


class Cost(NamedTuple):
    """Of one run. The CPU time is that of everything which the benchmark has started."""

    wall_s: float
    cpu_s: float


def cost_of(runs: int, seconds_for: Callable[[], float]) -> Cost:
    def spent_s() -> float:
        total = 0.0
        for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    before = spent_s()
    return Cost(seconds_for() / runs, (spent_s() - before) / runs)


def memory_mb(service: Service) -> float:
    return sum(memory.rss for memory in _each(service, "memory_info")) / 1e6


def _each(service: Service, reading: str) -> Iterator[Any]:
    for process in [psutil.Process(service.process.pid), *service.descendants()]:
        with suppress(psutil.NoSuchProcess):
            yield getattr(process, reading)()
