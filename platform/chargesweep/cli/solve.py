"""``chargesweep solve``."""

import json
import math
from pathlib import Path
from typing import Any

import click

from chargesweep.cli.instance_options import (
    FILE,
    Given,
    instance_options,
    parsed,
    writing,
)
from chargesweep.cli.stdout_guard import printing_to_stderr
from chargesweep.errors import ChargesweepError, InputError
from chargesweep.files.bench.schedules import schedule_csv
from chargesweep.kernels.compiling import announcing
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import resolve
from chargesweep.model.result import Result, Status
from chargesweep.model.verifier import as_percent
from chargesweep.solving.solve import solve_resolved

_STEPS_SHOWN = 20
_COMPILING = "Compiling the scheduler for this machine. It is kept, so only its first use waits."


@click.command("solve")
@click.argument("whole", metavar="[INSTANCE]", required=False, type=FILE)
@click.option(
    "-a", "--algorithm", default="weight-greedy", show_default=True, help="The scheduler's name."
)
@click.option(
    "-o", "--option", "options", multiple=True, metavar="KEY=VALUE", help="A scheduler's option."
)
@click.option("--json", "as_json", is_flag=True, help="Print the whole result, for `verify`.")
@instance_options
@click.option("--plot", type=FILE, help="Draw the site and its schedule (PNG, PDF or SVG).")
@click.option("--schedule-csv", "table", type=FILE, help="Write the schedule for a controller.")
@click.option("--save-instance", type=FILE, help="Write the instance that was solved, as JSON.")
def solve_command(
    algorithm: str,
    options: tuple[str, ...],
    as_json: bool,
    plot: Path | None,
    save_instance: Path | None,
    table: Path | None = None,
    **arguments: Any,
) -> None:
    """Schedule one instance, with no services. Exits with 1 if it is not solved.

    INSTANCE is an instance file, or a position file with a role column. --sensors and --chargers
    stand for it, or replace that part of it. With --channel, positions are optional.
    `chargesweep algorithms` lists names and keys.
    """
    given = Given(**arguments)
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot}: end its name in .png, .pdf or .svg.")
    given.check_outputs(plot, save_instance, table)
    scheduler = given.registry.find(algorithm)
    with printing_to_stderr(), announcing(lambda: click.echo(_COMPILING, err=True)):
        own = scheduler.description.options
        # A plug-in may be older than an optional parameter. Its option then has the name.
        physics = {key: p for key, p in given.settable.items() if not (p.optional and key in own)}
        values = parsed(options + given.settings, {**own, **physics})
        resolved = resolve(own, {key: values[key] for key in values if key in own})
        instance = given.instance({key: values[key] for key in values if key in physics})
        if save_instance:
            with writing(save_instance):
                save_instance.write_text(json.dumps(instance.to_dict()) + "\n", encoding="utf-8")
        result = solve_resolved(instance, scheduler, resolved, given.seed, given.repetition)
    click.echo(json.dumps(result.to_dict()) if as_json else _summary(result, instance))
    if table and result.schedule:
        with writing(table):
            table.write_text(schedule_csv(instance, result), encoding="utf-8")
    if plot and result.schedule:
        from chargesweep.maps.map_figure import draw_map

        with writing(plot):
            draw_map(instance, result.schedule, plot)
    if result.status != Status.SOLVED:
        click.echo(result.traceback, err=True, nl=False)
        raise ChargesweepError(f"{result.status}: {result.reason}")


def _happened(result: Result) -> dict[str, str]:
    """What became of a plan that was made on a belief."""
    if result.looped_periods is None or result.share_full is None:
        return {}
    looped = (
        "never fills all"
        if math.isinf(result.looped_periods)
        else f"{result.looped_periods:.0f} periods"
    )
    return {"truly full": f"{as_percent(result.share_full)} of sensors", "when looped": looped}


def _summary(result: Result, instance: Instance) -> str:
    learnt = instance.channel is not None and instance.channel.uncertainty is not None
    believed = " for the channel as learnt, not for the true one" * learnt
    proof = " (proven optimal)" if result.proven_optimal and not learnt else ""
    proofs = {result.objective or "periods": proof}
    shares = {
        label: f"{as_percent(share)}{proofs.get(name, '')}"
        for name, label in (("energy_share", "mean share"), ("weakest_share", "least share"))
        if (share := result.measures.get(name)) is not None
    }
    peak, limit = result.peak_exposure_w_m2, instance.physics.exposure_limit_w_m2
    of_limit = f", {as_percent(peak / limit)} of the limit" if peak and limit else ""
    ceiling, on_grid = result.upper_bound, result.grid_bound
    periods = None if result.periods is None else f"{result.periods}{proofs.get('periods', '')}"
    facts = {
        "algorithm": result.algorithm,
        "chargers": len(instance.chargers),
        "sensors": len(instance.sensors),
        "people": len(instance.people) or None,
        "status": result.status,
        "periods": periods,
        "lower bound": None if result.lower_bound is None else f"{result.lower_bound}{believed}",
        "grid bound": None if on_grid in (None, result.lower_bound) else f"{on_grid}{believed}",
        **_happened(result),
        **shares,
        "upper bound": None if ceiling is None else as_percent(ceiling, up=not proof) + believed,
        "exposure": None if peak is None else f"{peak:.4g} W/m² at most{of_limit}",
        "runtime": None if result.runtime_s is None else f"{result.runtime_s * 1e3:,.3f} ms",
        "note": result.reason if result.reason and result.schedule else None,
    }
    lines = [f"{name:<12} {value}" for name, value in facts.items() if value is not None]
    steps = result.schedule.to_list() if result.schedule else []
    levelled = any("levels" in step for step in steps)
    if steps:
        lines += ["", "repeat  each charger's phase (rad)" + ", and its level below" * levelled]
    for step in steps[:_STEPS_SHOWN]:
        phases = (" off" if phase is None else f"{phase:4.2f}" for phase in step["phases"])
        lines.append(f"{step['repeat']:>6}  {' '.join(phases)}")
        if levelled:
            levels = step.get("levels", [float(p is not None) for p in step["phases"]])
            lines.append(f"{'':>6}  {' '.join(f'{level:4.0%}' for level in levels)}")
    if len(steps) > _STEPS_SHOWN:
        lines.append(f"and {len(steps) - _STEPS_SHOWN:,} more steps; --json prints them all")
    return "\n".join(lines)
