"""Runs a large sweep while faults strike at random, and checks that nothing was lost or changed."""

import argparse
import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import psutil
import sqlalchemy as sa

from benchmarks.lab import Lab, open_lab
from chargesweep.services.broker import Broker
from chargesweep.store.fleet import list_workers, queues_to_wake, set_draining
from chargesweep.store.progress import get_sweep
from chargesweep.store.runs import all_runs
from chargesweep.store.tables import results
from tests.support import PLUGINS
from tests.support.processes import Service, alive, until
from tests.support.relay import Relay, through

ALGORITHMS: list[Any] = ["round-pick", "random", "weight-greedy", "random-round-pick"]
ALGORITHMS += ["fragile", {"name": "hungry", "mb": 1500}]
"""The last two fail on the broken worker and on the small one."""
CHARGERS = [8, 12, 16, 20, 24]
LEASE_S = 3
_CALM_S = (0.5, 4.0)


class Faults:
    """Each fault is over, and its victim on its way back, when its method returns."""

    def __init__(
        self, lab: Lab, relay: Relay, workers: list[Service], chance: random.Random
    ) -> None:
        self._lab, self._relay, self._workers, self._chance = lab, relay, workers, chance
        self.by_name: dict[str, Callable[[], object]] = {
            "worker killed": self._kill_worker,
            "worker stopped by SIGTERM": self._stop_worker,
            "child killed": self._kill_child,
            "worker frozen past its lease": self._freeze_worker,
            "Redis flushed": lab.broker.client.flushall,
            "Redis killed": self._kill_broker,
            "messages doubled": self._double_messages,
            "PostgreSQL crashed": self._crash_postgres,
            "gunicorn killed": self._kill_web,
            "a broken worker joined": self._add_broken_worker,
            "a small worker left alone": self._leave_to_small_worker,
            "PostgreSQL read-only": self._make_read_only,
            "the workers' connections stuck": self._stick_connections,
        }
        self.noticed = Counter[str]()
        """What the victims' logs have said, which shows that a fault has really struck."""

    def _make_read_only(self) -> None:
        self._lab.postgres.set_read_only(True)
        self._until_said("is read-only", *self._workers)
        self._pause()
        self._lab.postgres.set_read_only(False)

    def _stick_connections(self) -> None:
        self._relay.stick()
        self._until_said("Work goes on when it is back", *self._workers)
        self._relay.recover()

    def _add_broken_worker(self) -> None:
        (worker,) = self._lab.workers(1, "--plugin", PLUGINS, concurrency=3, BROKEN=str(PLUGINS))
        self._until_said("were solved elsewhere", worker)
        worker.stop()

    def _leave_to_small_worker(self) -> None:
        database = self._lab.database
        limited = ("sh", "-c", 'ulimit -v 1500000 && exec "$@"', "sh")
        (worker,) = self._lab.workers(1, "--plugin", PLUGINS, before=limited)
        ours = {each.process.pid for each in self._workers}
        others = [each.id for each in list_workers(database) if each.alive and each.pid in ours]
        for each in others:
            set_draining(database, each, True)
        self._until_said("is left to a larger one", worker)
        worker.stop()
        for each in others:
            set_draining(database, each, False)

    def _until_said(self, words: str, *workers: Service) -> None:
        """They may never say them again, if the sweep has no more of the runs that trouble them."""
        before = sum(each.output.count(words) for each in workers)
        with suppress(TimeoutError):
            until(lambda: sum(each.output.count(words) for each in workers) > before, 10 * LEASE_S)
            self.noticed[words] += 1

    def _kill_worker(self) -> None:
        worker = self._chance.choice(self._workers)
        worker.kill()
        worker.start()
        self._lab.await_worker(worker)

    def _stop_worker(self) -> None:
        worker = self._chance.choice(self._workers)
        worker.stop()
        worker.start()
        self._lab.await_worker(worker)

    def _kill_child(self) -> None:
        for child in self._chance.choice(self._workers).descendants():
            with suppress(psutil.NoSuchProcess):
                child.kill()

    def _freeze_worker(self) -> None:
        worker = self._chance.choice(self._workers)
        worker.process.send_signal(signal.SIGSTOP)
        time.sleep(2 * LEASE_S)
        worker.process.send_signal(signal.SIGCONT)

    def _kill_broker(self) -> None:
        self._lab.broker.kill()
        self._pause()
        self._lab.broker.start()

    def _double_messages(self) -> None:
        broker = Broker(self._lab.broker.url)
        for _ in range(10):
            broker.wake(2 * queues_to_wake(self._lab.database))

    def _crash_postgres(self) -> None:
        self._lab.postgres.crash()
        self._pause()
        self._lab.postgres.start()

    def _kill_web(self) -> None:
        server = self._lab.server
        family = server.descendants()
        server.kill()
        until(lambda: not any(map(alive, family)))
        server.start()
        server.wait_until(self._lab.serving)

    def _pause(self) -> None:
        time.sleep(self._chance.uniform(0, 1.5 * LEASE_S))


