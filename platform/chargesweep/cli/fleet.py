"""``chargesweep workers`` and ``chargesweep caps``."""

import json
from typing import Any

import click

from chargesweep.cli.sweeps import connected
from chargesweep.client.terminal import duration, plain, table
from chargesweep.errors import InputError, quoted

_ids_argument = click.argument(
    "ids", metavar="ID...", type=click.IntRange(1), nargs=-1, required=True
)


@click.group("workers", invoke_without_command=True)
@click.option("--json", "as_json", is_flag=True, help="Print the API's JSON.")
def workers_command(as_json: bool) -> None:
    """List the workers seen in the last day, and what keeps any of them from work."""
    if click.get_current_context().invoked_subcommand:
        return
    with connected() as (client, _):
        workers = client.workers()
    if as_json:
        click.echo(json.dumps(workers))
    elif not workers:
        click.echo("No worker has been seen in the last day.", err=True)
    else:
        header = ("id", "state", "host", "busy", "slots", "MB", "wall time", "tags", "CPU")
        click.echo(table(header, list(map(_row, workers)), ("id", "busy", "slots", "MB")))
        for worker in workers:
            for note in _notes(worker) if worker["alive"] else ():
                click.echo(plain(f"Worker {worker['id']}: {note}"), err=True)


@workers_command.command()
@_ids_argument
def drain(ids: tuple[int, ...]) -> None:
    """Have workers finish what they hold and take no more. For admins."""
    with connected() as (client, _):
        for each in ids:
            click.echo(f"Worker {each} is {_state(client.drain_worker(each))}.")


@workers_command.command()
@_ids_argument
def resume(ids: tuple[int, ...]) -> None:
    """Let drained workers take runs again. For admins."""
    with connected() as (client, _):
        for each in ids:
            client.resume_worker(each)
            click.echo(f"Worker {each} takes runs again.")


@click.command("caps")
@click.option("--time-limit-s", metavar="SECONDS", help="The longest time_limit_s of a new sweep.")
@click.option("--slots", metavar="COUNT", help="The slots that each user may hold at once.")
@click.option("--user", metavar="NAME", help="Set --slots for this user alone.")
@click.option("--json", "as_json", is_flag=True, help="Print the API's JSON.")
def caps_command(
    time_limit_s: str | None, slots: str | None, user: str | None, as_json: bool
) -> None:
    """Show the caps. An admin can set them, or lift one with the value `none`."""
    if user is not None and (slots is None or time_limit_s is not None):
        raise InputError(
            "goes with --slots alone. The time limit's cap is for everybody.", "--user"
        )
    changes: dict[str, Any] = {}
    if time_limit_s is not None:
        changes["time_limit_s"] = _cap(time_limit_s, float, "--time-limit-s")
    if slots is not None:
        most = _cap(slots, int, "--slots")
        changes |= {"slots": most} if user is None else {"user_slots": {user: most}}
    with connected() as (client, _):
        caps = client.caps(**changes)
    named = {"time_limit_s": caps["time_limit_s"], "slots of each user": caps["slots"]}
    named |= {f"slots of {name}": most for name, most in caps["user_slots"].items()}
    rows = [(name, "none" if cap is None else f"{cap:.10g}") for name, cap in named.items()]
    click.echo(json.dumps(caps) if as_json else table(("cap", "value"), rows))


def _cap(text: str, kind: type[float], flag: str) -> float | None:
    if text.lower() == "none":
        return None
    try:
        if 0 < (value := kind(text)) < 1e18:
            return value
    except ValueError:
        pass
    number = "whole number" if kind is int else "number"
    raise InputError(f"must be a {number} above 0, or none; got {quoted(text)}.", flag)


def _state(worker: dict[str, Any]) -> str:
    if not worker["alive"]:
        return "gone"
    if worker["draining"]:
        return "draining" if worker["assignments"] else "drained"
    return "faulty" if worker["barred"] or worker["trouble"] else "alive"


def _row(worker: dict[str, Any]) -> list[str]:
    busy = sum(not each["suspended"] for each in worker["assignments"])
    sizes = map(str, (busy, worker["concurrency"], worker["memory_mb"] or ""))
    left = "" if worker["wall_time_left_s"] is None else duration(worker["wall_time_left_s"])
    names = (",".join(worker["tags"]), worker["cpu_model"])
    return [str(worker["id"]), _state(worker), worker["host"], *sizes, left, *names]


def _notes(worker: dict[str, Any]) -> list[str]:
    bars = [f"Barred from {each['requirement']}: {each['reason']}" for each in worker["barred"]]
    return [*filter(None, [worker["trouble"]]), *worker["problems"], *bars, *worker["passes_over"]]
