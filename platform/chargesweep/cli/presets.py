"""``chargesweep presets``."""

import click

from chargesweep.client.terminal import table
from chargesweep.errors import unknown
from chargesweep.sweeps.spec_files import preset, preset_texts


@click.command("presets")
@click.argument("name", required=False)
def presets_command(name: str | None) -> None:
    """List the ready sweeps, or print the spec of the one called NAME.

    `chargesweep run NAME` runs one. To change it first, save it with
    `chargesweep presets NAME > mine.toml`.
    """
    texts = preset_texts()
    if name is None:
        click.echo(table(["preset", "title"], [[key, preset(key).name] for key in texts]))
    elif name in texts:
        # As bytes, since a spec file is UTF-8 whatever the terminal's encoding.
        click.echo(texts[name].encode(), nl=False)
    else:
        raise unknown("preset", name, texts)
