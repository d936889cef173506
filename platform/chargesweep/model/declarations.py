"""What every kind of users' code has in common: a kind, a name, a version and typed options."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

from chargesweep.model.parameters import Parameter


class Described:
    """Base of the frozen dataclass that describes one kind, to processes without its code."""

    kind: ClassVar[str]
    """The name of its decorator in ``chargesweep``. Its entry points are in chargesweep.KINDs."""
    name: str
    version: str
    options: Mapping[str, Parameter]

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


@dataclass(frozen=True, eq=False)
class Declared:
    """Base of what a decorator returns. A plug-in offers each one that it holds by a name."""

    description: Described
    function: Callable[..., Any]
