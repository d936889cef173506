"""``chargesweep probe`` and ``chargesweep learn``."""

import math
import re
from pathlib import Path

import click
import numpy as np

from chargesweep.cli.instance_options import FILE, Given, writing
from chargesweep.cli.options import columns_option
from chargesweep.client.terminal import plain, table
from chargesweep.errors import ChargesweepError, InputError
from chargesweep.files.bench.probes import probes_csv
from chargesweep.files.bench.readings import read_readings
from chargesweep.files.channels.writing import channel_bytes
from chargesweep.files.positions import read_positions
from chargesweep.model.physics import Physics
from chargesweep.probing.learning import Fault, Learnt, learn
from chargesweep.probing.probes import probe

_FIGURES = ("readings", "at floor", "wild", "error (dB)")


@click.command("probe")
@click.option("--chargers", required=True, metavar="N|FILE", help="A count, or a position file.")
@click.option("--count", type=int, help="How many probes.  [default: 6 for each charger]")
@click.option("--seed", default=0, show_default=True, help="Seed of the choice.")
@click.option("--phase-steps", default=32, show_default=True, help="Phases that the hardware has.")
@columns_option
def probe_command(
    chargers: str, count: int | None, seed: int, phase_steps: int, columns: str | None
) -> None:
    """Print the settings at which to read the sensors, for `learn`.

    A row holds a probe's number, then each charger's phase in degrees, or nothing for off. With a
    higher --count and the same --seed, the first rows stay the same.
    """
    if re.fullmatch(r"[-+]?[0-9]{1,9}", chargers.strip()):
        size, ids = int(chargers), None
    else:
        nodes = read_positions(chargers, role="chargers", columns=columns)
        size, ids = len(nodes), nodes.ids
    click.echo(probes_csv(probe(size, count, seed, phase_steps), ids), nl=False)


@click.command("learn")
@click.argument("probes", type=FILE)
@click.argument("readings", type=FILE)
@click.option(
    "--power-w",
    metavar="W[,W...]",
    default=f"{Physics().power_w:g}",
    show_default=True,
    help="What every charger radiated, or each in turn.",
)
@click.option("--floor-dbm", type=float, help="A reading at or under this says only that.")
@click.option("--out", type=FILE, help="Write the channel, as .npz or .mat, for `solve --channel`.")
def learn_command(
    probes: Path, readings: Path, power_w: str, floor_dbm: float | None, out: Path | None
) -> None:
    """Learn a channel from the power that sensors received at each of the PROBES.

    READINGS has the probe's number, then a column for each sensor under a heading such as
    `s3 (dBm)`; or the columns probe, sensor and power (dBm). The error is that in predicting
    readings which were left out of the fit.

    Exits with 1 unless every sensor is learnt. If most are, it still writes those.
    """
    if out and out.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"{out}: end its name in .npz or .mat, which can hold the uncertainty.")
    Given(probes, sensors=readings).check_outputs(out)
    learnt = learn(read_readings(probes, readings), power_w=_watts(power_w), floor_dbm=floor_dbm)
    click.echo(_report(learnt))
    if learnt.mirrored:
        click.echo(
            "Warning: probes with only the phases 0 and 180° cannot tell a channel from its "
            "mirror image. Plan with the same phase_steps (1 or 2), or probe with 3 or more.",
            err=True,
        )
    kept = np.flatnonzero(learnt.learnt)
    heard = len(learnt.faults) - learnt.faults.count(Fault.SILENT)
    # Where most fail, the few that pass may have done so by chance.
    outcome = "Nothing was written." if out else ""
    if 2 * len(kept) > heard:
        channel = learnt.best_guess.rows(kept)
        _check_gain(float(np.abs(channel.h).max()))
        if out:
            content = channel_bytes(channel, out)
            with writing(out):
                out.write_bytes(content)
            only = "only " * (len(kept) < len(learnt.faults))
            outcome = f"Wrote {only}{len(kept):,} sensor{'s' * (len(kept) > 1)} to {out}."
    if learnt.complaint:
        lines = [*learnt.complaint.split("\n"), outcome]
        raise ChargesweepError("\n".join(map(plain, filter(None, lines))))
    click.echo(outcome or "Add --out FILE.npz to keep the channel.", err=True)


def _watts(text: str) -> float | list[float]:
    try:
        each = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            "must be a number, or one for each charger with commas.", "--power-w"
        ) from None
    return each if each[1:] else each[0]


def _check_gain(most: float) -> None:
    if most > 1:
        raise InputError(
            f"by these readings a sensor receives {most**2:.3g} times what a charger radiates. "
            "Check --power-w, and the unit in the readings' headings."
        )


def _report(learnt: Learnt) -> str:
    rows = []
    for at, (name, fault) in enumerate(zip(learnt.names, learnt.faults, strict=True)):
        counts = (f"{each[at]:,}" for each in (learnt.readings, learnt.at_floor, learnt.wild))
        error = learnt.error_db[at]
        shown = "-" if math.isnan(error) or fault is Fault.FEW else f"{error:.2f}"
        rows.append([name, *counts, shown, f"not learnt: {fault}" if fault else "learnt"])
    return table(["sensor", *_FIGURES, "outcome"], rows, _FIGURES)
