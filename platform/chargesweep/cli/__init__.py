"""The command line. A command's module loads only when it is used, so that --help is quick."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from chargesweep.errors import ChargesweepError, InputError, unknown
from chargesweep.version import __version__

# name: (module that defines it as `<name>_command`, summary)
COMMANDS = {
    "up": ("services", "Start everything on this machine and serve the dashboard."),
    "run": ("run", "Run a sweep to its end and print its table."),
    "presets": ("presets", "List the ready sweeps, or print one's spec."),
    "reproduce": ("reproduce", "Redo the paper's evaluation and test its claims."),
    "solve": ("solve", "Schedule one instance, with no services."),
    "verify": ("verify", "Replay a schedule, or all those in an archive."),
    "channel": ("channel", "Print or save an instance's channel."),
    "positions": ("positions", "Print the points in a position file as CSV."),
    "probe": ("bench", "Print the settings at which to read a bench's sensors."),
    "learn": ("bench", "Learn a channel from the power that sensors received."),
    "algorithms": ("algorithms", "List the schedulers, their options and the parameters."),
    "submit": ("sweeps", "Submit a sweep and return at once."),
    "list": ("sweeps", "List sweeps."),
    "status": ("sweeps", "Show one sweep's progress."),
    "pause": ("sweeps", "Start no more of a sweep's runs."),
    "resume": ("sweeps", "Go on with a paused or cancelled sweep."),
    "cancel": ("sweeps", "Stop a sweep and keep its results."),
    "retry": ("sweeps", "Queue a sweep's failed runs again."),
    "drop-schedules": ("sweeps", "Free the room of a sweep's schedules, and keep its numbers."),
    "measure": ("measure", "Add plug-in metrics to a finished sweep."),
    "repeat": ("repeat", "Repeat one run in the foreground, to debug it."),
    "export": ("export", "Write a sweep's runs, curves, figures, report or archive."),
    "import": ("archives", "Store an archive as a new sweep."),
    "web": ("services", "Serve a team's dashboard."),
    "worker": ("services", "Join a team's queue as a worker."),
    "workers": ("fleet", "List the workers, or drain one."),
    "caps": ("fleet", "Show or set the caps on time limits and on users' slots."),
    "db": ("database", "Look after the database's schema and size."),
    "user": ("users", "Manage a team's accounts and tokens."),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown("command", cmd_name, COMMANDS)
        module = import_module(f"chargesweep.cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, f"{cmd_name.replace('-', '_')}_command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ChargesweepError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="chargesweep")
def main() -> None:
    """Schedule interfering radio chargers, and compare schedulers over large sweeps."""
    # One thread a process: workers are the parallelism, and runtimes must be comparable.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
