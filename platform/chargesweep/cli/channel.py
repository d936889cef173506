"""``chargesweep channel``."""

from pathlib import Path
from typing import Any

import click

from chargesweep.cli.instance_options import FILE, Given, instance_options, writing
from chargesweep.files.channels.writing import channel_bytes, channel_text
from chargesweep.model.channel.given import Channel


@click.command("channel")
@click.argument("whole", metavar="[INSTANCE]", required=False, type=FILE)
@instance_options
@click.option("--out", type=FILE, help="Write it for --channel: .npz, .npy, .mat, .csv or .xlsx.")
def channel_command(out: Path | None, **arguments: Any) -> None:
    """Print an instance's channel h as CSV, sensor by sensor.

    |h|² is the power received over the power radiated, and a delay is a negative phase. Give the
    instance as you would to `solve`.
    """
    given = Given(**arguments)
    given.check_outputs(out)
    instance = given.instance()
    sensors, chargers = (
        ids if ids and all(ids) and len(set(ids)) == len(ids) else None
        for ids in (instance.sensor_nodes.ids, instance.charger_nodes.ids)
    )
    spread = instance.channel.uncertainty if instance.channel else None
    channel = Channel(instance.channel_matrix(), spread, sensor_ids=sensors, charger_ids=chargers)
    if out is None:
        click.echo(channel_text(channel), nl=False)
        return
    content = channel_bytes(channel, out)
    with writing(out):
        out.write_bytes(content)
