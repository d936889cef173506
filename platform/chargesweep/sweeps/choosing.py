"""Which layouts, channel models and metrics a spec uses, and the parameters that they bring."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from chargesweep.errors import InputError, unknown
from chargesweep.model.parameters import Parameter, Value
from chargesweep.plugins.worlds import SIZES, WORLD_KINDS, LayoutDescription, WorldDescription
from chargesweep.solving.catalogue import Catalogue
from chargesweep.sweeps.measuring import MetricDescription
from chargesweep.sweeps.metrics import METRICS
from chargesweep.sweeps.spec import PARAMETER_GROUPS, PARAMETERS, Spec

_GROUPS = {"layout": "Deployment", "channel": "Channel"}


def choosers(catalogue: Catalogue) -> dict[str, Parameter]:
    """``layout`` and ``channel_model``, with the plug-ins among their choices."""
    return {
        kind.chosen_by.name: replace(
            kind.chosen_by, choices=(*kind.chosen_by.choices, *catalogue.of_kind(kind))
        )
        for kind in WORLD_KINDS
    }


def parameter_groups(catalogue: Catalogue) -> dict[str, Mapping[str, Parameter]]:
    """PARAMETER_GROUPS with what the plug-ins add. Without any, it is the same."""
    groups: dict[str, Mapping[str, Parameter]] = dict(PARAMETER_GROUPS)
    for kind in WORLD_KINDS:
        if not (offered := catalogue.of_kind(kind).values()):
            continue
        chooser = choosers(catalogue)[kind.chosen_by.name]
        group = {**groups[_GROUPS[kind.kind]], chooser.name: chooser}
        for described in offered:
            for name in (name for name in described.options if name not in PARAMETERS):
                when = (chooser.name, *(each.name for each in offered if name in each.options))
                group.setdefault(name, replace(described.options[name], when=when))
        groups[_GROUPS[kind.kind]] = group
    return groups


def named_values(spec: Spec, name: str) -> list[object]:
    """What a spec gives a parameter, before it is checked."""
    varied = spec.vary.get(name, [])
    return [spec.fixed[name]] if name in spec.fixed else varied if isinstance(varied, list) else []


def worlds_in(spec: Spec, catalogue: Catalogue) -> list[WorldDescription]:
    return [
        described
        for kind in WORLD_KINDS
        for name, described in catalogue.of_kind(kind).items()
        if name in named_values(spec, kind.chosen_by.name)
    ]


def metrics_in(names: Iterable[str] | None, catalogue: Catalogue) -> list[MetricDescription]:
    """With no names, all that there are. Built-in metrics need not be named, but may be."""
    offered = catalogue.of_kind(MetricDescription)
    wanted = list(dict.fromkeys(offered if names is None else names))
    for name in wanted:
        if name not in offered and name not in METRICS:
            raise unknown("metric", name, [*METRICS, *offered], "metrics")
    return [offered[name] for name in wanted if name in offered]


def displaced(spec: Spec, worlds: Collection[WorldDescription]) -> dict[str, str]:
    """The parameters that these plug-ins leave without effect, each with the reason."""
    layouts = [each for each in worlds if isinstance(each, LayoutDescription)]
    reasons = {}
    if layouts and len(layouts) == len(named_values(spec, "layout")):
        taken = {name for each in layouts for name in each.options}
        taken |= {"side_m"} if "room" in named_values(spec, "surroundings") else set()
        names = " and ".join(each.name for each in layouts)
        reasons = dict.fromkeys(set(SIZES) - taken, f"no argument of {names} has that name")
    return reasons


def check_worlds(spec: Spec, worlds: Collection[WorldDescription]) -> None:
    """A user's channel is a matrix, as a given one is."""
    for model in (each for each in worlds if each.kind == "channel"):
        for name in ("people", "position_error_m"):
            if any(named_values(spec, name)) or name in spec.site:
                table = "site" if name in spec.site else "vary" if name in spec.vary else "fixed"
                raise InputError(
                    f"needs the field away from the sensors, which the channel model {model.name} "
                    "does not give. Remove it, or use the built-in model.",
                    f"{table}.{name}",
                )


def own_sizes(spec: Spec, worlds: Collection[WorldDescription]) -> dict[str, Value]:
    """The defaults of a fixed layout, which stand in for the sweep's."""
    return {
        name: option.default
        for each in worlds
        if each.kind == "layout" and "layout" in spec.fixed
        for name, option in each.options.items()
        if name in SIZES and option.default is not None
    }
