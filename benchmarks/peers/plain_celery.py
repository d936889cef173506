"""Plain Celery: one message and one insert for each run.

It is set up as Celery's guide to optimising advises for short tasks: the prefork pool, a large
prefetch, no result backend, no gossip, and one producer for all messages.
"""

import os
import sys
import time
from functools import cache

import psycopg
from celery import Celery

from benchmarks.lab import Cost, Lab, cost_of
from benchmarks.peers import do_run
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from tests.support import ROOT
from tests.support.processes import Service

_TABLE = f"""CREATE TABLE plain_results (
    position int PRIMARY KEY, status text, schedule bytea, {" float8, ".join(METRICS)} float8,
    finished_at float8 DEFAULT date_part('epoch', clock_timestamp()))"""
_INSERT = f"INSERT INTO plain_results VALUES (%s, %s, %s{', %s' * len(METRICS)})"
_WARM_UP = 1_000

app = Celery("plain")
app.conf.update(task_ignore_result=True, worker_prefetch_multiplier=128)


@cache
def _connection() -> psycopg.Connection:
    return psycopg.connect(os.environ["CHARGESWEEP_DATABASE_URL"], autocommit=True)


@app.task(name="run")
def run(position: int) -> None:
    outcome = do_run(os.environ["PLAN"], position)
    row = (position, outcome.status.value, outcome.schedule, *outcome.values)
    _connection().execute(_INSERT, row)


def cost(lab: Lab, plan: Plan, processes: int) -> Cost:
    app.conf.broker_url = lab.broker.url
    command = [sys.executable, "-m", "celery", "-A", __name__, "-b", lab.broker.url, "worker"]
    command += [f"--concurrency={processes}", "--without-gossip", "--without-mingle"]
    command += ["--without-heartbeat", "--loglevel=warning"]
    env = lab.env | {"PLAN": plan.to_json()}
    worker = Service(command, lab.folder / "celery.log", env=env, cwd=ROOT)
    try:
        with psycopg.connect(lab.database_url, autocommit=True) as connection:
            connection.execute(_TABLE)
            _seconds_for(connection, worker, _WARM_UP)
            return cost_of(plan.total, lambda: _seconds_for(connection, worker, plan.total))
    finally:
        worker.stop()
        app.close()


def _seconds_for(connection: psycopg.Connection, worker: Service, count: int) -> float:
    connection.execute("TRUNCATE plain_results")
    start = time.time()
    with app.producer_or_acquire() as producer:
        for position in range(count):
            run.apply_async((position,), producer=producer)
    while worker.alive:
        query = "SELECT count(*), max(finished_at) FROM plain_results"
        ((stored, finished_at),) = connection.execute(query)
        if stored == count:
            return float(finished_at - start)
        time.sleep(1)
    raise RuntimeError(worker.output)
