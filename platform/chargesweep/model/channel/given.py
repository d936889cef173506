"""A channel that is given as numbers: measured, ray-traced or learnt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.limits import MAX_CHARGERS, MAX_SENSORS
from chargesweep.model.arrays import Complexes, Ints
from chargesweep.model.channel.ids import checked_ids, matching
from chargesweep.model.nodes import Nodes

IDS = ("sensor_ids", "charger_ids")


@dataclass(frozen=True, eq=False, init=False)
class Channel:
    """``h[sensor, charger]``, and how well it is known.

    ``uncertainty[sensor]`` is a complex matrix U with a row for each charger. The sensor's true row
    is believed to be h + U·z, where z holds independent, real, standard normal numbers.

    The ids of its rows and columns, if it has any, are matched to those of the nodes.
    """

    h: Complexes
    uncertainty: Complexes | None
    sensor_ids: tuple[str, ...] | None
    charger_ids: tuple[str, ...] | None

    def __init__(
        self,
        h: ArrayLike,
        uncertainty: ArrayLike | None = None,
        *,
        sensor_ids: Sequence[str] | None = None,
        charger_ids: Sequence[str] | None = None,
    ) -> None:
        expected = "a matrix of numbers, with a row for each sensor and a column for each charger"
        matrix, spread = _frozen(h, "", expected), None
        if matrix.ndim != 2 or not matrix.size:
            raise InputError(f"must be {expected}; its shape is {matrix.shape}.")
        if uncertainty is not None:
            expected = "finite numbers, with a matrix for each sensor and a row for each charger"
            spread = _frozen(uncertainty, "uncertainty", expected)
            if (
                spread.ndim != 3
                or spread.shape[:2] != matrix.shape
                or not np.isfinite(spread).all()
            ):
                raise InputError(f"must be {expected}.", "uncertainty")
        vars(self).update(
            h=matrix,
            uncertainty=spread,
            sensor_ids=checked_ids(sensor_ids, len(matrix), "sensor"),
            charger_ids=checked_ids(charger_ids, matrix.shape[1], "charger"),
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.h, dtype=dtype, copy=copy)

    @property
    def shape(self) -> tuple[int, int]:
        return self.h.shape[0], self.h.shape[1]

    def matched(
        self, chargers: Nodes | None, sensors: Nodes | None
    ) -> tuple["Channel", Nodes, Nodes]:
        """Itself in the order of these nodes, and the nodes, which take over its ids."""
        channel, spread = self, self.uncertainty
        if self.sensor_ids or self.charger_ids:
            rows, sensors = matching(self.sensor_ids, sensors, "sensor")
            columns, chargers = matching(self.charger_ids, chargers, "charger")
            spread = None if spread is None else spread[rows][:, columns]
            channel = Channel(self.h[rows][:, columns], spread)
        return channel, *channel.nodes(chargers, sensors)

    def nodes(self, chargers: Nodes | None, sensors: Nodes | None) -> tuple[Nodes, Nodes]:
        """Its chargers and sensors, checked against it. Those not given have no positions."""
        rows, columns = self.shape
        if rows > MAX_SENSORS or columns > MAX_CHARGERS:
            raise InputError(
                f"has {rows:,} rows and {columns:,} columns; the limits are {MAX_SENSORS:,} "
                f"sensors (rows) and {MAX_CHARGERS:,} chargers (columns)."
            )
        chargers = chargers or Nodes(None, count=columns)
        sensors = sensors or Nodes(None, count=rows)
        if (wanted := (len(sensors), len(chargers))) != self.shape:
            remedy = (
                "Transpose it" if wanted == (columns, rows) else "Give one number for each pair"
            )
            raise InputError(
                f"has {rows:,} rows and {columns:,} columns, but there are {len(sensors):,} "
                f"sensors and {len(chargers):,} chargers. {remedy}, with a row for each sensor."
            )
        sizes = np.abs(self.h)
        if not sizes.max() <= 1:
            finite = np.isfinite(sizes)
            row, column = np.argwhere(sizes > 1 if finite.all() else ~finite)[0].tolist()
            pair = f"from charger {chargers.name(column)} to sensor {sensors.name(row)}"
            if not finite.all():
                raise InputError(f"is missing or not a number {pair}. Write 0 for no signal.")
            raise InputError(
                f"has a gain of {sizes[row, column]:.3g} {pair}. Above 1, more would arrive than "
                "was sent, so it is probably unscaled. Scale it so that |h|² is the power "
                "received over the power radiated."
            )
        return chargers, sensors

    def rows(self, chosen: Ints) -> "Channel":
        spread, ids = self.uncertainty, self.sensor_ids
        return Channel(
            self.h[chosen],
            None if spread is None else spread[chosen],
            sensor_ids=ids and [ids[row] for row in chosen],
            charger_ids=self.charger_ids,
        )

    def to_dict(self) -> dict[str, Any]:
        spread = self.uncertainty
        ids = {name: list(ids) for name in IDS if (ids := getattr(self, name))}
        return _parts(self.h) | ({} if spread is None else {"uncertainty": _parts(spread)}) | ids


def _parts(numbers: Complexes) -> dict[str, Any]:
    return {"real": numbers.real.tolist(), "imag": numbers.imag.tolist()}


def _frozen(values: ArrayLike, field: str, expected: str) -> Complexes:
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufc":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"must be {expected}.", field) from None
    array = given.astype(np.complex128, order="C")
    array.flags.writeable = False
    return array
