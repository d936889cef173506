"""The shape of a sweep: which axes move together, and how many points and runs that makes."""

import math
from collections.abc import Iterable, Mapping, Sequence

from chargesweep.errors import InputError, unknown
from chargesweep.limits import MAX_RUNS
from chargesweep.model.parameters import Value
from chargesweep.sweeps.spec import Spec

_MAX_AXES = 20


def dimensions_of(axes: Iterable[str], together: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The grid is the product of these. Each is one axis, or a group that moves in step."""
    groups = {name: tuple(group) for group in together for name in group}
    return list(dict.fromkeys(groups.get(name, (name,)) for name in axes))


def points_of(spec: Spec) -> int:
    return math.prod(len(spec.vary[first]) for first, *_ in dimensions_of(spec.vary, spec.together))


def check_grid(spec: Spec) -> None:
    if len(spec.vary) > _MAX_AXES:
        raise InputError(f"has {len(spec.vary):,} axes; the limit is {_MAX_AXES}.", "vary")
    for name, values in spec.vary.items():
        if not isinstance(values, list) or not values:
            raise InputError(
                'must be a list of at least one value, or a range such as "8 to 24 by 4". A single '
                "value goes under [fixed].",
                f"vary.{name}",
            )
        if name in spec.fixed:
            raise InputError("is under [fixed] too. Keep one of the two.", f"vary.{name}")
    _check_groups(spec)
    points = points_of(spec)
    total = len(spec.algorithms) * points * spec.repetitions
    if total > MAX_RUNS:
        raise InputError(
            f"the sweep has {total:,} runs ({len(spec.algorithms)} algorithms × {points:,} points "
            f"× {spec.repetitions:,} repetitions); the limit is {MAX_RUNS:,}. Use fewer of them.",
            "repetitions",
        )


def _check_groups(spec: Spec) -> None:
    named = [name for group in spec.together for name in group]
    for name in named:
        if name not in spec.vary:
            message = unknown("axis", name, spec.vary).message
            raise InputError(f"{message} It must be under [vary].", "together")
        if named.count(name) > 1:
            raise InputError(f"names {name} twice. Put each axis in one group.", "together")
    for group in spec.together:
        if len({len(spec.vary[name]) for name in group}) > 1:
            sizes = " and ".join(f"{name} has {len(spec.vary[name]):,}" for name in group)
            raise InputError(f"needs as many values on each axis, but {sizes}.", "together")


def check_repeats(axes: Mapping[str, list[Value]], together: Sequence[Sequence[str]]) -> None:
    """One axis of a group must name its points, so only the others may repeat a value."""
    for group in dimensions_of(axes, together):
        if not any(len(set(axes[name])) == len(axes[name]) for name in group):
            raise InputError("lists a value twice. Remove the repeat.", f"vary.{group[0]}")
