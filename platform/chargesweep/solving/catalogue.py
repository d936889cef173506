"""What a spec can name."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from chargesweep.model.declarations import Described
from chargesweep.solving.base import Description

_Described = TypeVar("_Described", bound=Described)


class Catalogue(dict[str, Description]):
    """The schedulers by name. ``everything`` has the plug-ins of other kinds too, by title."""

    def __init__(self, described: Iterable[Described] = ()) -> None:
        """Of two with one title, the later counts."""
        self.everything = {each.title: each for each in described}
        super().__init__(self.of_kind(Description))

    @classmethod
    def of(cls, given: Mapping[str, Description]) -> "Catalogue":
        return given if isinstance(given, Catalogue) else cls(given.values())

    def of_kind(self, kind: type[_Described]) -> dict[str, _Described]:
        """By name, for one class of descriptions."""
        return {each.name: each for each in self.everything.values() if isinstance(each, kind)}

    def adding(self, described: Iterable[Described]) -> "Catalogue":
        return Catalogue([*self.everything.values(), *described])
