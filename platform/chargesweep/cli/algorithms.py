"""``chargesweep algorithms``."""

from collections.abc import Mapping
from pathlib import Path

import click

from chargesweep.cli.options import plugin_option, registry_with
from chargesweep.model.parameters import Parameter
from chargesweep.sweeps.choosing import parameter_groups


@click.command("algorithms")
@plugin_option
def algorithms_command(plugins: tuple[Path, ...]) -> None:
    """List the schedulers with their options, and the parameters of a sweep, with defaults."""
    descriptions = registry_with(plugins).descriptions()
    page = click.HelpFormatter(max_width=100)
    for name, described in descriptions.items():
        with page.section(f"{name} ({described.phases} phases, version {described.version})"):
            page.write_text(described.summary)
            _write(page, described.options)
    for title, other in descriptions.everything.items():
        if title not in descriptions:
            with page.section(f"{title} (version {other.version})"):
                page.write_text(other.summary)
                _write(page, other.options)
    for group, parameters in parameter_groups(descriptions).items():
        with page.section(f"Sweep parameters, {group.lower()}"):
            _write(page, parameters)
    click.echo(page.getvalue(), nl=False)


def _write(page: click.HelpFormatter, parameters: Mapping[str, Parameter]) -> None:
    rows = []
    for name, parameter in parameters.items():
        default = parameter.default
        shown = str(default).lower() if isinstance(default, bool) else default
        about = f"{parameter.help} ({parameter.unit})" if parameter.unit else parameter.help
        rows.append((f"{name} = {shown}", ": ".join(filter(None, [about, parameter.allowed]))))
    if rows:
        page.write_dl(rows)
