"""Runs specs to their end, on whichever server there is. For commands and notebooks."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from chargesweep.client.api import Client, Sweep
from chargesweep.client.terminal import plain
from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.services.local.connection import Server, server_for
from chargesweep.services.local.home import Home
from chargesweep.services.settings import load_settings
from chargesweep.sweeps.spec import Spec

if TYPE_CHECKING:
    from chargesweep.solving.registry import Registry

_Collected = TypeVar("_Collected")
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

Job = Spec | Callable[[Client], Sweep]
"""A spec to submit, or whatever else sets a sweep going."""


def complete(
    jobs: Sequence[Job],
    collect: Callable[[Client, list[Sweep]], _Collected],
    workers: int,
    plugins: Sequence[Path],
    load: Callable[[Sequence[Path]], "Registry"],
    progress: bool = True,
) -> _Collected:
    """Start the jobs, wait for them all, and return ``collect(client, sweeps)``.

    The sweeps are then finished or cancelled. ``collect`` runs while the server is still up, and
    once more if that goes away under it. Ctrl-C and SIGTERM raise a ChargesweepError that says
    how to go on. ``load`` gives the plug-ins, or raises if one of them is broken.
    """
    settings, ids = load_settings(), list[int]()
    home = Home(settings.home)
    if not settings.url and (plugins or not home.running()):
        registry = load(plugins)
        jobs = [_checked(job, registry, alone=not home.running()) for job in jobs]
    with _interruptible():
        while True:
            with server_for(settings, workers, plugins) as server, Client(server.url) as client:
                try:
                    _start_rest(client, jobs, ids, progress)
                    return collect(client, _await(client, server, home, ids, progress))
                except UnavailableError:
                    if not _has_gone(server, home):
                        raise
                except KeyboardInterrupt:
                    raise ChargesweepError(_leave(client, server, ids)) from None
            print("The local server has stopped. Going on without it.", file=sys.stderr)


def _checked(job: Job, registry: "Registry", alone: bool) -> Job:
    """No service is started for a bad spec. The metrics given here count, whoever else is up."""
    from chargesweep.sweeps.measuring import OwnMetric
    from chargesweep.sweeps.planning import plan_of

    if not isinstance(job, Spec):
        return job
    if "metrics" not in job.model_fields_set and (metrics := registry.declared(OwnMetric)):
        job = job.model_copy(update={"metrics": list(metrics)})
    if alone:
        plan_of(job, registry.descriptions())
    return job


def _start_rest(client: Client, jobs: Sequence[Job], ids: list[int], progress: bool) -> None:
    rest = jobs[len(ids) :]
    specs = [job for job in rest if isinstance(job, Spec)]
    for warning in [each for spec in specs for each in client.preview(spec)["warnings"]]:
        print(f"Warning: {plain(warning)}", file=sys.stderr)
    for job in rest:
        ids.append((client.submit(job) if isinstance(job, Spec) else job(client))["id"])
        if progress:
            print(f"Sweep {ids[-1]} is at {client.url}/sweeps/{ids[-1]}", file=sys.stderr)


def _await(
    client: Client, server: Server, home: Home, ids: list[int], progress: bool
) -> list[Sweep]:
    def watch() -> None:
        server.tend()
        if _has_gone(server, home):
            raise UnavailableError("The local server has stopped.")

    return [client.wait(each, progress, on_poll=watch) for each in ids]


def _has_gone(server: Server, home: Home) -> bool:
    """Whether this was another command's local server, which has since ended."""
    if server.remote or server.temporary:
        return False
    record = home.running()
    return record is None or record.url != server.url


def _leave(client: Client, server: Server, ids: list[int]) -> str:
    if not ids:
        return "Stopped before anything was submitted."
    named = " ".join(map(str, ids))
    if not server.temporary:
        return (
            f"Stopped waiting, but the work goes on at {client.url}. Watch it with "
            f"`chargesweep status {named}`, or stop it with `chargesweep cancel {named}`."
        )
    # Left active, it would take the workers from whatever is run next.
    for each in ids:
        with suppress(ChargesweepError):
            client.pause(each)
    return (
        "Stopped and paused; finished runs are kept. To go on, run the same command again, or "
        f"`chargesweep resume {named}` and `chargesweep up`."
    )


@contextmanager
def _interruptible() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        for number in before:  # A second one would cut the clearing up short.
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    ours = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.getsignal(number) for number in ours}
    if before.get(signal.SIGHUP) == signal.SIG_IGN:  # Under nohup.
        del before[signal.SIGHUP]
    for number in before:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
