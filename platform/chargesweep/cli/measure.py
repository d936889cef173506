"""``chargesweep measure``."""

from pathlib import Path

import click

from chargesweep.cli.completion import run_to_end, workers_option
from chargesweep.cli.options import plugin_option
from chargesweep.cli.sweep_table import write_table
from chargesweep.client.api import Client, Sweep
from chargesweep.errors import ChargesweepError


@click.command("measure")
@click.argument("sweep_id", metavar="ID", type=int)
@click.argument("metrics", metavar="[METRIC]...", nargs=-1)
@workers_option
@plugin_option
def measure_command(
    sweep_id: int, metrics: tuple[str, ...], workers: int, plugins: tuple[Path, ...]
) -> None:
    """Add plug-in metrics to a finished sweep, and print its table.

    They are computed from the stored schedules. With no METRIC, it adds all that the workers have.
    """

    def report(client: Client, sweeps: list[Sweep]) -> Sweep:
        write_table(client, sweeps[0])
        return sweeps[0]

    sweep = run_to_end(
        [lambda client: client.measure(sweep_id, *metrics)], report, workers, plugins
    )
    if sweep["status"] == "cancelled":
        raise ChargesweepError(f"It was cancelled. `chargesweep resume {sweep_id}` goes on.")
