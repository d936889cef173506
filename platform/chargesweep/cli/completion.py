"""Runs specs to their end, on whichever server there is. For ``run`` and ``reproduce``."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import click

from chargesweep.cli.options import registry_with
from chargesweep.client.api import Client, Sweep
from chargesweep.client.terminal import plain
from chargesweep.errors import ChargesweepError, UnavailableError
from chargesweep.services.local.connection import Server, server_for
from chargesweep.services.local.home import Home
from chargesweep.services.processes import usable_cores
from chargesweep.services.settings import load_settings
from chargesweep.services.starting import set_up_logging
from chargesweep.sweeps.spec import Spec

_Collected = TypeVar("_Collected")
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 1024),
    default=usable_cores,
    help="Runs at once, if workers have to be started. [default: one for each core]",
)


def run_to_end(
    specs: Sequence[Spec],
    collect: Callable[[Client, list[Sweep]], _Collected],
    workers: int,
    plugins: Sequence[Path] = (),
) -> _Collected:
    """Submit the specs, wait for them all, and return ``collect(client, sweeps)``.

    The sweeps are then finished or cancelled. ``collect`` runs while the server is still up, and
    once more if that goes away under it. Ctrl-C and SIGTERM raise a ChargesweepError that says
    how to go on.
    """
    set_up_logging()
    settings, ids = load_settings(), list[int]()
    home = Home(settings.home)
    if not settings.url and not home.running():
        _check_locally(specs, plugins)
    elif plugins and not settings.url:
        registry_with(plugins)
    with _interruptible():
        while True:
            with server_for(settings, workers, plugins) as server, Client(server.url) as client:
                try:
                    _submit_rest(client, specs, ids)
                    return collect(client, _await(client, server, home, ids))
                except UnavailableError:
                    if not _has_gone(server, home):
                        raise
                except KeyboardInterrupt:
                    raise ChargesweepError(_leave(client, server, ids)) from None
            click.echo("The local server has stopped. Going on without it.", err=True)


def _check_locally(specs: Sequence[Spec], plugins: Sequence[Path]) -> None:
    """So that no service is started for a bad spec."""
    from chargesweep.sweeps.planning import plan_of

    catalogue = registry_with(plugins).descriptions()
    for spec in specs:
        plan_of(spec, catalogue)


def _submit_rest(client: Client, specs: Sequence[Spec], ids: list[int]) -> None:
    rest = specs[len(ids) :]
    for warning in [each for spec in rest for each in client.preview(spec)["warnings"]]:
        click.echo(f"Warning: {plain(warning)}", err=True)
    for spec in rest:
        ids.append(client.submit(spec)["id"])
        click.echo(f"Sweep {ids[-1]} is at {client.url}/sweeps/{ids[-1]}", err=True)


def _await(client: Client, server: Server, home: Home, ids: list[int]) -> list[Sweep]:
    def watch() -> None:
        server.tend()
        if _has_gone(server, home):
            raise UnavailableError("The local server has stopped.")

    return [client.wait(each, on_poll=watch) for each in ids]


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

    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    if before[signal.SIGHUP] == signal.SIG_IGN:  # Under nohup.
        del before[signal.SIGHUP]
    for number in before:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
