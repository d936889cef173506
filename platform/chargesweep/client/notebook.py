"""``chargesweep.sweep``: one call from a spec to its results, for a notebook or a script."""

import inspect
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from chargesweep.client.api import Client, SpecSource, Sweep
from chargesweep.client.completion import complete
from chargesweep.client.studies import Study
from chargesweep.errors import InputError
from chargesweep.model.declarations import Declared
from chargesweep.services.local.home import Home
from chargesweep.services.processes import usable_cores
from chargesweep.services.settings import load_settings
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import load_spec
from chargesweep.sweeps.worlds import CHOSEN_BY


def sweep(
    spec: SpecSource,
    *,
    workers: int | None = None,
    plugins: Iterable[str | Path] = (),
    progress: bool = True,
) -> Study:
    """Run a sweep to its end. ``spec`` is a dict, a file or a preset's name.

    It uses CHARGESWEEP_URL if that is set, and else the local server, which is started for the
    while if it is not up. A scheduler, metric, layout or channel of the calling notebook or script
    takes part if the spec holds it, or its name. ``plugins`` are files, as for ``--plugin``.
    """
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= 1024):
        raise InputError("must be a whole number from 1 to 1,024.", "workers")
    given: list[Declared] = []
    loaded = load_spec(_by_name(spec, given) if isinstance(spec, Mapping) else spec)
    caller = inspect.stack(0)[1].frame
    code = _own_code(loaded, given, {**caller.f_globals, **caller.f_locals}.values())
    files = [Path(each) for each in ([plugins] if isinstance(plugins, str | Path) else plugins)]
    settings = load_settings()
    if settings.url and (files or any(each in given for each in code)):
        raise InputError(
            "Your own code cannot run on the server at CHARGESWEEP_URL, since code is never "
            "uploaded. Unset that to run it here, or install it on the team's workers."
        )
    if code and not settings.url:
        from chargesweep.plugins.cells import plugin_file

        files += [plugin_file(each, Home(settings.home).folder / "cells") for each in code]
    slots = workers or usable_cores()
    study, fault = complete([loaded], _collect, slots, files, _checked, progress)
    if fault:
        warnings.warn(fault, stacklevel=2)
    return study


def _checked(files: Sequence[Path]) -> Registry:
    return Registry(files).checked()


def _collect(client: Client, sweeps: list[Sweep]) -> tuple[Study, str]:
    [ended], fault = sweeps, ""
    if ended["status"] == "cancelled":
        fault = f"Sweep {ended['id']} was cancelled, so its runs are incomplete."
    elif failed := ended["runs"]["failed"]:
        [run] = client.runs(ended, "failed", limit=1)
        example = f"run {run['position']} ({run['algorithm']}): {run['reason']}"
        trace = client.run_in_full(ended, run["position"])["traceback"]
        fault = f"{failed:,} of the runs failed, such as {example}\n{trace}".strip()
    return Study(client, ended), fault


def _by_name(value: Any, given: list[Declared]) -> Any:
    """With the name of each piece of code in its place. The code is added to ``given``."""
    if isinstance(value, Declared):
        given.append(value)
        return value.description.name
    if inspect.isfunction(value):
        raise InputError(f"{value.__name__} needs a decorator, such as @chargesweep.scheduler().")
    if isinstance(value, Mapping):
        return {
            key: each if key == "site" else _by_name(each, given) for key, each in value.items()
        }
    return [_by_name(each, given) for each in value] if isinstance(value, list | tuple) else value


def _own_code(spec: Spec, given: list[Declared], at_hand: Iterable[object]) -> list[Declared]:
    """What the spec holds, and what it names of the caller's variables."""
    data = spec.to_dict()
    named = {("scheduler", e if isinstance(e, str) else e.get("name")) for e in data["algorithms"]}
    named |= {("metric", name) for name in data.get("metrics") or ()}
    for kind, chooser in CHOSEN_BY.items():
        values = [spec.fixed.get(chooser.name), *spec.vary.get(chooser.name, ())]
        named |= {(kind, each) for each in values if isinstance(each, str)}
    named -= set(map(_key, given))
    variables = [*at_hand, *vars(sys.modules["__main__"]).values()]
    found: dict[tuple[str, str], Declared] = {}
    for each in (*given, *(e for e in variables if isinstance(e, Declared) and _key(e) in named)):
        if found.setdefault(_key(each), each) is not each:
            raise InputError(
                f"Two functions are the {' '.join(_key(each))}. Give each a name of its own, or "
                "put the one that you mean in the spec itself."
            )
    return [e for e in found.values() if not e.function.__module__.startswith("chargesweep.")]


def _key(declared: Declared) -> tuple[str, str]:
    return declared.description.kind, declared.description.name
