"""``chargesweep solve``."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from chargesweep.cli.options import (
    columns_option,
    declared_options,
    plugin_option,
    registry_with,
    scale_option,
)
from chargesweep.cli.stdout_guard import printing_to_stderr
from chargesweep.errors import ChargesweepError, InputError, quoted, unknown
from chargesweep.files.assembly import Source, assemble
from chargesweep.files.formats.advice import advising
from chargesweep.files.harvesters import read_harvester
from chargesweep.model.deployments import Draw, Site
from chargesweep.model.harvester import Harvester
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Parameter, parameters_of, resolve
from chargesweep.model.physics import Physics
from chargesweep.model.result import Result, Status
from chargesweep.solving.solve import solve_resolved
from chargesweep.sweeps.sites import settled_by

_FILE = click.Path(path_type=Path, readable=False)
_STEPS_SHOWN = 20


@click.command("solve")
@click.argument("whole", metavar="[INSTANCE]", required=False, type=_FILE)
@click.option(
    "-a", "--algorithm", default="weight-greedy", show_default=True, help="The scheduler's name."
)
@click.option(
    "-o", "--option", "options", multiple=True, metavar="KEY=VALUE", help="A scheduler's option."
)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A physics parameter.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result, for `verify`.")
@declared_options(Draw)
@plugin_option
@click.option("--sensors", type=_FILE, help="A position file of the sensors.")
@click.option("--chargers", type=_FILE, help="A position file of the chargers.")
@columns_option
@scale_option
@click.option("--charger-columns", metavar="LIST", help="--columns for the chargers alone.")
@click.option("--charger-scale", type=float, metavar="FACTOR", help="--scale for them alone.")
@click.option("--sensor-columns", metavar="LIST", help="--columns for the sensors alone.")
@click.option("--sensor-scale", type=float, metavar="FACTOR", help="--scale for them alone.")
@click.option("--harvester", type=_FILE, help="A table of efficiency against input power.")
@click.option(
    "--harvester-columns",
    metavar="LIST",
    help="Its columns, units or curve, as in input_dbm=2,efficiency_percent=3,where mhz=868.",
)
@click.option("--plot", type=_FILE, help="Draw the site and its schedule (PNG, PDF or SVG).")
@click.option("--save-instance", type=_FILE, help="Write the instance that was solved, as JSON.")
def solve_command(
    whole: Path | None,
    algorithm: str,
    options: tuple[str, ...],
    settings: tuple[str, ...],
    as_json: bool,
    seed: int,
    repetition: int,
    plugins: tuple[Path, ...],
    sensors: Path | None,
    chargers: Path | None,
    columns: str | None,
    scale: float,
    charger_columns: str | None,
    charger_scale: float | None,
    harvester: Path | None,
    plot: Path | None,
    save_instance: Path | None,
    sensor_columns: str | None = None,
    sensor_scale: float | None = None,
    harvester_columns: str | None = None,
) -> None:
    """Schedule one instance, with no services. Exits with 1 if it is not solved.

    INSTANCE is an instance file, or a position file with a role column. --sensors and --chargers
    stand for it, or replace that part of it. `chargesweep algorithms` lists names and keys.
    """
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot}: end its name in .png, .pdf or .svg.")
    _check_outputs([plot, save_instance], [whole, sensors, chargers, harvester])
    of_chargers = Source(
        chargers,
        columns if charger_columns is None else charger_columns,
        scale if charger_scale is None else charger_scale,
    )
    of_sensors = Source(
        sensors,
        columns if sensor_columns is None else sensor_columns,
        scale if sensor_scale is None else sensor_scale,
    )
    if harvester_columns and not harvester:
        raise InputError("--harvester-columns needs a file in --harvester.")
    with advising(prefix="--harvester-"):
        table = read_harvester(harvester, columns=harvester_columns) if harvester else None
    scheduler = registry_with(plugins).find(algorithm)
    with printing_to_stderr():
        own, physics = scheduler.description.options, parameters_of(Physics)
        values = _parsed(options + settings, {**own, **physics})
        resolved = resolve(own, {key: values[key] for key in values if key in own})
        instance = _adjusted(
            assemble(whole, {"chargers": of_chargers, "sensors": of_sensors}),
            {key: values[key] for key in values if key in physics},
            table,
        )
        if save_instance:
            with _writing(save_instance):
                save_instance.write_text(json.dumps(instance.to_dict()) + "\n", encoding="utf-8")
        result = solve_resolved(instance, scheduler, resolved, seed, repetition)
    click.echo(json.dumps(result.to_dict()) if as_json else _summary(result, instance))
    if plot and result.schedule:
        from chargesweep.maps.map_figure import draw_map

        with _writing(plot):
            draw_map(instance, result.schedule, plot)
    if result.status != Status.SOLVED:
        raise ChargesweepError(f"{result.status}: {result.reason}")


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Before a run that may be long, and before an input is lost."""
    for path in filter(None, outputs):
        with _writing(path):
            if path.is_dir() or not path.parent.is_dir():
                raise InputError(f"{path}: name a file in a folder that exists.")
            if path.is_file() and any(e and e.exists() and path.samefile(e) for e in inputs):
                raise InputError(f"{path}: is an input, and would be overwritten. Name a new file.")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _parsed(pairs: tuple[str, ...], declared: Mapping[str, Parameter]) -> dict[str, Any]:
    values = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        key = key.strip().replace("-", "_")
        if not equals:
            raise InputError(f"{quoted(pair)} has no value. Write KEY=VALUE, as in capacity_mj=8.")
        if key not in declared:
            raise unknown("option", key, declared)
        if key in values:
            raise InputError("is given twice. Keep one.", key)
        values[key] = declared[key].parse(text)
    return values


def _adjusted(instance: Instance, physics: dict[str, Any], table: Harvester | None) -> Instance:
    chargers, sensors = instance.charger_nodes, instance.sensor_nodes
    table = table or instance.harvester
    settled = settled_by(Site(chargers, sensors, table))
    for key in physics:
        if key in settled:
            raise InputError(f"would have no effect, since {settled[key]}.", key)
    return Instance(chargers, sensors, replace(instance.physics, **physics), table)


def _summary(result: Result, instance: Instance) -> str:
    proof = " (proven optimal)" if result.proven_optimal else ""
    facts = {
        "algorithm": result.algorithm,
        "chargers": len(instance.chargers),
        "sensors": len(instance.sensors),
        "status": result.status,
        "periods": None if result.periods is None else f"{result.periods}{proof}",
        "lower bound": result.lower_bound,
        "runtime": None if result.runtime_s is None else f"{result.runtime_s * 1e3:,.3f} ms",
        "note": result.reason if result.reason and result.schedule else None,
    }
    lines = [f"{name:<12} {value}" for name, value in facts.items() if value is not None]
    steps = result.schedule.to_list() if result.schedule else []
    if steps:
        lines += ["", "repeat  each charger's phase (rad)"]
    for step in steps[:_STEPS_SHOWN]:
        phases = (" off" if phase is None else f"{phase:4.2f}" for phase in step["phases"])
        lines.append(f"{step['repeat']:>6}  {' '.join(phases)}")
    if len(steps) > _STEPS_SHOWN:
        lines.append(f"and {len(steps) - _STEPS_SHOWN:,} more steps; --json prints them all")
    return "\n".join(lines)
