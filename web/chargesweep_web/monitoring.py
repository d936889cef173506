"""/healthz for supervisors and /metrics for Prometheus."""

import logging
from collections.abc import Iterator

from flask import Blueprint, Response, jsonify
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from chargesweep.errors import UnavailableError
from chargesweep.store.fleet import list_workers
from chargesweep.store.progress import totals
from chargesweep_web.context import broker, database

blueprint = Blueprint("monitoring", __name__)
_log = logging.getLogger(__name__)


@blueprint.get("/healthz")
def health() -> tuple[Response, int]:
    """Anyone may ask, so the causes go to the log alone."""
    parts = {}
    for name, check in (("database", database().check), ("broker", broker().check)):
        try:
            check()
            parts[name] = "ok"
        except UnavailableError as error:
            _log.warning("%s", error)
            parts[name] = "unavailable"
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
