"""What a layout and a channel model of a user's own are. They decide a run's instance."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from chargesweep.errors import InputError, quoted
from chargesweep.model.declarations import (
    Declared,
    Described,
    check_parentheses,
    name_for,
    required_by,
    summary_of,
)
from chargesweep.model.deployments import Deployment
from chargesweep.model.instance import NO_FIELD_FOR_PEOPLE, Instance
from chargesweep.model.nodes import Nodes, as_nodes
from chargesweep.model.parameters import Parameter, Value, parameters_of
from chargesweep.model.streams import Draw, Stream, stream

SIZES = ("chargers", "sensors", "side_m", "reach_m")
"""The sweep's own parameters that a layout may take, by naming them as arguments."""
_PLUGINS_PART = 2**31
"""Of a random stream. No built-in draw uses it."""


@dataclass(frozen=True)
class WorldDescription(Described):
    chosen_by: ClassVar[Parameter]
    """The parameter whose value names it, with the built-in choices."""
    name: str
    version: str
    summary: str
    options: Mapping[str, Parameter]


@dataclass(frozen=True)
class LayoutDescription(WorldDescription):
    kind: ClassVar[str] = "layout"
    chosen_by: ClassVar[Parameter] = parameters_of(Deployment)["layout"]


@dataclass(frozen=True)
class ChannelDescription(WorldDescription):
    kind: ClassVar[str] = "channel"
    chosen_by: ClassVar[Parameter] = Parameter(
        "channel_model", "string", "built-in", "Channel model", choices=("built-in",), optional=True
    )


WORLD_KINDS = (LayoutDescription, ChannelDescription)


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Declared):
    description: LayoutDescription
    takes_rng: bool

    def nodes(self, draw: Draw, options: Mapping[str, Value]) -> tuple[Nodes, Nodes]:
        """Its chargers and its sensors, checked."""
        rng = {"rng": _rng(draw, Stream.CHARGERS)} if self.takes_rng else {}
        made = self.function(**rng, **options)
        if isinstance(made, Instance):
            made = made.charger_nodes, made.sensor_nodes
        if not (isinstance(made, tuple | list) and len(made) == 2):
            raise InputError(f"it must return (chargers, sensors), not {quoted(made)}.")
        chargers, sensors = as_nodes(made[0], "chargers"), as_nodes(made[1], "sensors")
        for role, nodes in (("chargers", chargers), ("sensors", sensors)):
            if options.get(role, len(nodes)) != len(nodes):  # The axis of a chart would lie.
                raise InputError(f"it gave {len(nodes):,} {role} for {role} = {options[role]}.")
        return chargers, sensors


@dataclass(frozen=True, eq=False, repr=False)
class ChannelModel(Declared):
    description: ChannelDescription
    takes_rng: bool

    def applied(self, instance: Instance, options: Mapping[str, Value]) -> Instance:
        """The instance on this channel, which is checked as a given one is."""
        if instance.person_nodes is not None:
            raise InputError(NO_FIELD_FOR_PEOPLE, "people")
        rng = [_rng(instance.draw, Stream.FADING)] if self.takes_rng else []
        h = self.function(instance, *rng, **options)
        if h is None:
            raise InputError("it must return h[sensor, charger], not None.")
        return instance.with_channel(h)


def _rng(draw: Draw, purpose: Stream) -> np.random.Generator:
    return stream(draw.seed, draw.repetition, purpose, _PLUGINS_PART)


def layout(
    name: str | None = None, *, version: int | str = 1
) -> Callable[[Callable[..., Any]], Layout]:
    """Declare ``function([rng,] *, option: type = default, ...)`` as a value of ``layout``.

    It returns ``(chargers, sensors)``, each as points in metres or as Nodes. An argument named
    chargers, sensors, side_m or reach_m gets that parameter of the sweep, and needs no default.
    """

    def declare(function: Callable[..., Any]) -> Layout:
        known_as, own = _free_name(LayoutDescription, function, name), parameters_of(function)
        arguments, sizes = inspect.signature(function).parameters, parameters_of(Deployment)
        if others := set(required_by(function)) - {"rng", *SIZES}:
            raise InputError(
                f"{known_as} takes {min(others)!r}, which needs a default. Only rng, "
                f"{', '.join(SIZES)} do without."
            )
        options = {key: own.get(key) or sizes[key] for key in arguments if key != "rng"}
        for key in options.keys() & own.keys() & set(SIZES):
            options[key] = replace(sizes[key], default=sizes[key].check(own[key].default))
        described = LayoutDescription(known_as, str(version), summary_of(function), options)
        return Layout(described, function, "rng" in arguments)

    check_parentheses("layout", name)
    return declare


def channel(
    name: str | None = None, *, version: int | str = 1
) -> Callable[[Callable[..., Any]], ChannelModel]:
    """Declare ``function(instance[, rng], *, option: type = default, ...)`` as a ``channel_model``.

    It returns the complex h[sensor, charger]. ``instance.channel_matrix()`` is the built-in one.
    """

    def declare(function: Callable[..., Any]) -> ChannelModel:
        known_as, required = _free_name(ChannelDescription, function, name), required_by(function)
        if not required or required[1:] not in ([], ["rng"]):
            raise InputError(
                f"{known_as} must take an instance, then rng if it needs one, then options that "
                "each have a default."
            )
        options = parameters_of(function)
        described = ChannelDescription(known_as, str(version), summary_of(function), options)
        return ChannelModel(described, function, takes_rng=len(required) == 2)

    check_parentheses("channel", name)
    return declare


def _free_name(kind: type[WorldDescription], function: Callable[..., Any], name: str | None) -> str:
    known_as = name_for(function, name)
    if known_as in kind.chosen_by.choices:
        raise InputError(f"{known_as!r} is the name of a built-in {kind.kind}. Rename it.")
    return known_as
