"""How many worker cores one PostgreSQL can feed: worked out from its costs, then tried.

A busy core asks for a batch every BATCH_S, or every run if that is longer. It reports during a long
run, and its worker's reconciler looks in every second. Each worker here has one slot, which is the
dearest case.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import psutil
import sqlalchemy as sa

from benchmarks.lab import Lab, cpu_s, open_lab, planned
from benchmarks.peers import do_run
from benchmarks.report import Row
from chargesweep.store.claims import BATCH_S, Batch, claim
from chargesweep.store.reports import Report, report
from chargesweep.store.submission import expand
from chargesweep_workers.supervision import REPORT_S
from tests.support import PLUGINS
from tests.support.sweeps import claimant, submit

WORKERS = 32
RUNS_S = (0.001, 0.1, 10.0)
_SETTLE_S, _WATCH_S = 12, 20
_BATCHES = 1_000
_RESULTS = 60_000
_MOST_RUNS = 100_000
"""More than these cores can finish in a watch; few enough that their rows are written before it."""


@dataclass(frozen=True)
class Costs:
    """Seconds of PostgreSQL's CPU, but for ``locked``: how long a batch holds its lane's row."""

    claim: float
    report: float
    result: float
    idle_worker: float
    locked: float

    def load(self, run_s: float) -> float:
        """The share of a database core that one busy worker core takes."""
        batches, renewals = 1 / max(run_s, BATCH_S), (run_s > REPORT_S) / REPORT_S
        work = batches * (self.claim + self.report) + renewals * self.report + self.result / run_s
        return work + self.idle_worker

    def cores_on_one_sweep(self, run_s: float) -> float:
        """Until the row of a sweep's owner, which every claim and report updates, is never free."""
        return 1 / (self.locked * (1 / max(run_s, BATCH_S) + (run_s > REPORT_S) / REPORT_S / 2))


def measure() -> list[Row]:
    with open_lab() as lab:
        claim_s, report_s, locked_s = _batch_costs(lab)
        result_s = _result_cost(lab, claim_s + report_s)
        lab.workers(WORKERS, "--plugin", PLUGINS)
        idle_s = _watch(lab, lambda: 0)[0] / WORKERS
        costs = Costs(claim_s, report_s, result_s, idle_s, locked_s)
        tried = [_tried(lab, costs, run_s) for run_s in reversed(RUNS_S)]
    measured = (
        f"{claim_s * 1e3:.2f} ms a claim, {report_s * 1e3:.2f} ms a report, "
        f"{result_s * 1e6:.0f} µs a run, {idle_s * 1e3:.2f} ms a second for each worker"
    )
    fed = [
        Row(
            f"Worker cores that can be fed at {run_s:g} s a run",
            f"{1 / costs.load(run_s):,.0f} for each database core; "
            f"{costs.cores_on_one_sweep(run_s):,.0f} for one user",
        )
        for run_s in RUNS_S
    ]
    held = Row("A batch holds its lane's and its user's row for", f"{locked_s * 1e3:.1f} ms")
    return [Row("PostgreSQL's CPU time", measured), held, *fed, *tried]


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
