"""A sweep of a million runs against one of 100,000, each on an installation of its own.

A shared machine's speed drifts. So the small sweep runs both before and after the large one, and
the two installations take turns at writing rows and at claims.
"""

import math
import time
from dataclasses import dataclass
from statistics import median

import httpx
import sqlalchemy as sa

from benchmarks.lab import CORES, Lab, finished_at, memory_mb, open_lab
from benchmarks.report import Row, ratio_row, seconds_row
from chargesweep import Client
from chargesweep.store.claims import Claimant, claim
from chargesweep.store.reports import Report, report
from chargesweep.store.submission import CHUNK, expand
from tests.support.apps import new_token
from tests.support.sweeps import claimant

SMALL, LARGE = 100_000, 1_000_000
FLAT = 1.25
"""How much ten times the runs may raise a figure that should not grow at all."""
_CHARGERS = [8, 10, 12, 14, 16]
_CLAIMS = 200


@dataclass
class Figures:
    run_s: float = 0
    slowest_list_s: float = 0
    colleague_s: float = 0
    web_mb: float = 0
    worker_mb: float = 0
    list_s: float = 0
    curves_s: float = 0
    csv_s: float = 0
    csv_mb: float = 0
    bytes_a_run: float = 0
    request_s: float = 0
    rows_s: float = 0
    claim_ms: float = 0


def measure() -> list[Row]:
    with open_lab() as small_lab, open_lab() as large_lab:
        small, large = _figures(small_lab, SMALL), _figures(large_lab, LARGE)
        with open_lab() as lab:
            small.run_s = (small.run_s + _figures(lab, SMALL).run_s) / 2
        _queue([(small_lab, SMALL, small), (large_lab, LARGE, large)])

    def growth(what: str, name: str, unit: str, most: float) -> Row:
        pair = getattr(large, name), getattr(small, name)
        return ratio_row(f"A million runs against 100,000: {what}", *pair, unit, at_most=most)

    return [
        growth("the request that submits", "request_s", "s", 12),
        growth("writing all its rows", "rows_s", "s", 12),
        growth("submission to last result", "run_s", "s", 12),
        growth("a claim", "claim_ms", "ms", FLAT),
        growth("peak memory of the web server", "web_mb", "MB", FLAT),
        growth("peak memory of the worker", "worker_mb", "MB", FLAT),
        growth("the web server's memory while it streams the CSV", "csv_mb", "MB", FLAT),
        seconds_row(
            "Slowest list of sweeps while a million go in and run", large.slowest_list_s, 1
        ),
        seconds_row("A colleague's ten runs, submitted behind the million", large.colleague_s, 5),
        seconds_row("The list of sweeps, with a million runs stored", large.list_s, 1),
        seconds_row("The curves of a million runs", large.curves_s, 1),
        seconds_row("The CSV of a million runs", large.csv_s, at_most=26 / 5),
        Row(
            "Stored for each run, with its schedule and indexes", f"{large.bytes_a_run:,.0f} bytes"
        ),
    ]


def _spec(runs: int) -> dict[str, object]:
    spec = {"algorithms": ["weight-greedy", "round-pick"], "vary": {"chargers": _CHARGERS}}
    return spec | {"repetitions": runs // (2 * len(_CHARGERS))}


def _figures(lab: Lab, runs: int) -> Figures:
    figures = Figures()
    sweep_id = _run(lab, _spec(runs), figures)
    figures.bytes_a_run = _database_bytes(lab) / runs
    _read(lab, sweep_id, runs, figures)
    return figures


def _run(lab: Lab, spec: dict[str, object], figures: Figures) -> int:
    (worker,) = lab.workers(1, concurrency=CORES)
    lab.warm_up(spec)
    start = time.time()
    sweep = lab.client.submit(spec)
    with Client(lab.url, new_token(lab.database, "second")) as colleague:
        asked = time.time()
        ten = colleague.submit({"algorithms": ["weight-greedy"], "seed": 2})
    while (sweep := lab.client.status(sweep))["status"] != "finished":
        figures.slowest_list_s = max(figures.slowest_list_s, _get_s(lab, "/"))
        figures.web_mb = max(figures.web_mb, memory_mb(lab.server))
        figures.worker_mb = max(figures.worker_mb, memory_mb(worker))
        time.sleep(1)
    figures.run_s = finished_at(lab.finish(sweep)) - start
    figures.colleague_s = finished_at(lab.finish(ten)) - asked
    worker.stop()
    return sweep["id"]


def _read(lab: Lab, sweep_id: int, runs: int, figures: Figures) -> None:
    start, lines = time.perf_counter(), 0
    for number, chunk in enumerate(lab.client.download(sweep_id, "runs.csv")):
        lines += chunk.count(b"\n")
        if number % 50 == 0:
            figures.csv_mb = max(figures.csv_mb, memory_mb(lab.server))
    figures.csv_s = time.perf_counter() - start
    if lines != runs + 1:
        raise RuntimeError(f"The CSV of {runs} runs has {lines} lines.")
    figures.list_s = median(_get_s(lab, "/") for _ in range(5))
    figures.curves_s = median(_get_s(lab, f"/api/v1/sweeps/{sweep_id}/curves") for _ in range(5))


def _queue(sides: list[tuple[Lab, int, Figures]]) -> None:
    """With no worker, on top of the finished sweeps: queue as many runs again, and claim some."""
    for lab, runs, figures in sides:
        start = time.perf_counter()
        lab.client.submit(_spec(runs) | {"seed": 1})
        figures.request_s = figures.rows_s = time.perf_counter() - start
    for _ in range(math.ceil(SMALL / CHUNK)):
        for lab, runs, figures in sides:
            start = time.perf_counter()
            for _ in range(runs // SMALL):
                expand(lab.database)
            figures.rows_s += time.perf_counter() - start
    claimants = [(lab, claimant(lab.database)) for lab, _, _ in sides]
    turns = [[_claim_s(*each) for each in claimants] for _ in range(_CLAIMS)]
    for (_, _, figures), times in zip(sides, zip(*turns, strict=True), strict=True):
        figures.claim_ms = median(times) * 1e3


def _claim_s(lab: Lab, me: Claimant) -> float:
    start = time.perf_counter()
    batch = claim(lab.database, me)
    seconds = time.perf_counter() - start
    assert batch is not None
    report(lab.database, batch, Report(0, handed_back=batch.runs, last=True))
    return seconds


def _get_s(lab: Lab, route: str) -> float:
    headers = {"Authorization": f"Bearer {lab.token}"}
    answer = httpx.get(lab.url + route, headers=headers, timeout=60, trust_env=False)
    return answer.raise_for_status().elapsed.total_seconds()


def _database_bytes(lab: Lab) -> int:
    with lab.database.read() as connection:
        return int(connection.scalar(sa.text("SELECT pg_database_size(current_database())")))
