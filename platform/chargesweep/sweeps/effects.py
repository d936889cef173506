"""Refuses, at submission, parameters that would have no effect or that do not fit together."""

import itertools
from collections.abc import Collection

from chargesweep.errors import InputError
from chargesweep.model.channel.reflections import room_m
from chargesweep.model.deployments import Deployment, Site, field_box, fitted
from chargesweep.model.instance import Instance
from chargesweep.model.parameters import Value, applies, no_effect
from chargesweep.model.physics import Physics
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.spec import PARAMETERS

_MOST_CORNERS = 256
_LIMITING = ("layout", "chargers", "sensors", "side_m", "reach_m", "wavelength_m")
"""With the optional parameters, these decide whether an instance can be built."""


def check_effects(plan: Plan, named: Collection[str]) -> None:
    """``named`` are the parameters that the spec fixes or varies."""
    for name in named:
        if when := PARAMETERS[name].when:
            others = [{when[0]: value} for value in plan.axes.get(when[0], [])] or [plan.base]
            if not any(applies(name, PARAMETERS, values) for values in others):
                raise no_effect(PARAMETERS[name]).within(_table(plan, name))
    site = plan.site
    if site.channel is not None:
        rows = len(site.channel.h)
        if int(max(plan.axes.get("sensors", [plan.base["sensors"]]))) > rows:
            raise InputError(
                f"must be at most {rows:,}: a run draws its sensors from the channel's rows.",
                f"{_table(plan, 'sensors')}.sensors",
            )
    elif not site.people and not any(PARAMETERS[name].optional for name in named):
        if site.chargers and site.sensors:
            try:
                Instance(site.chargers, site.sensors)
            except InputError as error:
                raise error.within("site") from None
        return
    for point in _corners(plan):
        position = plan.position(0, point, 0)
        try:
            if plan.cell(position).uses:  # Only a worker can build it.
                continue
            _check_field(plan.cell(position).deployment, site, plan.cell(position).physics)
            plan.instance(position)
        except InputError as error:
            if error.field in named:
                raise error.within(_table(plan, error.field)) from None
            raise


def _table(plan: Plan, name: str) -> str:
    return "vary" if name in plan.axes else "fixed"


def _corners(plan: Plan) -> list[int]:
    """The points at the ends of each axis that matters. What holds there holds between them."""

    def ends(name: str, values: list[Value]) -> Collection[int]:
        if name not in _LIMITING and not (name in PARAMETERS and PARAMETERS[name].optional):
            return [0]
        if isinstance(values[0], str):
            return range(len(values))
        return {values.index(min(values)), values.index(max(values))}

    def offsets(group: tuple[str, ...]) -> list[int]:
        steps = {step for name in group for step in ends(name, plan.axes[name])}
        return [step * plan.strides[group[0]] for step in sorted(steps)]

    corners = itertools.product(*map(offsets, plan.dimensions))
    return [sum(corner) for corner in itertools.islice(corners, _MOST_CORNERS)]


def _check_field(deployment: Deployment, site: Site, physics: Physics) -> None:
    """A deployment never depends on the physics, so the room must hold all that it may draw."""
    if physics.surroundings != "room" or (site.chargers and site.sensors):
        return
    (low, size), physics = field_box(deployment, site), fitted(physics, deployment)
    for axis, (start, end, wall) in enumerate(zip(low, low + size, room_m(physics), strict=False)):
        if start < 0 or end > wall * (1 + 1e-12):
            name = f"room_{'xyz'[axis]}_m"
            remedy = "give all positions" if site.chargers or site.sensors else "lower side_m"
            remedy = f"Raise {name}, or {remedy}" if start >= 0 else remedy.capitalize()
            raise InputError(
                f"the room spans 0 to {wall:g} m along {'xyz'[axis]}, but nodes are generated from "
                f"{start:g} to {end:g} m. {remedy}.",
                name,
            )
