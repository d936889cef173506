"""Builds instances with users' layouts and channel models, and packs them for storing.

Only workers have that code. So such an instance is stored with its run, for everybody else.
"""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from chargesweep.errors import InputError
from chargesweep.files.instances import instance_from
from chargesweep.model import deployments
from chargesweep.model.declarations import Declared, Described, Finder, title_of
from chargesweep.model.deployments import NO_SITE, Deployment, Site, group, instance_of
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Parameter, Value, applies, parameters_of, resolve
from chargesweep.model.physics import Physics
from chargesweep.model.streams import Draw
from chargesweep.plugins.tracebacks import raised, traceback_of
from chargesweep.plugins.worlds import WORLD_KINDS, ChannelModel, Layout
from chargesweep.solving.registry import installed

CHOSEN_BY = {kind.kind: kind.chosen_by for kind in WORLD_KINDS}


@dataclass(frozen=True)
class Use:
    """A layout or a channel model, with its options' values."""

    kind: str
    name: str
    version: str
    options: dict[str, Value]
    takes: list[str]
    """The names of all its options, those that are unset too."""

    @classmethod
    def of(cls, described: Described, values: Mapping[str, object]) -> "Use":
        options = described.options
        own = resolve(options, {key: values[key] for key in options if key in values})
        return cls(described.kind, described.name, described.version, own, list(options))

    def __hash__(self) -> int:
        return hash((self.kind, self.name, self.version, *self.options.values()))

    def at(self, varied: Mapping[str, Value]) -> "Use":
        return replace(
            self, options=self.options | {key: varied[key] for key in self.takes if key in varied}
        )


class NeedsPluginError(InputError):
    """The instance is made by code that this process does not have."""


class PluginError(InputError):
    """A layout or a channel model raised an error, or returned something unusable."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(message)
        self.traceback = traceback


def built(
    deployment: Deployment,
    physics: Physics,
    draw: Draw,
    site: Site,
    uses: tuple[Use, ...],
    find: Finder | None,
) -> Instance:
    if not uses:
        return instance_of(deployment, physics, draw, site)
    if find is None:
        raise NeedsPluginError(
            f"the plug-in {uses[0].name} makes it on a worker, and none is stored with this run."
        )
    code = [(use, find(use.kind, use.name, use.version)) for use in uses]
    for use, layout in code:
        if isinstance(layout, Layout):
            with blaming(use):
                chargers, sensors = layout.nodes(draw, use.options)
            site = replace(site, chargers=chargers, sensors=sensors)
    instance = instance_of(deployment, physics, draw, site)
    for use, model in code:
        if isinstance(model, ChannelModel):
            with blaming(use):
                instance = model.applied(instance, use.options)
    return instance


@contextmanager
def blaming(use: Use) -> Iterator[None]:
    title = title_of(use.kind, use.name)
    try:
        yield
    except InputError as error:
        raise PluginError(f"the {title} cannot be used: {error}") from error
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"the {title} {raised(error)}", traceback_of(error)) from error


def generate(*, seed: int = 0, repetition: int = 0, **parameters: Any) -> Instance:
    """The instance that a sweep draws from these deployment and physics parameters.

    ``layout`` and ``channel_model`` may be your own decorated functions, or installed ones' names.
    """
    code: dict[str, Declared] = {}
    for kind, parameter in CHOSEN_BY.items():
        given = parameters.pop(parameter.name, parameter.default)
        if isinstance(given, str) and given not in parameter.choices:
            given = installed().loaded.find(kind, given) or given
        if isinstance(given, Declared) and given.description.kind == kind:
            code[kind] = given
        elif parameter.check(given) != parameter.default:
            parameters[parameter.name] = given
    if not code:
        return deployments.generate(seed=seed, repetition=repetition, **parameters)
    ours = {**parameters_of(Deployment), **parameters_of(Physics)}
    uses, theirs = [], dict[str, Parameter]()
    for declared in code.values():
        described = declared.description
        uses.append(Use.of(described, parameters))
        theirs |= dict(described.options)
    values = resolve({**theirs, **ours}, parameters)
    idle = {key for key in theirs if key in ours and not applies(key, ours, values)}
    values = {key: values[key] for key in values.keys() - idle}
    parts = group(Deployment, values), group(Physics, values), Draw(seed, repetition)
    return built(*parts, NO_SITE, tuple(uses), lambda kind, *_: code[kind])


def packed(instance: Instance) -> bytes:
    """The stored form: the instance file, deflated."""
    return zlib.compress(json.dumps(instance.to_dict() | instance.draw.to_dict()).encode(), 1)


def unpacked(stored: bytes) -> Instance:
    return instance_from(json.loads(zlib.decompress(stored)))
