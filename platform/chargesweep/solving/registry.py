"""Finds schedulers by name."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path

from chargesweep.errors import InputError, unknown
from chargesweep.plugins import loading
from chargesweep.solving.base import Description, Scheduler

BUILT_IN = (
    "round-pick",
    "random",
    "set-greedy",
    "set-balanced",
    "genetic",
    "exact",
    "fast-pick",
    "weight-greedy",
    "random-round-pick",
    "column-generation",
)
"""Each is the function of that name, with underscores, in the module of that name."""


def built_in(name: str) -> Scheduler:
    identifier = name.replace("-", "_")
    found: Scheduler = getattr(import_module(f"chargesweep.schedulers.{identifier}"), identifier)
    return found


def built_in_descriptions() -> dict[str, Description]:
    return {name: built_in(name).description for name in BUILT_IN}


class Registry:
    """The built-in schedulers, installed plug-ins, and those in the given files.

    A plug-in that cannot be used is left out, and ``problems`` says why.
    """

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.plugins: dict[str, Scheduler] = {}
        found, self.problems = loading.load(files)
        for plugin in found:
            name = plugin.description.name
            if name in BUILT_IN or name in self.plugins:
                self.problems.append(f"A plug-in is named {name!r}, which is taken. Rename it.")
            else:
                self.plugins[name] = plugin

    @property
    def names(self) -> list[str]:
        return [*BUILT_IN, *self.plugins]

    def find(self, name: str) -> Scheduler:
        if name in BUILT_IN:
            return built_in(name)
        if name not in self.plugins:
            message = unknown("algorithm", name, self.names).message
            raise InputError(" ".join([message, *self.problems]))
        return self.plugins[name]

    def descriptions(self) -> dict[str, Description]:
        return {name: self.find(name).description for name in self.names}


@cache
def installed() -> Registry:
    return Registry()
