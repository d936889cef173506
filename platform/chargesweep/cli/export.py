"""``chargesweep export``."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from chargesweep.analysis.view import QUERY_PARAMETERS
from chargesweep.cli.sweeps import connected
from chargesweep.client.api import format_of, formats
from chargesweep.client.saving import check_writable
from chargesweep.errors import InputError, quoted


def _view_options(command: Callable[..., None]) -> Callable[..., None]:
    for parameter in reversed(QUERY_PARAMETERS):
        schema, name = parameter.schema, parameter.name.replace("_", "-")
        command = click.option(
            f"--{name}/--no-{name}" if name == "floor" else f"--{name}",
            default=None,
            help=parameter.help,
            is_flag=schema["type"] == "boolean",
            multiple=schema["type"] == "array",
            type=click.Choice(schema["enum"]) if "enum" in schema and name != "metric" else None,
        )(command)
    return command


@click.command("export")
@click.argument("sweep_id", metavar="ID", type=int)
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--format", type=click.Choice(formats()), help="Default: by the file's name.")
@_view_options
@click.option(
    "--at",
    multiple=True,
    metavar="AXIS=VALUE",
    help="Hold another axis at one of its values. Default: its first.",
)
@click.option(
    "--schedules/--no-schedules",
    default=None,
    help="Whether a .zip holds the schedules, without which it cannot be verified. Default: yes.",
)
def export_command(
    sweep_id: int,
    file: Path,
    format: str | None,
    at: tuple[str, ...],
    schedules: bool | None,
    **options: Any,
) -> None:
    """Write a sweep's runs, curves, figure, table or spec to FILE, or with - to standard output.

    The ending picks the format. A .csv or .parquet holds the runs, unless its name has the word
    curves or comparison. A .tex holds the figure, unless its name has the word table.
    A .zip is an archive of the whole sweep, for `import` and `verify`. A .html is a report.
    """
    format, piped = format or format_of(file), str(file) == "-"
    view = options | {"at": _held(at), "schedules": schedules}
    if not piped:
        check_writable(file)
    with connected() as (client, _):
        sweep = client.status(sweep_id)
        if piped:
            sys.stdout.buffer.writelines(client.download(sweep, format, **view))
        else:
            client.export(sweep, file, format, **view)
            click.echo(f"Wrote sweep {sweep_id}'s {format} to {file}.", err=True)
    if sweep["status"] != "finished" and format != "spec.toml":
        done = f"{sweep['done']:,} of {sweep['runs']['total']:,}"
        click.echo(f"Warning: the sweep is {sweep['status']}, with {done} runs done.", err=True)


def _held(pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"must be AXIS=VALUE, as in chargers=8, not {quoted(pair)}.", "--at")
    return dict(pair.split("=", 1) for pair in pairs)
