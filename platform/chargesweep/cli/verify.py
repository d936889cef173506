"""``chargesweep verify``."""

import math
from pathlib import Path
from typing import Any

import click

from chargesweep.cli.options import declared_options
from chargesweep.errors import ChargesweepError
from chargesweep.files.assembly import Source, assemble
from chargesweep.files.instances import read_schedule
from chargesweep.model.deployments import Draw
from chargesweep.model.instance import Instance
from chargesweep.model.robustness import Errors, Robustness, replay_with_errors
from chargesweep.model.verifier import Verdict, name_sensors, verify

_FILE = click.Path(path_type=Path, readable=False)


@click.command("verify")
@click.argument("instance_file", metavar="INSTANCE", type=_FILE)
@click.argument("result_file", metavar="RESULT", type=_FILE)
@declared_options(Errors)
@declared_options(Draw)
def verify_command(
    instance_file: Path, result_file: Path, seed: int, repetition: int, **sizes: Any
) -> None:
    """Replay the schedule in RESULT on INSTANCE. Exits with 1 if a sensor stays short.

    The errors are standard deviations. With one of them, the schedule is also replayed on
    perturbed deployments; that is reported, and does not change the exit status.
    """
    errors = Errors(**sizes)
    instance = assemble(instance_file, {"chargers": Source(), "sensors": Source()})
    schedule = read_schedule(result_file)
    verdict = verify(instance, schedule)
    click.echo(_verdict(verdict, instance))
    if errors:
        robustness = replay_with_errors(instance, schedule, errors, seed, repetition)
        click.echo(_robustness(robustness, errors))
    if not verdict.valid:
        short = name_sensors(instance.sensor_nodes, verdict.short)
        raise ChargesweepError(f"the schedule leaves {short} short.")


def _verdict(verdict: Verdict, instance: Instance) -> str:
    total, capacity_mj = len(instance.sensors), instance.capacity_mj
    after = f"after {verdict.periods:,} period{'s' * (verdict.periods != 1)}"
    if verdict.valid:
        return f"valid: {total:,} of {total:,} sensors are full {after}"
    lines = [f"not valid: {len(verdict.short):,} of {total:,} sensors are short {after}"]
    for index in verdict.short.tolist():
        missing_mj = capacity_mj[index] - verdict.stored_mj[index]
        name = instance.sensor_nodes.name(index)
        lines.append(f"  sensor {name} lacks {missing_mj:.3g} of {capacity_mj[index]:g} mJ")
    return "\n".join(lines)


def _robustness(robustness: Robustness, errors: Errors) -> str:
    looped = robustness.looped_periods
    # Rounded down, so that 100% means all.
    percent_full = math.floor(robustness.share_full * 1e4 + 1e-9) / 100
    return (
        f"with errors of {errors.position_error_m:g} m and {errors.phase_error_rad:g} rad, "
        f"over {errors.error_samples:,} replays:\n"
        f"  sensors full at the end       {percent_full:.2f}%\n"
        f"  periods when looped (median)  {'never' if math.isinf(looped) else f'{looped:,.0f}'}\n"
        f"  replays that never fill all   {round(robustness.never_share * errors.error_samples):,}"
    )
