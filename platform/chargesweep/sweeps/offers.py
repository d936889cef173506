"""What a worker can run."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypeVar

from chargesweep.model.declarations import Described, title_of
from chargesweep.plugins.editions import Version
from chargesweep.plugins.worlds import WORLD_KINDS
from chargesweep.solving.base import Description
from chargesweep.solving.registry import Registry, built_in_descriptions
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.sweeps.metrics import Metric
from chargesweep.sweeps.plan import MODEL_VERSION, Algorithm, Plan

_Described = TypeVar("_Described", bound=Described)


def requirement(name: str, version: str, model_version: int, kind: str = Description.kind) -> str:
    """Names the code that a run needs. A worker claims only runs whose requirement it meets."""
    return f"{title_of(kind, name)} version {version} (model {model_version})"


def requirements_of(plan: Plan, algorithm: Algorithm | None) -> list[str]:
    """All the code that an algorithm's runs need. With None, what measuring them again needs."""
    needed = [(each.name, each.version, MetricDescription.kind) for each in plan.own_metrics]
    if algorithm is not None:
        worlds = [(use.name, use.version, use.kind) for use in plan.worlds]
        needed = [(algorithm.name, algorithm.version, Description.kind), *worlds, *needed]
    return [requirement(name, version, plan.model_version, kind) for name, version, kind in needed]


def metrics_among(plan: Plan, requirements: Collection[str]) -> list[Metric]:
    """The plan's plug-in metrics that a worker has."""
    needed = zip(plan.own_metrics, requirements_of(plan, None), strict=True)
    return [metric for metric, code in needed if code in requirements]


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
        described: list[Described] = [*built_in_descriptions().values()]
        described += registry.descriptions().values()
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

    @cached_property
    def everything(self) -> list[Described]:
        """Its plug-ins of every kind."""
        kinds: list[type[Described]] = [Description, *WORLD_KINDS, MetricDescription]
        return [each for kind in kinds for each in self.described(kind)]

    def file_of(self, version: str) -> str | None:
        """The path, on the worker's machine, of the plug-in file that has this version."""
        digest = version.rpartition("+")[2]
        origins = (origin for origin, its in self.digests.items() if its == digest)
        return next((origin for origin in origins if origin.startswith("/")), None)

    def versions(self) -> list[Version]:
        return [
            Version(kind, each["name"], each["version"])
            for kind, described in self._by_kind().items()
            for each in described
        ]

    def _by_kind(self) -> dict[str, list[dict[str, Any]]]:
        return {Description.kind: [plugin.to_dict() for plugin in self.plugins], **self.others}

    def to_json(self) -> str:
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        return json.dumps(own | {"plugins": [plugin.to_dict() for plugin in self.plugins]})

    @classmethod
    def from_json(cls, text: str) -> "Offer":
        data = json.loads(text)
        data["plugins"] = [Description.from_dict(plugin) for plugin in data["plugins"]]
        return cls(**{each.name: data[each.name] for each in fields(cls) if each.name in data})
