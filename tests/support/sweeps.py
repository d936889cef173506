"""Puts sweeps straight into a store, and reads them back."""

from contextlib import suppress

import sqlalchemy as sa

from chargesweep.errors import UnavailableError
from chargesweep.model.result import Status
from chargesweep.solving.registry import installed
from chargesweep.store import fleet, submission
from chargesweep.store.admission import admit
from chargesweep.store.claims import Claimant, claim
from chargesweep.store.progress import get_sweep
from chargesweep.store.reports import Report, report
from chargesweep.store.runs import all_runs
from chargesweep.store.tables import results, users
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.offers import Offer
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.running import run_one
from chargesweep.sweeps.spec import spec_from
from tests.support.processes import until


def user_id(database, name):
    with database.write() as connection:
        known = connection.scalar(sa.select(users.c.id).where(users.c.name == name))
        new = users.insert().values(name=name, created_at=0).returning(users.c.id)
        return known or connection.scalar(new)


def submit(database, owner="first", **spec):
    checked = spec_from({"algorithms": ["weight-greedy"], **spec})
    plan, _ = admit(database, checked, fleet.catalogue(database))
    return submission.submit(database, checked, plan, user_id(database, owner))


def claimant(
    database, name="test", cpu_model="Test CPU", lease_s=600, offer=None, wall_time_s=None, **facts
):
    """Registers this process as a worker."""
    offer = offer or Offer.of(installed())
    identity = fleet.Identity(name, "test-host", 1, cpu_model, "0", 1, **facts)
    worker_id = fleet.register(database, identity, offer, lease_s, wall_time_s)
    return Claimant(worker_id, offer.requirements, lease_s)


def computed(plan, position):
    return run_one(plan, position, installed().find(plan.cell(position).algorithm.name))


def work(database, worker=None, outcome=computed):
    """Fill the store from this process, for tests of what reads it. Returns the runs computed."""
    worker, count = worker or claimant(database), 0
    while batch := claim(database, worker):
        finished = [(run, outcome(batch.plan, run.position)) for run in batch.runs]
        report(database, batch, Report(0, finished, worked_s=1e-4 * len(finished), last=True))
        count += len(finished)
    return count


def wait_for_sweep(database, sweep_id, condition, timeout_s=240):
    def holds():
        with suppress(UnavailableError):
            sweep = get_sweep(database, sweep_id)
            return condition(sweep) and sweep

    return until(holds, timeout_s, f"sweep {sweep_id}")


def finish(database, sweep_id, timeout_s=240):
    return wait_for_sweep(database, sweep_id, lambda sweep: sweep.status == "finished", timeout_s)


def periods(database, sweep_id):
    return [run.metrics["periods"] for run in all_runs(database, sweep_id)]


def stored_results(database):
    with database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(results))


def made_up(plan, position):
    """An outcome that costs nothing, and whose every metric tells its position."""
    return Outcome(Status.SOLVED, "", (position / 1e4,) * len(METRICS))
