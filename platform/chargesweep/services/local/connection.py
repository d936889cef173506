"""Gives a command a server to talk to: the team's, the local one, or one started for the while."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from chargesweep.errors import InputError
from chargesweep.services.local.home import Home, Record
from chargesweep.services.settings import Settings

_WAIT_FOR_OTHER_S = 60


@dataclass(frozen=True)
class Server:
    url: str
    remote: bool = False
    temporary: bool = False
    """It stops, with its workers, when the ``with`` block ends."""
    tend: Callable[[], None] = lambda: None
    """Call it every second or so while waiting: it restarts parts that have died."""


@contextmanager
def server_for(
    settings: Settings, workers: int = 0, plugins: Sequence[Path] = ()
) -> Iterator[Server]:
    """``workers`` is how many to start if need be; 0 suits a command that computes nothing.

    A local server that belongs to another command ends with it. On UnavailableError from a server
    that is neither remote nor temporary, enter this again.
    """
    if settings.url:
        if plugins:
            raise InputError(
                "--plugin cannot be used with CHARGESWEEP_URL, since code is never uploaded. "
                "Start the team's workers with `chargesweep worker --plugin FILE`."
            )
        yield Server(settings.url, remote=True)
        return
    home, deadline = Home(settings.home), time.monotonic() + _WAIT_FOR_OTHER_S
    with ExitStack() as cleanup:
        while (record := home.running()) is None:
            # Imported late: a command that finds its server need not load the store.
            from chargesweep.services.local.stack import AlreadyRunningError, Stack

            try:
                stack = cleanup.enter_context(Stack(settings, 0, workers, plugins))
            except AlreadyRunningError:  # It is just starting, or just stopping.
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
            else:
                yield Server(stack.url, temporary=True, tend=stack.tend)
                return
        if plugins:
            _add_worker(cleanup, record, max(workers, 1), plugins)
        yield Server(record.url)


def _add_worker(cleanup: ExitStack, record: Record, slots: int, plugins: Sequence[Path]) -> None:
    """The running stack's worker lacks these plug-ins, or has an older edit of them."""
    from chargesweep.services.local.parts import Part
    from chargesweep.services.local.stack import await_parts, environment_of, new_queue
    from chargesweep.services.starting import worker_command
    from chargesweep.store.database import Database
    from chargesweep.store.fleet import is_registered

    queue = new_queue()
    part = Part(worker_command(slots, plugins, queue), environment_of(record))
    cleanup.callback(part.stop)
    with closing(Database(record.database_url)) as database:
        await_parts({"worker": part}, lambda: is_registered(database, queue))
