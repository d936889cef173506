"""``chargesweep import``, and ``chargesweep verify`` for an archive."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from chargesweep.cli.options import registry_with
from chargesweep.cli.stdout_guard import printing_to_stderr
from chargesweep.cli.sweeps import connected
from chargesweep.client.saving import opened_archive
from chargesweep.client.terminal import plain
from chargesweep.errors import ChargesweepError
from chargesweep.files.formats.text import naming


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the API's JSON.")
def import_command(file: Path, as_json: bool) -> None:
    """Store an archive that `export ID study.zip` wrote as a new sweep, and print its id.

    The sweep is marked as imported, and its results are never reused for another.
    """
    with opened_archive(file), connected() as (client, server):
        sweep = client.import_archive(file)
    click.echo(json.dumps(sweep) if as_json else sweep["id"])
    where = "" if server.temporary else f", at {client.url}/sweeps/{sweep['id']}"
    click.echo(
        f"Imported sweep {sweep['id']} with {sweep['runs']['total']:,} runs{where}.", err=True
    )


def verify_archive(file: Path, plugins: Sequence[Path]) -> None:
    from chargesweep.analysis.notes import counted
    from chargesweep.archives.reading import Archive
    from chargesweep.archives.replay import replay

    registry = registry_with(plugins)
    with opened_archive(file) as content, naming(str(file)), printing_to_stderr():
        found = replay(Archive(content), registry)
    missing = found.solved - found.replayed
    word = "not valid" if found.fault_count else "not verified" if missing else "valid"
    lines = [
        f"{word}: replayed {found.replayed:,} of {counted(found.solved, 'schedule')}, "
        f"in {counted(found.runs, 'run')}",
        *(f"  {fault}" for fault in found.faults),
    ]
    if more := found.fault_count - len(found.faults):
        lines.append(f"  and {more:,} more")
    if found.checked:
        lines.append(f"computed again and compared: {', '.join(found.checked)}")
    lines += ["not checked:"] * bool(found.unchecked)
    lines += [f"  {what} ({counted(runs, 'run')})" for what, runs in found.unchecked.items()]
    click.echo("\n".join(map(plain, lines)))
    if found.fault_count:
        raise ChargesweepError(f"the archive has {counted(found.fault_count, 'fault')}.")
    if missing:
        raise ChargesweepError(f"{counted(missing, 'solved run')} could not be replayed.")