def soak(lab: Lab, relay: Relay, runs: int, chance: random.Random) -> bool:
    relayed = through(relay.port, lab.database_url)
    workers = lab.workers(2, "--plugin", PLUGINS, CHARGESWEEP_DATABASE_URL=relayed)
    spec = {"algorithms": ALGORITHMS, "vary": {"chargers": CHARGERS}}
    spec |= {"repetitions": max(1, runs // (len(ALGORITHMS) * len(CHARGERS)))}
    faults, struck, deck = Faults(lab, relay, workers, chance), Counter[str](), []
    start = time.monotonic()
    lab.broker.kill()
    sweep_id = lab.client.submit(spec)["id"]
    lab.broker.start()
    struck["Redis down at submission"] += 1
    while (sweep := get_sweep(lab.database, sweep_id)).status != "finished":
        if dead := [worker for worker in workers if not worker.alive]:
            raise RuntimeError(f"A worker has died by itself:\n{dead[0].output}")
        deck = deck or chance.sample(list(faults.by_name), len(faults.by_name))
        name = deck.pop()
        print(f"{sweep.done:>9,} done: {name}", file=sys.stderr)
        faults.by_name[name]()
        struck[name] += 1
        time.sleep(chance.uniform(*_CALM_S))
    seconds, stored, total = time.monotonic() - start, _stored(lab, False), sweep.done
    doubted = _stored(lab, True)
    retried = sum(run.attempts > 1 for run in all_runs(lab.database, sweep_id))
    calm_id = lab.finish(lab.client.submit(spec | {"reuse": False}))["id"]
    pairs = zip(_outcomes(lab, sweep_id), _outcomes(lab, calm_id), strict=True)
    differing = sum(one != other for one, other in pairs)
    print(f"{total:,} runs in {seconds:.0f} s, through {struck.total()} faults:")
    print(*(f"  {count} × {name}" for name, count in struck.most_common()), sep="\n")
    print(*(f"  {n} × a worker said “{words}”" for words, n in faults.noticed.items()), sep="\n")
    if spared := [name for name in faults.by_name if not struck[name]]:
        print(f"The sweep ended before these struck, so use more --runs: {', '.join(spared)}.")
    print(", ".join(f"{count:,} {status}" for status, count in sweep.runs.items() if count))
    print(f"{stored:,} results are stored, and {retried:,} runs took more than one attempt.")
    print(f"{doubted:,} failures were put to another worker.")
    print(f"{differing:,} differ from an undisturbed sweep.")
    return stored == total and not (differing or spared)


def _stored(lab: Lab, void: bool) -> int:
    with lab.database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).where(results.c.void == void)) or 0


def _outcomes(lab: Lab, sweep_id: int) -> Iterator[tuple[str, dict[str, float | None]]]:
    for run in all_runs(lab.database, sweep_id):
        yield run.status, run.metrics | {"runtime_s": None, "cpu_s": None}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--runs", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0, help="Of the faults' order and timing.")
    parser.add_argument("--postgres", type=Path, help="The folder of another version's initdb.")
    parser.add_argument("--redis", help="The server's program, if not the wheel's Valkey.")
    given = parser.parse_args()
    with (
        open_lab(given.postgres, broker_program=given.redis, lease_s=LEASE_S) as lab,
        closing(Relay(lab.postgres.port)) as relay,
    ):
        return 0 if soak(lab, relay, given.runs, random.Random(given.seed)) else 1


if __name__ == "__main__":
    sys.exit(main())
