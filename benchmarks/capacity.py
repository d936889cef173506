"""How many worker cores one PostgreSQL can feed: worked out from its costs, then tried.

A busy core asks for a batch every BATCH_S, or every run if that is longer. It reports during a long
run, and its worker's reconciler looks in every second. Each worker here has one slot, which is the
dearest case.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

import psutil
import sqlalchemy as sa

from benchmarks.lab import Lab, cpu_s, open_lab, planned
from benchmarks.peers import do_run
from benchmarks.report import Row
from chargesweep.store import control
from chargesweep.store.claims import BATCH_S, Batch, claim
from chargesweep.store.database import Database
from chargesweep.store.reports import Report, report
from chargesweep.store.submission import expand
from chargesweep_workers.supervision import REPORT_S
from tests.support import PLUGINS
from tests.support.sweeps import claimant, submit

WORKERS = 32
RUNS_S = (0.001, 0.1, 10.0)
_TARGET, _TARGET_RUN_S = 1_000, 0.1
_SETTLE_S, _WATCH_S = 12, 20
_BATCHES = 1_000
_RESULTS = 60_000
_CLIENTS, _SLOW_COMMIT_S, _ROUNDS = 16, 0.5, 8
_MOST_RUNS = 100_000
"""More than these cores can finish in a watch; few enough that their rows are written before it."""


@dataclass(frozen=True)
class Costs:
    """Seconds of PostgreSQL's CPU, but for the last two.

    ``locked`` is how long a batch's transactions last from counting in its lane until they have
    committed. ``at_once`` is how many of one sweep's can be in that stretch together.
    """

    claim: float
    report: float
    result: float
    idle_worker: float
    locked: float
    at_once: float

    def load(self, run_s: float) -> float:
        """The share of a database core that one busy worker core takes."""
        batches, renewals = 1 / max(run_s, BATCH_S), (run_s > REPORT_S) / REPORT_S
        work = batches * (self.claim + self.report) + renewals * self.report + self.result / run_s
        return work + self.idle_worker

    def cores_on_one_sweep(self, run_s: float) -> float:
        """Until claims and reports would have to wait for each other."""
        return self.at_once / (
            self.locked * (1 / max(run_s, BATCH_S) + (run_s > REPORT_S) / REPORT_S / 2)
        )


def measure() -> list[Row]:
    with open_lab() as lab:
        claim_s, report_s, locked_s = _batch_costs(lab)
        result_s = _result_cost(lab, claim_s + report_s)
        at_once = _at_once(lab)
        lab.workers(WORKERS, "--plugin", PLUGINS)
        idle_s = _watch(lab, lambda: 0)[0] / WORKERS
        costs = Costs(claim_s, report_s, result_s, idle_s, locked_s, at_once)
        tried = [_tried(lab, costs, run_s) for run_s in reversed(RUNS_S)]
    measured = (
        f"{claim_s * 1e3:.2f} ms a claim, {report_s * 1e3:.2f} ms a report, "
        f"{result_s * 1e6:.0f} µs a run, {idle_s * 1e3:.2f} ms a second for each worker"
    )
    fed = [
        Row(
            f"Worker cores that can be fed at {run_s:g} s a run",
            f"{1 / costs.load(run_s):,.0f} for each database core; "
            f"{costs.cores_on_one_sweep(run_s):,.0f} or more for one user",
            f"at least {_TARGET:,} for one user" if run_s == _TARGET_RUN_S else "",
            costs.cores_on_one_sweep(run_s) >= _TARGET if run_s == _TARGET_RUN_S else None,
        )
        for run_s in RUNS_S
    ]
    held = Row("From counting a batch in its lane until the commits", f"{locked_s * 1e3:.1f} ms")
    together = Row(
        f"Transactions of one sweep in that stretch at once, of {_CLIENTS}", f"{at_once:.1f}"
    )
    return [Row("PostgreSQL's CPU time", measured), held, together, *fed, *tried]


def _at_once(lab: Lab) -> float:
    """Clients claim and report on one lane, and each commit is held up while its locks are held.

    If they had to wait for a common row, this would be 1 for any number of clients.
    """
    sweep_id = submit(lab.database, repetitions=_CLIENTS * _ROUNDS, seed=2)
    me, outcome = claimant(lab.database), do_run(planned({"algorithms": ["random"]}).to_json(), 0)

    def counting(connection: sa.Connection, _cursor: Any, statement: str, *_: Any) -> None:
        connection.info["counted"] = connection.info.get("counted") or "UPDATE lanes" in statement

    def committing(connection: sa.Connection) -> None:
        if connection.info.pop("counted", False):
            time.sleep(_SLOW_COMMIT_S)
            held_up.append(_SLOW_COMMIT_S)

    def client(_: int) -> None:
        with closing(Database(lab.database_url)) as database:
            sa.event.listen(database.engine, "before_cursor_execute", counting)
            sa.event.listen(database.engine, "commit", committing)
            while batch := claim(database, me):
                finished = [(run, outcome) for run in batch.runs]
                report(database, batch, Report(0, finished, worked_s=BATCH_S, last=True))

    held_up: list[float] = []
    start = time.perf_counter()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(client, range(_CLIENTS)))
    seconds = time.perf_counter() - start
    control.delete(lab.database, sweep_id)
    return sum(held_up) / seconds


def _batch_costs(lab: Lab) -> tuple[float, float, float]:
    """Batches of one run. Claiming them all first tells the two costs apart."""
    submit(lab.database, repetitions=_BATCHES)
    me, outcome = claimant(lab.database), do_run(planned({"algorithms": ["random"]}).to_json(), 0)
    with _lock_times(lab) as locked:
        start, batches = cpu_s(lab.postgres), []
        while batch := claim(lab.database, me):
            batches.append(batch)
        claimed = cpu_s(lab.postgres)
        for batch in batches:
            _finish(lab, batch, outcome, 1.0)
        reported = cpu_s(lab.postgres)
    return (claimed - start) / _BATCHES, (reported - claimed) / _BATCHES, sum(locked) / _BATCHES


def _result_cost(lab: Lab, batch_s: float) -> float:
    """A run's row, its share of a claim and its result, in batches of 1 ms runs."""
    spec = {"algorithms": ["weight-greedy"], "repetitions": _RESULTS, "seed": 1}
    me, outcome = claimant(lab.database), do_run(planned(spec).to_json(), 0)
    start, batches = cpu_s(lab.postgres), 0
    submit(lab.database, **spec)
    while expand(lab.database):
        pass
    while batch := claim(lab.database, me):
        _finish(lab, batch, outcome, RUNS_S[0])
        batches += 1
    return (cpu_s(lab.postgres) - start - batches * batch_s) / _RESULTS


