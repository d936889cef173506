"""What every kind of users' code has in common: a kind, a name, a version and typed options."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

from chargesweep.errors import InputError
from chargesweep.model.parameters import Parameter


class Described:
    """Base of the frozen dataclass that describes one kind, to processes without its code."""

    kind: ClassVar[str]
    """The name of its decorator in ``chargesweep``. Its entry points are in chargesweep.KINDs."""
    name: str
    version: str
    summary: str
    options: Mapping[str, Parameter]

    @property
    def title(self) -> str:
        return title_of(self.kind, self.name)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"options": [asdict(option) for option in self.options.values()]}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        options = {
            option["name"]: Parameter(
                **option | {key: tuple(option.get(key, ())) for key in ("choices", "when")}
            )
            for option in data["options"]
        }
        return cls(**{**data, "options": options})


@dataclass(frozen=True, eq=False, repr=False)
class Declared:
    """Base of what a decorator returns. A plug-in offers each one that it holds by a name."""

    description: Described
    function: Callable[..., Any]

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.function(*arguments, **options)

    def __repr__(self) -> str:
        return f"<{self.description.kind} {self.description.name}>"


Finder = Callable[[str, str, str], Declared]
"""Gives the code of a kind, a name and a version."""


def title_of(kind: str, name: str) -> str:
    """Unique among all kinds: "best-aim" for a scheduler, and else as in "layout ring"."""
    return name if kind == "scheduler" else f"{kind} {name}"


def name_for(function: Callable[..., Any], name: str | None) -> str:
    known_as = name or function.__name__.replace("_", "-")
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,59}", known_as):
        raise InputError(f"name {known_as!r} may hold only a to z, digits and hyphens.")
    return known_as


def summary_of(function: Callable[..., Any]) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]


def required_by(function: Callable[..., Any]) -> list[str]:
    """Its arguments that have no default."""
    arguments = inspect.signature(function).parameters
    return [name for name, each in arguments.items() if each.default is each.empty]


def check_parentheses(kind: str, name: object) -> None:
    if callable(name):
        raise InputError(f"write @{kind}() with its parentheses.")
