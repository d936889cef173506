"""Finds schedulers, and whatever else plug-ins declare, by name."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Self, TypeVar

from chargesweep.errors import InputError, unknown
from chargesweep.model.declarations import Declared
from chargesweep.plugins.editions import Edition, Loaded
from chargesweep.solving.base import Description, Scheduler
from chargesweep.solving.catalogue import Catalogue

RESERVED = (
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
"""No plug-in may have these names. It may be older than any other, and then stands in its place."""
BUILT_IN = (*RESERVED, "safe-greedy", "all-on", "random-phases")
"""Each is the function of that name, with underscores, in the module of that name."""
_Declared = TypeVar("_Declared", bound=Declared)


def built_in(name: str) -> Scheduler:
    identifier = name.replace("-", "_")
    found: Scheduler = getattr(import_module(f"chargesweep.schedulers.{identifier}"), identifier)
    return found


def is_built_in(name: str, version: str | None) -> bool:
    """A plug-in's version always ends in a plus and its code's digest."""
    return name in RESERVED or (name in BUILT_IN and "+" not in (version or ""))


def built_in_descriptions() -> dict[str, Description]:
    return {name: built_in(name).description for name in BUILT_IN}


class Registry:
    """The built-in schedulers, installed plug-ins, and those in the given files.

    A plug-in that cannot be used is left out, and ``problems`` says why.
    """

    def __init__(self, files: Iterable[Path] | Edition = ()) -> None:
        edition = files if isinstance(files, Edition) else Edition.of(files)
        self.loaded = Loaded(edition, built_in={Description.kind: RESERVED})
        self.plugins, self.problems = self.declared(Scheduler), self.loaded.problems

    def checked(self) -> Self:
        """For a command: a file that was asked for by name must load."""
        if self.loaded.broken:
            raise InputError("\n".join(self.loaded.broken))
        return self

    def declared(self, kind: type[_Declared]) -> dict[str, _Declared]:
        """The plug-ins of one kind, given as the class that its decorator returns."""
        everything = self.loaded.declared.items()
        return {name: each for (_, name), each in everything if isinstance(each, kind)}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*BUILT_IN, *self.plugins]))

    def find(self, name: str, version: str | None = None) -> Scheduler:
        """Give a plug-in's version to get the code that a sweep began with."""
        if is_built_in(name, version) and (version or name not in self.plugins):
            return built_in(name)
        found = self.loaded.find(Description.kind, name, version)
        if not isinstance(found, Scheduler):
            message = unknown("algorithm", name, self.names).message
            raise InputError(" ".join([message, *self.problems]))
        return found

    def plugin(self, kind: str, name: str, version: str | None = None) -> Declared:
        """Of any kind. With a version, the code that a sweep began with."""
        if found := self.loaded.find(kind, name, version):
            return found
        names = [own for its_kind, own in self.loaded.declared if its_kind == kind]
        message = unknown(kind, name, names).message if names else f"unknown {kind} {name!r}."
        raise InputError(" ".join([message, *self.problems]))

    def descriptions(self) -> Catalogue:
        plugins = (each.description for each in self.loaded.declared.values())
        return Catalogue([*built_in_descriptions().values(), *plugins])


def load(files: Iterable[Path]) -> tuple[list[Scheduler], list[str]]:
    """The plug-in schedulers that load, and a message for each plug-in that does not."""
    registry = Registry(files)
    return list(registry.plugins.values()), registry.problems


@cache
def installed() -> Registry:
    return Registry()