def _finish(lab: Lab, batch: Batch, outcome: Any, run_s: float) -> None:
    finished = [(run, outcome) for run in batch.runs]
    report(lab.database, batch, Report(0, finished, worked_s=run_s * len(finished), last=True))


@contextmanager
def _lock_times(lab: Lab) -> Iterator[list[float]]:
    """For each transaction that updates a lane, the time from that until it has committed."""
    times: list[float] = []
    since: list[float] = []

    def executing(_connection: Any, _cursor: Any, statement: str, *_: Any) -> None:
        if statement.startswith("UPDATE lanes"):
            since.append(time.perf_counter())

    def returned(*_: Any) -> None:
        if since:
            times.append(time.perf_counter() - since[0])
            since.clear()

    hooks = (("before_cursor_execute", executing), ("checkin", returned))
    for name, hook in hooks:
        sa.event.listen(lab.database.engine, name, hook)
    yield times
    for name, hook in hooks:
        sa.event.remove(lab.database.engine, name, hook)


def _tried(lab: Lab, costs: Costs, run_s: float) -> Row:
    runs = min(_MOST_RUNS, int(WORKERS * (3 * _WATCH_S / run_s + 5)))
    algorithms = [{"name": "sleepy", "sleep_s": run_s}]
    sweep = lab.client.submit(
        {"algorithms": algorithms, "repetitions": runs, "fixed": {"sensors": 2}}
    )
    while lab.client.status(sweep)["done"] < WORKERS:
        time.sleep(0.2)
    time.sleep(_SETTLE_S)
    psutil.cpu_percent()
    load, rate = _watch(lab, lambda: lab.client.status(sweep)["done"])
    machine = psutil.cpu_percent()
    lab.client.cancel(sweep)
    busy = rate * run_s
    expected = busy * (costs.load(run_s) - costs.idle_worker) + WORKERS * costs.idle_worker
    return Row(
        f"{WORKERS} workers whose runs sleep for {run_s:g} s",
        f"{rate:,.1f} runs/s, {busy / WORKERS:.0%} of the ideal, with the machine {machine:.0f}% "
        f"busy; PostgreSQL took {load:.0%} of a core, and {expected:.0%} was expected",
    )


def _watch(lab: Lab, done: Callable[[], int]) -> tuple[float, float]:
    """PostgreSQL's share of a core, and the runs a second."""
    before = time.perf_counter(), cpu_s(lab.postgres), done()
    time.sleep(_WATCH_S)
    after = time.perf_counter(), cpu_s(lab.postgres), done()
    seconds, used_s, runs = (late - early for early, late in zip(before, after, strict=True))
    return used_s / seconds, runs / seconds
