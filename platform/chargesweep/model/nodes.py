"""A list of chargers or of sensors, with what is known of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.limits import MAX_CHARGERS, MAX_COORDINATE_M, MAX_SENSORS
from chargesweep.model.arrays import Floats, frozen_floats

Role = Literal["chargers", "sensors"]
HARDWARE: dict[str, Role] = {
    "power_w": "chargers",
    "capacity_mj": "sensors",
    "initial_mj": "sensors",
}
_MOST: dict[Role, int] = {"chargers": MAX_CHARGERS, "sensors": MAX_SENSORS}
_POINTS = "a list of points, all [x, y] or all [x, y, z], in metres"


@dataclass(frozen=True, eq=False, init=False)
class Nodes:
    """Points, with optional ids and hardware. Hardware left out comes from the physics."""

    points: Floats
    ids: tuple[str, ...] | None
    power_w: Floats | None
    capacity_mj: Floats | None
    initial_mj: Floats | None

    def __init__(
        self,
        points: ArrayLike,
        ids: Sequence[str] | None = None,
        power_w: ArrayLike | None = None,
        capacity_mj: ArrayLike | None = None,
        initial_mj: ArrayLike | None = None,
    ) -> None:
        array = frozen_floats(points, "", _POINTS)
        if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
            raise InputError(f"must be {_POINTS}, with at least one point.")
        if not np.abs(array).max() <= MAX_COORDINATE_M:
            row = int(np.argmin((np.abs(array) <= MAX_COORDINATE_M).all(axis=1)))
            raise InputError(
                f"point {row} is {array[row].tolist()}; coordinates must be numbers within "
                f"±{MAX_COORDINATE_M:,.0f} m."
            )
        if ids is not None and len(ids) != len(array):
            raise InputError(f"has {len(ids)} entries for {len(array)} points.", "ids")
        vars(self).update(
            points=array,
            ids=None if ids is None else tuple(map(str, ids)),
            power_w=_column("power_w", power_w, len(array), 1e-6),
            capacity_mj=_column("capacity_mj", capacity_mj, len(array), 1e-6),
            initial_mj=_column("initial_mj", initial_mj, len(array), 0),
        )

    @classmethod
    def unchecked(cls, points: Floats) -> "Nodes":
        """Take over generated points. Checking them would rival a short run."""
        nodes = cls.__new__(cls)
        points.setflags(write=False)
        vars(nodes).update(dict.fromkeys(HARDWARE), points=points, ids=None)
        return nodes

    def __len__(self) -> int:
        return len(self.points)

    def check_role(self, role: Role) -> None:
        if len(self) > _MOST[role]:
            raise InputError(f"has {len(self):,} points; the limit is {_MOST[role]:,}.")
        for name, owner in HARDWARE.items():
            if owner != role and getattr(self, name) is not None:
                raise InputError(f"belongs to {owner}; remove it from the {role}.", name)

    def moved_to(self, points: Floats) -> "Nodes":
        return Nodes(points, self.ids, self.power_w, self.capacity_mj, self.initial_mj)

    def name(self, index: int) -> str:
        """How messages call one node: its index from 0 or its id, and where it is."""
        place = ", ".join(f"{coordinate:g}" for coordinate in self.points[index])
        return f"{index if self.ids is None else repr(self.ids[index])} at ({place})"

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("points", "ids", *HARDWARE)}
        return {
            name: list(column) if name == "ids" else column.tolist()
            for name, column in columns.items()
            if column is not None
        }


def _column(name: str, values: ArrayLike | None, count: int, low: float) -> Floats | None:
    if values is None:
        return None
    expected = f"a list of {count} numbers from {low:g} to 1e9, one for each point"
    column = frozen_floats(values, name, expected)
    if column.shape != (count,) or not np.all((column >= low) & (column <= 1e9)):
        raise InputError(f"must be {expected}.", name)
    return column


def as_nodes(given: "Nodes | ArrayLike", role: Role) -> Nodes:
    """Checked nodes for one role, from nodes or bare points."""
    try:
        nodes = given if isinstance(given, Nodes) else Nodes(given)
        nodes.check_role(role)
    except InputError as error:
        raise error.within(role) from None
    return nodes
