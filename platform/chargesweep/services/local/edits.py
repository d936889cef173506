"""In local mode a submission waits for the workers to read a plug-in that was just edited."""

import socket
import time

import psutil

from chargesweep.errors import UnavailableError
from chargesweep.plugins.sources import read
from chargesweep.store.database import Database
from chargesweep.store.fleet import live_workers
from chargesweep.sweeps.offers import Offer

_PATIENCE_S = 90


def current_offers(database: Database) -> list[Offer]:
    """The workers' offers, oldest first. This machine's match the files as they are now."""
    deadline, host = time.monotonic() + _PATIENCE_S, socket.gethostname()
    while True:
        with database.read() as connection:
            live = live_workers(connection)
        # A worker that was killed counts as live until its lease ends.
        live = [each for each in live if each[0].host != host or psutil.pid_exists(each[0].pid)]
        edited = [
            origin
            for worker, offer in live
            for origin, digest in offer.digests.items()
            if worker.host == host and read(origin).digest != digest
        ]
        if not edited:
            return [offer for _, offer in live]
        if time.monotonic() > deadline:
            raise UnavailableError(
                f"Plug-in {edited[0]} was edited, and has not loaded within {_PATIENCE_S} s. "
                "Check that importing it ends, and try again."
            )
        time.sleep(0.1)
