"""What a worker can run."""

import json
from dataclasses import dataclass

from chargesweep.solving.base import Description
from chargesweep.solving.registry import Registry
from chargesweep.sweeps.plan import MODEL_VERSION


def requirement(name: str, version: str, model_version: int) -> str:
    """Names the code that a run needs. A worker claims only runs whose requirement it meets."""
    return f"{name} version {version} (model {model_version})"


@dataclass(frozen=True)
class Offer:
    """The plug-ins are described in full, so that a dashboard needs none of their code."""

    requirements: list[str]
    plugins: list[Description]
    problems: list[str]

    @classmethod
    def of(cls, registry: Registry) -> "Offer":
        described = registry.descriptions().values()
        return cls(
            [requirement(each.name, each.version, MODEL_VERSION) for each in described],
            [plugin.description for plugin in registry.plugins.values()],
            registry.problems,
        )

    def to_json(self) -> str:
        return json.dumps(vars(self) | {"plugins": [plugin.to_dict() for plugin in self.plugins]})

    @classmethod
    def from_json(cls, text: str) -> "Offer":
        data = json.loads(text)
        plugins = [Description.from_dict(plugin) for plugin in data["plugins"]]
        return cls(data["requirements"], plugins, data["problems"])
