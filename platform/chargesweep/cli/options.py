"""Options that several commands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from chargesweep.cli.stdout_guard import printing_to_stderr
from chargesweep.model.parameters import parameters_of

if TYPE_CHECKING:
    from chargesweep.solving.registry import Registry

_Command = TypeVar("_Command", bound=Callable[..., Any])

plugin_option = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A .py file that declares schedulers, metrics, layouts or channels. May be repeated.",
)
columns_option = click.option(
    "--columns",
    metavar="LIST",
    help="What a position file's columns hold: in order (id,x,y; - skips one), or by name or "
    "number (x=east,y=north). Also from=SHEET, skip=LINES, where COLUMN=VALUE, decimal=comma, "
    "origin=LAT/LON and shift=X/Y.",
)
scale_option = click.option(
    "--scale",
    type=float,
    default=1.0,
    metavar="FACTOR",
    help="Multiply a position file's coordinates by this.",
)


def registry_with(plugins: Iterable[Path]) -> "Registry":
    """A --plugin that does not load is an error. An installed one may be beside the point."""
    from chargesweep.solving.registry import Registry

    with printing_to_stderr():
        registry = Registry(plugins).checked()
    for problem in registry.problems:
        click.echo(f"Warning: {problem}", err=True)
    return registry


def declared_options(declarer: Callable[..., object]) -> Callable[[_Command], _Command]:
    """One flag for each parameter of a dataclass, with its declared default, range and help."""

    def decorate(command: _Command) -> _Command:
        for parameter in reversed(list(parameters_of(declarer).values())):
            unit = f" ({parameter.unit})" if parameter.unit else ""
            command = click.option(
                f"--{parameter.name.replace('_', '-')}",
                type=parameter.parse,
                default=str(parameter.default),
                metavar=parameter.kind.upper(),
                help=f"{parameter.help}{unit}.",
                show_default=True,
            )(command)
        return command

    return decorate
