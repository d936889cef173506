"""The commands that submit, find and steer sweeps, on a local server or a team's."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

import click

from chargesweep.client.api import Client, Sweep
from chargesweep.client.terminal import duration, plain, table
from chargesweep.services.local.connection import Server, server_for
from chargesweep.services.settings import load_settings
from chargesweep.sweeps.spec_files import load_spec

_json_option = click.option("--json", "as_json", is_flag=True, help="Print the API's JSON.")
_ids_argument = click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)


@contextmanager
def connected() -> Iterator[tuple[Client, Server]]:
    """If no local server is up, one without workers serves this command alone."""
    with server_for(load_settings()) as server, Client(server.url) as client:
        yield client, server


@click.command("list")
@click.argument("search", required=False)
@click.option("--owner", metavar="NAME", help="Only this user's.")
@click.option("--status", metavar="STATUS", help="queued, running, paused, finished or cancelled.")
@click.option("--algorithm", metavar="NAME", help="Only those that list this scheduler.")
@click.option("--tag", metavar="TAG", help="Only those with this tag.")
@click.option("--limit", type=click.IntRange(1, 1000), default=50, show_default=True)
@click.option("--offset", type=click.IntRange(0), default=0, help="Skip this many.")
@_json_option
def list_command(as_json: bool, limit: int, offset: int, **wanted: str | None) -> None:
    """List sweeps, the newest first. SEARCH is looked for in names, notes and tags."""
    with connected() as (client, _):
        sweeps = client.sweeps(limit=limit, offset=offset, **wanted)
    if as_json:
        click.echo(json.dumps(sweeps))
    elif sweeps:
        header = ("id", "status", "done", "runs", "failed", "owner", "submitted", "name")
        click.echo(table(header, list(map(_row, sweeps)), ("id", "done", "runs", "failed")))
    else:
        click.echo("No sweep matches. `chargesweep run starter` makes one.", err=True)
    if len(sweeps) == limit:
        click.echo(f"There may be more: use --offset {offset + limit}.", err=True)


@click.command("submit")
@click.argument("spec")
@_json_option
def submit_command(spec: str, as_json: bool) -> None:
    """Submit a sweep, print its id and return at once. SPEC is a file or a preset's name."""
    loaded = load_spec(spec)
    with connected() as (client, server):
        for warning in client.preview(loaded)["warnings"]:
            click.echo(f"Warning: {plain(warning)}", err=True)
        sweep = client.submit(loaded)
    click.echo(json.dumps(sweep) if as_json else sweep["id"])
    where = "" if server.temporary else f", at {client.url}/sweeps/{sweep['id']}"
    counts = f"{sweep['runs']['total']:,} runs"
    click.echo(f"Submitted sweep {sweep['id']} with {counts}{where}.", err=True)
    _warn_if_blocked(sweep)


@click.command("status")
@_ids_argument
@_json_option
def status_command(ids: tuple[int, ...], as_json: bool) -> None:
    """Show the progress of sweeps. With --json, one line for each."""
    with connected() as (client, _):
        sweeps = list(map(client.status, ids))
    texts = map(json.dumps if as_json else _described, sweeps)
    click.echo(("\n" if as_json else "\n\n").join(texts))


def _control(act: Callable[..., Sweep], summary: str) -> click.Command:
    @click.command(act.__name__, help=summary)
    @_ids_argument
    @_json_option
    def command(ids: tuple[int, ...], as_json: bool, **flags: bool) -> None:
        with connected() as (client, _):
            for each in ids:
                sweep = act(client, each, **flags)
                click.echo(json.dumps(sweep) if as_json else f"Sweep {each} is {_state(sweep)}.")
                _warn_if_blocked(sweep)

    return command


pause_command = _control(Client.pause, "Start no more of a sweep's runs. Those under way finish.")
resume_command = _control(Client.resume, "Go on with a paused or cancelled sweep.")
cancel_command = _control(Client.cancel, "Stop a sweep and its running work. Results are kept.")
retry_command = _control(Client.retry, "Queue a sweep's failed runs again.")
retry_command.params += [
    click.Option(["--timeouts"], is_flag=True, help="Also the runs that timed out."),
    click.Option(["--out-of-memory"], is_flag=True, help="Also those that ran out of memory."),
]


@click.command("drop-schedules")
@_ids_argument
@_json_option
def drop_schedules_command(ids: tuple[int, ...], as_json: bool) -> None:
    """Drop sweeps' schedules for good. Their metrics, curves and tables stay."""
    from chargesweep.sweeps.storage import size_text

    with connected() as (client, _):
        for each in ids:
            done = client.drop_schedules(each)
            size = size_text(done["bytes"])
            text = f"Sweep {each}: dropped {done['schedules']:,} schedules, {size}."
            if done["shared"]:
                text += f" {done['shared']:,} stay, since other sweeps keep them."
            click.echo(json.dumps(done) if as_json else text)


def _warn_if_blocked(sweep: Sweep) -> None:
    if sweep["blocked"]:
        click.echo(plain(sweep["blocked"]), err=True)


def _state(sweep: Sweep) -> str:
    return f"{sweep['status']}, with {sweep['done']:,} of {sweep['runs']['total']:,} runs done"


def _submitted(sweep: Sweep) -> str:
    return f"{datetime.fromtimestamp(sweep['created_at']):%Y-%m-%d %H:%M}"


def _mark(sweep: Sweep) -> str:
    return " (imported)" if sweep.get("imported") else ""


def _row(sweep: Sweep) -> list[str]:
    counts = map(str, (sweep["done"], sweep["runs"]["total"], sweep["runs"]["failed"]))
    names = (sweep["owner"], _submitted(sweep), sweep["name"] + _mark(sweep))
    return [str(sweep["id"]), sweep["status"], *counts, *names]


def _described(sweep: Sweep) -> str:
    counts = {name: count for name, count in sweep["runs"].items() if count and name != "total"}
    facts = {
        "status": _state(sweep),
        "blocked": sweep["blocked"],
        "note": " ".join(sweep.get("remarks", ())),
        "time left": "" if sweep["time_left_s"] is None else duration(sweep["time_left_s"]),
        "runs": ", ".join(f"{count:,} {name}" for name, count in counts.items()),
        "reused": f"{sweep['reused']:,}",
        "worker time": duration(sweep["worker_time_s"]),
        "algorithms": ", ".join(sweep["algorithms"]),
        "submitted": f"{_submitted(sweep)} by {sweep['owner']}",
        "tags": ", ".join(sweep["tags"]),
    }
    header = (f"Sweep {sweep['id']}", sweep["name"] + _mark(sweep))
    return table(header, [fact for fact in facts.items() if fact[1]])
