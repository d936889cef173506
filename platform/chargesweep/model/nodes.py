"""A list of chargers or of sensors, with what is known of each."""

import math
from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError, NeedsGeometryError
from chargesweep.limits import MAX_CHARGERS, MAX_COORDINATE_M, MAX_PEOPLE, MAX_SENSORS
from chargesweep.model.arrays import Floats, Ints, frozen_floats

Role = Literal["chargers", "sensors", "people"]
HARDWARE: dict[str, Role] = {
    "power_w": "chargers",
    "capacity_mj": "sensors",
    "initial_mj": "sensors",
}
COLUMNS: dict[str, Role] = {**HARDWARE, "azimuth_deg": "chargers", "tilt_deg": "chargers"}
ANTENNA_COLUMNS = ("azimuth_deg", "tilt_deg", "eirp")
"""They mean nothing to an isotropic antenna."""
_BARE = {**dict.fromkeys(COLUMNS), "ids": None, "eirp": False}
_MOST: dict[Role, int] = {"chargers": MAX_CHARGERS, "sensors": MAX_SENSORS, "people": MAX_PEOPLE}
_POINTS = "a list of points, all [x, y] or all [x, y, z], in metres"


class Unplaced(np.ndarray[Any, Any]):
    """Stands for positions that are not known. It can be counted; any other use declines."""

    def _decline(self, *_: Any, **__: Any) -> Any:
        raise NeedsGeometryError(
            "it needs positions, and only a channel was given. Give the chargers' and the "
            "sensors' positions too."
        )

    __getitem__ = __array_ufunc__ = __array_function__ = _decline

    def __iter__(self) -> Iterator[Any]:
        return iter([np.empty(0).view(Unplaced)] * len(self))

    def __repr__(self) -> str:
        return f"<{len(self)} unknown positions>"

    __str__ = __repr__


@dataclass(frozen=True, eq=False, init=False)
class Nodes:
    """Points, with optional ids and hardware. Hardware left out comes from the physics.

    Beside a given channel, ``points`` may be None. An angle of NaN is left to the physics' ``aim``.
    ``eirp`` says that ``power_w`` already holds the antenna's peak gain.
    """

    points: Floats
    ids: tuple[str, ...] | None
    power_w: Floats | None
    capacity_mj: Floats | None
    initial_mj: Floats | None
    azimuth_deg: Floats | None
    tilt_deg: Floats | None
    eirp: bool

    def __init__(
        self,
        points: ArrayLike | None,
        ids: Sequence[str] | None = None,
        power_w: ArrayLike | None = None,
        capacity_mj: ArrayLike | None = None,
        initial_mj: ArrayLike | None = None,
        azimuth_deg: ArrayLike | None = None,
        tilt_deg: ArrayLike | None = None,
        eirp: bool = False,
        *,
        count: int | None = None,
    ) -> None:
        """``count`` is for nodes of which nothing else tells the number."""
        if points is None:
            columns = (ids, power_w, capacity_mj, initial_mj)
            count = count or next((len(each) for each in columns if isinstance(each, Sized)), 0)
        array = np.empty((count, 0)).view(Unplaced) if points is None and count else _points(points)
        if ids is not None and len(ids) != len(array):
            raise InputError(f"has {len(ids)} entries for {len(array)} points.", "ids")
        if eirp and power_w is None:
            raise InputError("says what power_w holds, which is not given. Remove it.", "eirp")
        vars(self).update(
            points=array,
            ids=None if ids is None else tuple(map(str, ids)),
            power_w=_column("power_w", power_w, len(array), 1e-6),
            capacity_mj=_column("capacity_mj", capacity_mj, len(array), 1e-6),
            initial_mj=_column("initial_mj", initial_mj, len(array), 0),
            azimuth_deg=_angles("azimuth_deg", azimuth_deg, len(array), 360),
            tilt_deg=_angles("tilt_deg", tilt_deg, len(array), 90),
            eirp=bool(eirp),
        )

    @classmethod
    def unchecked(cls, points: Floats) -> "Nodes":
        """Take over generated points. Checking them would rival a short run."""
        nodes = cls.__new__(cls)
        points.setflags(write=False)
        vars(nodes).update(_BARE, points=points)
        return nodes

    @property
    def placed(self) -> bool:
        return bool(self.points.shape[1])

    def __len__(self) -> int:
        return len(self.points)

    def check_role(self, role: Role) -> None:
        if len(self) > _MOST[role]:
            raise InputError(f"has {len(self):,} points; the limit is {_MOST[role]:,}.")
        for name, owner in COLUMNS.items():
            if owner != role and getattr(self, name) is not None:
                raise InputError(f"belongs to {owner}; remove it from the {role}.", name)

    def changed(self, **columns: Any) -> "Nodes":
        own: dict[str, Any] = vars(self) | {"points": self.points if self.placed else None}
        return Nodes(**own | columns, count=len(self))

    def moved_to(self, points: Floats) -> "Nodes":
        return self.changed(points=points)

    def only(self, chosen: Ints) -> "Nodes":
        """Some of them. Those without an id get their present index as one."""
        columns = {name: getattr(self, name) for name in COLUMNS}
        return Nodes(
            self.points[chosen] if self.placed else None,
            [str(index) if self.ids is None else self.ids[index] for index in chosen.tolist()],
            **{name: column[chosen] for name, column in columns.items() if column is not None},
            eirp=self.eirp,
        )

    def name(self, index: int) -> str:
        """How messages call one node: its index from 0 or its id, and where it is."""
        known_as = str(index) if self.ids is None else repr(self.ids[index])
        if not self.placed:
            return known_as
        return f"{known_as} at ({', '.join(f'{metres:g}' for metres in self.points[index])})"

    def to_dict(self) -> dict[str, Any]:
        """Only what is known. An angle that is not is "", since TOML has no null."""
        columns: dict[str, Any] = {"points": self.points.tolist()} if self.placed else {}
        if self.ids is not None:
            columns["ids"] = list(self.ids)
        for name in COLUMNS:
            if (column := getattr(self, name)) is not None:
                columns[name] = ["" if math.isnan(each) else each for each in column.tolist()]
        return columns | ({"eirp": True} if self.eirp else {})


def _points(points: ArrayLike | None) -> Floats:
    array = frozen_floats(points, "", _POINTS)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(f"must be {_POINTS}, with at least one point.")
    if not np.abs(array).max() <= MAX_COORDINATE_M:
        row = int(np.argmin((np.abs(array) <= MAX_COORDINATE_M).all(axis=1)))
        raise InputError(
            f"point {row} is {array[row].tolist()}; coordinates must be numbers within "
            f"±{MAX_COORDINATE_M:,.0f} m."
        )
    return array


def _angles(name: str, values: ArrayLike | None, count: int, most: float) -> Floats | None:
    if values is None:
        return None
    expected = f"a list of {count} angles from -{most} to {most} degrees, one for each point"
    column = frozen_floats(values, name, expected)
    if column.shape != (count,) or np.any(np.abs(column) > most):
        raise InputError(f"must be {expected}.", name)
    return column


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
