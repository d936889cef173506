"""Runs a plug-in's source, and gives what it declares, of any kind, with its version."""

import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import replace
from importlib import import_module
from importlib.metadata import EntryPoint
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

from chargesweep.errors import InputError
from chargesweep.model.declarations import Declared
from chargesweep.model.deployments import Deployment
from chargesweep.model.parameters import parameters_of
from chargesweep.model.physics import Physics
from chargesweep.model.robustness import Errors
from chargesweep.plugins.importing import import_file, serve_package
from chargesweep.plugins.sources import Source, installed_entries
from chargesweep.plugins.worlds import SIZES, Layout


def declared_by(source: Source) -> list[Declared]:
    """Raises an InputError that says why, and where, if it does not load."""
    try:
        if source.problem:
            raise InputError(source.problem)
        with redirect_stdout(sys.stderr):
            found = _held_by(import_file(source)) if source.is_file else _entries_of(source)
        return [_versioned(each, source) for each in dict.fromkeys(found)]
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename) in source.texts]
        where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise InputError(f"Plug-in {source.origin} was not loaded: {cause}{where}") from None


def _entries_of(source: Source) -> list[Declared]:
    serve_package(source)
    found = []
    for kind, package, name, value in installed_entries():
        if package != source.origin:
            continue
        target = EntryPoint(name, value, kind).load()
        if isinstance(target, ModuleType):
            found += _held_by(target)
        elif isinstance(target, Declared):
            found.append(target)
        else:
            found.append(getattr(import_module("chargesweep"), kind)(name)(target))
    return found


def _held_by(module: ModuleType) -> list[Declared]:
    declared = [
        value
        for value in vars(module).values()
        if isinstance(value, Declared) and not value.function.__module__.startswith("chargesweep.")
    ]
    if not declared:
        raise InputError(
            "it declares no scheduler, nor anything else. Put a decorator such as "
            "@chargesweep.scheduler() on its function."
        )
    return declared


def _versioned(declared: Declared, source: Source) -> Declared:
    """The source becomes part of the version, so that an edit never reuses stored runs."""
    described: Any = declared.description
    # An optional parameter may be newer than the plug-in, whose option then stands in its place.
    declared_here = (parameters_of(group).values() for group in (Deployment, Physics, Errors))
    taken = {"name", "label", *(each.name for each in chain(*declared_here) if not each.optional)}
    taken -= set(SIZES) if isinstance(declared, Layout) else set()
    if clash := taken & set(described.options):
        raise InputError(f"its option {min(clash)!r} has the name of a spec's key. Rename it.")
    version = f"{described.version}+{source.digest}"
    return replace(declared, description=replace(described, version=version))
