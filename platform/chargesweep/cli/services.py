"""The commands that serve: up, web and worker."""

import math
import os
import re
import signal
import socket
import threading
from contextlib import closing
from pathlib import Path

import click

from chargesweep.cli.options import plugin_option, registry_with
from chargesweep.errors import ChargesweepError, InputError, quoted
from chargesweep.services import starting
from chargesweep.services.broker import Broker
from chargesweep.services.local.stack import Stack
from chargesweep.services.processes import usable_cores
from chargesweep.services.settings import load_settings
from chargesweep.store import schema
from chargesweep.store.database import Database
from chargesweep.store.fleet import list_workers

_SLOTS = click.IntRange(1, 1024)
_SLOTS_HELP = "Runs at once. [default: one for each core]"
_port_option = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any."
)


def seconds_in(text: str) -> float:
    """Seconds, or a time as Slurm's `squeue` prints it: [[DAYS-]HOURS:]MINUTES:SECONDS."""
    if text.upper() == "UNLIMITED":
        return math.inf
    clock = re.fullmatch(r"(?:(?:(\d{1,4})-)?(\d{1,6}):)?(\d{1,6}):(\d\d)", text)
    if clock:
        parts = zip(clock.groups("0"), (86_400, 3_600, 60, 1), strict=True)
        seconds = float(sum(int(part) * size for part, size in parts))
    else:
        seconds = float(text) if re.fullmatch(r"\d{1,9}(\.\d*)?", text) else 0
    if not seconds:
        raise click.BadParameter(
            f"{quoted(text)} is no length of time. Give 5400, 1:30:00 or 2-00:00:00."
        )
    return seconds


@click.command("up")
@_port_option
@click.option("--workers", type=_SLOTS, default=usable_cores, help=_SLOTS_HELP)
@plugin_option
def up_command(port: int, workers: int, plugins: tuple[Path, ...]) -> None:
    """Start everything on this machine and serve the dashboard. Ctrl-C stops all of it."""
    starting.set_up_logging()
    if plugins:
        registry_with(plugins)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    with Stack(load_settings(), port, workers, plugins) as stack:
        click.echo(f"The dashboard is at {stack.url}", err=True)
        click.echo(f"Data is kept in {stack.home.folder}. Ctrl-C stops everything.", err=True)
        while not stop.wait(0.5):
            stack.tend()
    click.echo("Stopped. Unfinished sweeps go on at the next start.", err=True)


@click.command("web")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@_port_option
@click.option("--workers", type=_SLOTS, default=2, show_default=True, help="gunicorn processes.")
def web_command(host: str, port: int, workers: int) -> None:
    """Serve a team's dashboard and API, with logins.

    Needs CHARGESWEEP_DATABASE_URL, CHARGESWEEP_BROKER_URL and CHARGESWEEP_SECRET_KEY.
    """
    starting.set_up_logging()
    settings = load_settings()
    database_url, broker_url = map(settings.required, ("database_url", "broker_url"))
    settings.checked_secret_key()
    broker = Broker(broker_url)
    with closing(Database(database_url)) as database:
        starting.wait_for(lambda: schema.check(database))
    starting.wait_for(broker.check)
    listener = starting.listen(host, port)
    listener.set_inheritable(True)
    click.echo(f"The dashboard is at http://{host}:{listener.getsockname()[1]}", err=True)
    _become(starting.web_command(listener, workers, local=False))


@click.command("worker")
@click.option("--concurrency", type=_SLOTS, default=usable_cores, help=_SLOTS_HELP)
@plugin_option
@click.option(
    "--tag", "tags", multiple=True, help="A sweep's worker_tag can ask for it. May be repeated."
)
@click.option(
    "--memory-mb",
    type=click.IntRange(16, 10**7),
    help="The most that one run may take. [default: what the machine and its limits allow]",
)
@click.option(
    "--wall-time",
    type=seconds_in,
    metavar="TIME",
    help="Leave after this long, and take no run whose time limit could pass that. In seconds, or "
    "[DAYS-]HH:MM:SS.",
)
@click.option(
    "--exit-when-idle",
    type=seconds_in,
    metavar="SECONDS",
    help="Leave after this long with no run.",
)
@click.option("--check", is_flag=True, help="Start nothing; exit 0 if this host has a live worker.")
def worker_command(
    concurrency: int,
    plugins: tuple[Path, ...],
    check: bool,
    tags: tuple[str, ...],
    memory_mb: int | None,
    wall_time: float | None,
    exit_when_idle: float | None,
) -> None:
    """Join a team's queue. On SIGTERM it stores what is done and hands back the rest.

    Needs CHARGESWEEP_DATABASE_URL and CHARGESWEEP_BROKER_URL.
    """
    for tag in tags:
        if not (tag.isprintable() and 0 < len(tag) <= 200 and tag == tag.strip()):
            raise InputError(f"{quoted(tag)} must be one line of 1 to 200 characters.", "--tag")
    wall_time = None if wall_time == math.inf else wall_time
    terms = starting.Terms(list(dict.fromkeys(tags)), memory_mb, wall_time, exit_when_idle)
    settings = load_settings()
    database = Database(settings.required("database_url"))
    Broker(settings.required("broker_url"))  # Bad settings are bad input, so they exit with 2 here.
    if not check:
        if plugins:
            registry_with(plugins)
        _become(starting.worker_command(concurrency, plugins, terms=terms))
    schema.check(database)
    host = socket.gethostname()
    if not any(worker.alive and worker.host == host for worker in list_workers(database)):
        raise ChargesweepError(f"No worker on {host} has reported to the database lately.")


def _become(command: list[str]) -> None:
    """Replace this process, so that a supervisor's signals reach the service itself."""
    os.execv(command[0], command)
