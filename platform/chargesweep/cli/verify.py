"""``chargesweep verify``."""

import math
import zipfile
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from chargesweep.cli.instance_options import FILE, Given, instance_options
from chargesweep.cli.options import declared_options
from chargesweep.errors import ChargesweepError, InputError
from chargesweep.files.instances import read_schedule
from chargesweep.model.instance import Instance
from chargesweep.model.robustness import Errors, Robustness, replay_with_errors
from chargesweep.model.verifier import Verdict, as_percent, verify

_EXCESSES_SHOWN = 200


@click.command("verify")
@click.argument("files", metavar="[INSTANCE] RESULT | ARCHIVE", type=FILE, nargs=-1, required=True)
@instance_options
@declared_options(Errors)
def verify_command(files: tuple[Path, ...], **arguments: Any) -> None:
    """Replay the schedule in RESULT on INSTANCE. Exits with 1 if it is not valid.

    A valid schedule fills every sensor, or else keeps to the deadline, and puts nobody over the
    exposure limit. Give the instance as you gave it to `solve`.

    The errors are standard deviations. With one of them, the schedule is also replayed on
    perturbed deployments; that is reported, and does not change the exit status.

    Given one archive, as in `verify study.zip`, it replays every schedule in it, compares the
    metrics, and lists what it could not check.
    """
    if len(files) == 1 and _is_archive(files[0]):
        context = click.get_current_context()
        for name in arguments.keys() - {"plugins"}:
            if context.get_parameter_source(name) == ParameterSource.COMMANDLINE:
                raise InputError("An archive brings its own instances. Give only it and --plugin.")
        from chargesweep.cli.archives import verify_archive

        verify_archive(files[0], arguments["plugins"])
        return
    if len(files) > 2:
        raise InputError(f"got {len(files)} files. Name an INSTANCE and a RESULT.")
    arguments["whole"] = files[0] if files[1:] else None
    given = Given.taken_from(arguments)
    errors, instance = Errors(**arguments), given.instance()
    schedule = read_schedule(files[-1])
    verdict = verify(instance, schedule)
    click.echo("\n".join([*_charges(verdict, instance), *_exposures(verdict, instance)]))
    if errors:
        robustness = replay_with_errors(instance, schedule, errors, given.seed, given.repetition)
        click.echo(_robustness(robustness, errors))
    if faults := verdict.faults:
        raise ChargesweepError(f"the schedule {', and '.join(faults)}.")


def _is_archive(file: Path) -> bool:
    return file.suffix.lower() == ".zip" or (file.is_file() and zipfile.is_zipfile(file))


def _charges(verdict: Verdict, instance: Instance) -> list[str]:
    total, capacity_mj = len(instance.sensors), instance.capacity_mj
    word = "valid" if verdict.valid else "not valid"
    after = f"after {verdict.periods:,} period{'s' * (verdict.periods != 1)}"
    if (deadline := instance.physics.deadline_periods) is not None:
        return [
            f"{word}: {total - len(verdict.short):,} of {total:,} sensors are full {after}, "
            f"{'within' if verdict.periods <= deadline else 'past'} the deadline of {deadline:,}",
            f"  mean share   {as_percent(verdict.energy_share)}",
            f"  least share  {as_percent(verdict.weakest_share)}",
        ]
    if not verdict.short.size:
        return [f"{word}: {total:,} of {total:,} sensors are full {after}"]
    lines = [f"{word}: {len(verdict.short):,} of {total:,} sensors are short {after}"]
    for index in verdict.short.tolist():
        missing_mj = capacity_mj[index] - verdict.stored_mj[index]
        name = instance.sensor_nodes.name(index)
        lines.append(f"  sensor {name} lacks {missing_mj:.3g} of {capacity_mj[index]:g} mJ")
    return lines


def _exposures(verdict: Verdict, instance: Instance) -> list[str]:
    people, limit = instance.person_nodes, instance.physics.exposure_limit_w_m2
    if people is None:
        return []
    lines = [f"peak exposure: {verdict.peak_exposure_w_m2:.4g} W/m²"]
    if limit is None:
        return lines
    lines[0] += f", against a limit of {limit:g}"
    for person, first, count, exposure in verdict.excesses[:_EXCESSES_SHOWN]:
        when = f"period {first:,}" if count == 1 else f"periods {first:,} to {first + count - 1:,}"
        lines.append(
            f"  person {people.name(person)} gets {exposure:.4g} W/m² in {when}: "
            f"{exposure - limit:.3g} W/m² ({100 * (exposure / limit - 1):,.4g}%) over the limit"
        )
    if (more := len(verdict.excesses) - _EXCESSES_SHOWN) > 0:
        lines.append(f"  and {more:,} more")
    return lines


def _robustness(robustness: Robustness, errors: Errors) -> str:
    looped, replays = robustness.looped_periods, errors.error_samples
    peak, unsafe = robustness.replayed_exposure_w_m2, robustness.unsafe_share
    facts = {
        "sensors full at the end": as_percent(robustness.share_full),
        "periods when looped (median)": "never" if math.isinf(looped) else f"{looped:,.0f}",
        "replays that never fill all": f"{round(robustness.never_share * replays):,}",
        "peak exposure in any replay": None if peak is None else f"{peak:.4g} W/m²",
        "replays over the limit": None if unsafe is None else f"{round(unsafe * replays):,}",
    }
    return (
        f"with errors of {errors.position_error_m:g} m and {errors.phase_error_rad:g} rad, "
        f"over {replays:,} replays:"
    ) + "".join(f"\n  {name:<29} {value}" for name, value in facts.items() if value)
