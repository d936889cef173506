"""/healthz for supervisors and /metrics for Prometheus."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from flask import Blueprint, Response, current_app, jsonify
from flask.blueprints import BlueprintSetupState
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from chargesweep.errors import UnavailableError
from chargesweep.services.broker import Broker
from chargesweep.store.database import Database
from chargesweep.store.fleet import list_workers
from chargesweep.store.health import check as check_store
from chargesweep.store.health import try_writing
from chargesweep.store.outages import UnwritableError
from chargesweep.store.progress import totals
from chargesweep_web.context import EXTENSION, database

blueprint = Blueprint("monitoring", __name__)
_HEALTH_S = 4.0
_WRITE_EVERY_S = 1.0
_log = logging.getLogger(__name__)


class _Check:
    """Runs off the request's thread, which therefore can give up. Requests share one under way."""

    def __init__(self, check: Callable[[], None]) -> None:
        self._check, self._lock = check, threading.Lock()
        self._thread = ThreadPoolExecutor(1, "health")
        self._latest: Future[str] | None = None

    def begin(self) -> Future[str]:
        with self._lock:
            if self._latest is None or self._latest.done():
                self._latest = self._thread.submit(self._state)
            return self._latest

    def _state(self) -> str:
        try:
            self._check()
        except UnavailableError as error:
            _log.warning("%s", error)
            return error.state if isinstance(error, UnwritableError) else "unavailable"
        return "ok"


def _checks(store: Database, messages: Broker) -> dict[str, _Check]:
    written_at = -math.inf

    def check_database() -> None:
        nonlocal written_at
        check_store(store)
        if time.monotonic() - written_at > _WRITE_EVERY_S:
            try_writing(store)
            written_at = time.monotonic()

    return {"database": _Check(check_database), "broker": _Check(messages.check)}


@blueprint.record_once
def _set_up(state: BlueprintSetupState) -> None:
    servers = state.app.extensions[EXTENSION]
    state.app.extensions[__name__] = _checks(servers.database, servers.broker)


@blueprint.get("/healthz")
def health() -> tuple[Response, int]:
    """Anyone may ask, so hosts and the servers' own messages go to the log alone."""
    begun = {name: check.begin() for name, check in current_app.extensions[__name__].items()}
    wait(begun.values(), _HEALTH_S)
    parts = {name: each.result() if each.done() else "unavailable" for name, each in begun.items()}
    well = set(parts.values()) == {"ok"}
    return jsonify(status="ok" if well else "unavailable", **parts), 200 if well else 503


class _Store(Collector):
    """Read afresh at each scrape, so that every gunicorn process gives the same figures."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, counts in zip(("sweeps", "runs"), totals(database()), strict=True):
            family = GaugeMetricFamily(
                f"chargesweep_{name}", f"Stored {name}, by status.", labels=["status"]
            )
            for status, count in counts.items():
                family.add_metric([status], count)
            yield family
        live = [worker for worker in list_workers(database()) if worker.alive]
        gauges = {
            "workers": ("Live workers.", len(live)),
            "slots": ("Runs that they can do at once.", sum(each.concurrency for each in live)),
            "busy_slots": (
                "Slots at work.",
                sum(not job.suspended for each in live for job in each.assignments),
            ),
            "runs_per_second": ("Their recent throughput.", sum(each.runs_per_s for each in live)),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"chargesweep_{name}", meaning, value)


@blueprint.get("/metrics")
def metrics() -> Response:
    registry = CollectorRegistry()
    registry.register(_Store())
    return Response(generate_latest(registry), mimetype="text/plain; version=0.0.4")
