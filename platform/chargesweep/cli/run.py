"""``chargesweep run``."""

from pathlib import Path

import click

from chargesweep.analysis.view import CENTRE_HELP, CENTRES, Centre
from chargesweep.cli.completion import run_to_end, workers_option
from chargesweep.cli.options import plugin_option
from chargesweep.cli.sweep_table import tally, unsolved_reasons, write_table
from chargesweep.client.api import Client, Sweep
from chargesweep.client.saving import check_writable
from chargesweep.errors import ChargesweepError
from chargesweep.sweeps.spec_files import load_spec


@click.command("run")
@click.argument("spec")
@click.option(
    "--csv", type=click.Path(path_type=Path), metavar="FILE", help="Write one row a run here."
)
@click.option(
    "--centre",
    type=click.Choice(list(CENTRES)),
    default="mean",
    show_default=True,
    help=CENTRE_HELP,
)
@workers_option
@plugin_option
def run_command(
    spec: str, csv: Path | None, workers: int, plugins: tuple[Path, ...], centre: Centre = "mean"
) -> None:
    """Run a sweep to its end and print its table. SPEC is a file or a preset's name.

    It uses CHARGESWEEP_URL if that is set, and else the local server, which is started for the
    while if it is not up. Runs that are already stored are not computed again.
    """
    loaded = load_spec(spec)
    if csv:
        check_writable(csv)

    def report(client: Client, sweeps: list[Sweep]) -> Sweep:
        [sweep] = sweeps
        if csv:
            client.export(sweep, csv, "runs.csv")
        remarks = [*unsolved_reasons(client, sweep), tally(sweep)]
        write_table(client, sweep, centre)
        click.echo("\n".join(remarks), err=True)
        return sweep

    sweep = run_to_end([loaded], report, workers, plugins)
    if sweep["status"] == "cancelled":
        raise ChargesweepError(f"Sweep {sweep['id']} was cancelled, so its table is incomplete.")
    if failed := sweep["runs"]["failed"]:
        raise ChargesweepError(
            f"{failed:,} of the runs failed. Mend the cause, then run this again or use "
            f"`chargesweep retry {sweep['id']}`."
        )
