"""What a worker can run."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from chargesweep.model.declarations import Described
from chargesweep.plugins.editions import Version
from chargesweep.solving.base import Description
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.plan import MODEL_VERSION

_Described = TypeVar("_Described", bound=Described)


def requirement(name: str, version: str, model_version: int, kind: str = Description.kind) -> str:
    """Names the code that a run needs. A worker claims only runs whose requirement it meets."""
    named = name if kind == Description.kind else f"{kind} {name}"
    return f"{named} version {version} (model {model_version})"


@dataclass(frozen=True)
class Offer:
    """The plug-ins are described in full, so that a dashboard needs none of their code."""

    requirements: list[str]
    plugins: list[Description]
    """The schedulers among them."""
    problems: list[str]
    others: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """Those of every other kind. Read them with ``described``."""
    digests: dict[str, str] = field(default_factory=dict)
    """Of each plug-in's source as the worker read it, by its origin."""

    @classmethod
    def of(cls, registry: Registry) -> "Offer":
        edition, others = registry.loaded.edition, dict[str, list[dict[str, Any]]]()
        described: list[Described] = [*registry.descriptions().values()]
        for (kind, _), each in registry.loaded.declared.items():
            if kind != Description.kind:
                described.append(each.description)
                others.setdefault(kind, []).append(each.description.to_dict())
        present = [Version(each.kind, each.name, each.version) for each in described]
        return cls(
            [
                requirement(name, version, MODEL_VERSION, kind)
                for kind, name, version in dict.fromkeys([*present, *edition.earlier])
            ],
            [plugin.description for plugin in registry.plugins.values()],
            registry.problems,
            others,
            edition.digests,
        )

    def described(self, kind: type[_Described]) -> list[_Described]:
        """The plug-ins of one kind, given as the class of its descriptions."""
        return [kind.from_dict(each) for each in self._by_kind().get(kind.kind, [])]

    def versions(self) -> list[Version]:
        return [
            Version(kind, each["name"], each["version"])
            for kind, described in self._by_kind().items()
            for each in described
        ]

    def _by_kind(self) -> dict[str, list[dict[str, Any]]]:
        return {Description.kind: [plugin.to_dict() for plugin in self.plugins], **self.others}

    def to_json(self) -> str:
        return json.dumps(vars(self) | {"plugins": [plugin.to_dict() for plugin in self.plugins]})

    @classmethod
    def from_json(cls, text: str) -> "Offer":
        data = json.loads(text)
        data["plugins"] = [Description.from_dict(plugin) for plugin in data["plugins"]]
        return cls(**{each.name: data[each.name] for each in fields(cls) if each.name in data})
