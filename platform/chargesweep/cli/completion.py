"""What the commands that wait for sweeps share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from chargesweep.cli.options import registry_with
from chargesweep.client.api import Client, Sweep
from chargesweep.client.completion import Job, complete
from chargesweep.services.processes import usable_cores
from chargesweep.services.starting import set_up_logging

_Collected = TypeVar("_Collected")

workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 1024),
    default=usable_cores,
    help="Runs at once, if workers have to be started. [default: one for each core]",
)


def run_to_end(
    specs: Sequence[Job],
    collect: Callable[[Client, list[Sweep]], _Collected],
    workers: int,
    plugins: Sequence[Path] = (),
) -> _Collected:
    set_up_logging()
    return complete(specs, collect, workers, plugins, registry_with)
