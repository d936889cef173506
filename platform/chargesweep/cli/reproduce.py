"""``chargesweep reproduce``."""

from collections import Counter
from pathlib import Path

import click

from chargesweep.cli.completion import run_to_end, workers_option
from chargesweep.cli.sweep_table import tally, unsolved_reasons
from chargesweep.client.api import Client, Sweep
from chargesweep.errors import ChargesweepError
from chargesweep.reproduction.claims import Finding
from chargesweep.reproduction.conclusions import CONCLUSIONS, conclusions_of
from chargesweep.reproduction.experiments import QUICK_REPETITIONS, specs
from chargesweep.reproduction.folder import prepare, write
from chargesweep.reproduction.report import summary


@click.command("reproduce")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="reproduction",
    show_default=True,
    metavar="DIR",
    help="The folder for the figures, the table of claims and the runs.",
)
@click.option(
    "--quick",
    is_flag=True,
    help=f"Only {QUICK_REPETITIONS} repetitions, one seed and two readings: a first look.",
)
@workers_option
def reproduce_command(out: Path, quick: bool, workers: int) -> None:
    """Redo the paper's evaluation, draw its figures and test its claims.

    The sweeps run as with `chargesweep run`, so if it is interrupted, the same command goes on
    from there. A claim that does not hold is a result, and leaves the exit status at 0.
    """
    chosen = specs(quick)
    prepare(out)

    def collect(client: Client, sweeps: list[Sweep]) -> tuple[list[Sweep], list[Finding]]:
        for sweep in sweeps:
            click.echo("\n".join([*unsolved_reasons(client, sweep), tally(sweep)]), err=True)
        return sweeps, write(client, dict(zip(chosen, sweeps, strict=True)), out, quick)

    sweeps, findings = run_to_end(list(chosen.values()), collect, workers)
    click.echo(summary(findings))
    counts = Counter(each.verdict for each in conclusions_of(findings))
    verdicts = "; ".join(f"{verdict}: {counts[verdict]}" for verdict in CONCLUSIONS)
    click.echo(f"{verdicts.capitalize()}. The rules are in {out / 'claims.md'}.", err=True)
    if quick:
        click.echo("These verdicts are provisional: run it without --quick to cite them.", err=True)
    broken = [each for each in sweeps if each["status"] == "cancelled" or each["runs"]["failed"]]
    if broken:
        raise ChargesweepError(
            f"Runs failed or were cancelled in sweep {', '.join(str(s['id']) for s in broken)}, "
            "so the figures and claims are incomplete. Mend the cause, then run this again."
        )
