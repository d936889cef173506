"""``chargesweep repeat``."""

import json
import pdb
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from chargesweep.cli.options import plugin_option, registry_with
from chargesweep.cli.sweeps import connected
from chargesweep.errors import ChargesweepError, Declined, InputError, Stalled
from chargesweep.model.declarations import Declared
from chargesweep.model.result import Status
from chargesweep.plugins.tracebacks import own_frames
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.running import run_one

_Declared = TypeVar("_Declared", bound=Declared)


class _Escape(BaseException):
    """Carries a plug-in's error past the code that would make a status of it."""


@click.command("repeat")
@click.argument("sweep_id", metavar="ID", type=int)
@click.argument("position", metavar="RUN", type=click.IntRange(0))
@plugin_option
@click.option("--debug", "--pdb", is_flag=True, help="Open Python's debugger at an error.")
def repeat_command(sweep_id: int, position: int, plugins: tuple[Path, ...], debug: bool) -> None:
    """Repeat one run of a sweep in the foreground. Exits with 1 if it is not solved.

    It uses the plug-ins as they are now, has no time or memory limit, and stores nothing.
    """
    registry = registry_with(plugins)
    with connected() as (client, _):
        plan = Plan.from_json(json.dumps(client.plan(sweep_id)))
    if position >= plan.total:
        raise InputError(f"Sweep {sweep_id} has runs 0 to {plan.total - 1:,}, not {position}.")
    cell = plan.cell(position)
    try:
        scheduler = _exposed(registry.find(cell.algorithm.name), cell.algorithm.version)
        code = {
            (use.kind, use.name): _exposed(registry.plugin(use.kind, use.name), use.version)
            for use in cell.uses
        }
    except InputError as error:
        raise InputError(f"{error} Give its file with --plugin.") from None
    for each in plan.own_metrics:
        if found := registry.loaded.find(MetricDescription.kind, each.name):
            code[MetricDescription.kind, each.name] = _exposed(found, each.version)
    metrics = [each for each in plan.own_metrics if (MetricDescription.kind, each.name) in code]
    plan = replace(plan, own_metrics=tuple(metrics))
    try:
        outcome = run_one(
            plan, position, scheduler, lambda kind, name, _: code[kind, name], timed=False
        )
    except _Escape as escape:
        error_there, title = escape.args
        click.echo("".join(own_frames(error_there).format()), err=True, nl=False)
        if debug:
            pdb.post_mortem(error_there.__traceback__)
        hint = "" if debug else " Add --debug for a debugger at that line."
        raise ChargesweepError(f"{title} raised {type(error_there).__name__}.{hint}") from None
    facts = {"status": outcome.status, **dict(zip(METRICS, outcome.values, strict=True))}
    shown: dict[str, Any] = {name: facts[name] for name in ("status", "periods", "runtime_s")}
    shown |= {each.name: (outcome.further or {}).get(each.key) for each in metrics}
    for name, value in shown.items():
        if value is not None:
            click.echo(f"{name:<12} {value}")
    if outcome.status != Status.SOLVED:
        raise ChargesweepError(f"{outcome.status}: {outcome.reason}")


def _exposed(declared: _Declared, version: str) -> _Declared:
    described = declared.description
    if described.version != version:
        click.echo(f"Note: {described.title} has changed since the sweep's {version}.", err=True)

    def called(*arguments: Any, **options: Any) -> Any:
        try:
            return declared.function(*arguments, **options)
        except (Exception, SystemExit) as error:
            if isinstance(error, Declined | Stalled) and described.kind == "scheduler":
                raise
            raise _Escape(error, described.title) from None

    return replace(declared, function=called)
