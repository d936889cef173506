"""Loads schedulers from installed packages and from .py files."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from chargesweep.errors import InputError
from chargesweep.model.deployments import Deployment
from chargesweep.model.parameters import parameters_of
from chargesweep.model.physics import Physics
from chargesweep.model.robustness import Errors
from chargesweep.solving.base import Scheduler, scheduler

GROUP = "chargesweep.schedulers"


def load(files: Iterable[Path]) -> tuple[list[Scheduler], list[str]]:
    """The plug-ins that load, and a message for each that does not."""
    sources: list[tuple[str, Callable[[], list[Scheduler]]]] = [
        *((entry.value, partial(_from_entry, entry)) for entry in entry_points(group=GROUP)),
        *((str(file), partial(_from_file, file)) for file in files),
    ]
    found, problems = [], []
    for origin, loader in sources:
        try:
            with redirect_stdout(sys.stderr):
                found += loader()
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            problems.append(f"Plug-in {origin} was not loaded: {cause}")
    return found, problems


def _from_entry(entry: EntryPoint) -> list[Scheduler]:
    target = entry.load()
    if isinstance(target, ModuleType):
        declared = _declared_in(target)
    else:
        declared = [target if isinstance(target, Scheduler) else scheduler(entry.name)(target)]
    # The whole package counts, since the function may call into any of its modules.
    top = Path(inspect.getfile(sys.modules[entry.module.partition(".")[0]]))
    files = sorted(top.parent.rglob("*.py")) if top.name == "__init__.py" else [top]
    return _versioned(declared, b"".join(file.read_bytes() for file in files))


def _from_file(file: Path) -> list[Scheduler]:
    source = file.read_bytes()
    module = ModuleType(f"chargesweep_plugin_{_digest(source)}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    # Not importlib: its bytecode cache could run other code than the source that was hashed.
    exec(compile(source, file, "exec"), vars(module))
    return _versioned(_declared_in(module), source)


def _declared_in(module: ModuleType) -> list[Scheduler]:
    declared = [
        value
        for value in vars(module).values()
        if isinstance(value, Scheduler) and not value.function.__module__.startswith(f"{GROUP}.")
    ]
    if not declared:
        raise InputError("it declares no scheduler. Put @chargesweep.scheduler() on its function.")
    return list(dict.fromkeys(declared))


def _versioned(declared: list[Scheduler], source: bytes) -> list[Scheduler]:
    """The source becomes part of the version, so that an edit never reuses stored runs."""
    taken = {"name", "label"}.union(*map(parameters_of, (Deployment, Physics, Errors)))
    versioned = []
    for each in declared:
        if clash := taken & set(each.description.options):
            raise InputError(f"its option {min(clash)!r} has the name of a spec's key. Rename it.")
        version = f"{each.description.version}+{_digest(source)}"
        versioned.append(replace(each, description=replace(each.description, version=version)))
    return versioned


def _digest(source: bytes) -> str:
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:12]
