"""What the sensors reported, and how it becomes evidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Complexes, Floats, frozen_floats
from chargesweep.model.instance import phasors
from chargesweep.model.knowledge import check_learnable
from chargesweep.probing.fit import Evidence

_LOUDEST_DBM = 90
_FEW_CHARGERS = 4
"""So few may have too few distinct settings, so their repeats stay readings of their own."""


@dataclass(frozen=True, eq=False, init=False)
class Readings:
    """``dbm[row, sensor]``, read at the setting ``phases[row, charger]``, which may recur.

    A phase of NaN is off. A reading of NaN is missing, and one of -inf is under the floor.
    """

    phases: Floats
    dbm: Floats
    chargers: tuple[str, ...] | None
    sensors: tuple[str, ...] | None

    def __init__(
        self,
        phases: ArrayLike,
        dbm: ArrayLike,
        chargers: Sequence[str] | None = None,
        sensors: Sequence[str] | None = None,
    ) -> None:
        expected = "phases in radians, with a row for each probe, and NaN for off"
        angles = frozen_floats(phases, "probes", expected)
        if angles.ndim != 2 or not angles.size or np.isinf(angles).any():
            raise InputError(f"must be {expected}.", "probes")
        expected = "received powers in dBm, with a row for each probe and a column for each sensor"
        levels = frozen_floats(dbm, "readings", expected)
        if levels.ndim != 2 or not levels.size or len(levels) != len(angles):
            raise InputError(
                f"must be {expected}. There are {len(angles):,} probes, but its shape is "
                f"{levels.shape}.",
                "readings",
            )
        check_learnable(angles.shape[1], levels.shape[1])
        ids = {"chargers": chargers, "sensors": sensors}
        for (role, names), columns in zip(ids.items(), (angles, levels), strict=True):
            if names is not None and len(names) != columns.shape[1]:
                raise InputError(f"has {len(names)} ids for {columns.shape[1]} columns.", role)
            vars(self)[role] = None if names is None else tuple(map(str, names))
        vars(self).update(phases=angles, dbm=levels)


def evidence_of(readings: Readings, floor_dbm: float | None) -> tuple[Complexes, Evidence, Floats]:
    """The distinct settings, what was read at them, and each sensor's unit of power in W."""
    settings = phasors(readings.phases)
    lit = settings.any(axis=1)
    if len(settings) > 3 * settings.shape[1] or not lit.any():  # Fewer are simply too few.
        for idle in np.flatnonzero(~settings.any(axis=0)):
            name = readings.chargers[idle] if readings.chargers else idle + 1
            raise InputError(
                f"never switch charger {name} on, so nothing can be learnt of it. Remove its "
                "column, or add probes that use it.",
                "probes",
            )
    dbm = readings.dbm.T[:, lit]
    dbm[dbm > _LOUDEST_DBM] = np.nan  # A logger's mark for "no value", such as 127 or 9999.
    floors = _floors(dbm, floor_dbm, settings.shape[1])
    settings, weight = settings[lit], 1.0 * ~np.isnan(dbm)
    if settings.shape[1] > _FEW_CHARGERS:
        settings, dbm, weight = _merged(settings, dbm)
    capped = np.isneginf(dbm)
    dbm = np.where(capped, floors[:, None], dbm)
    # The median would not do: under one strong charger it is anywhere between on and off.
    ordered, count = np.sort(dbm, axis=1), (weight > 0).sum(axis=1)
    high_dbm = np.nan_to_num(ordered[np.arange(len(dbm)), count * 85 // 100])
    power = np.nan_to_num(2 * 10 ** (np.minimum(dbm - high_dbm[:, None], 100) / 10))
    return settings, Evidence(power, weight, capped), 10 ** (high_dbm / 10 - 3) / 2


def _floors(dbm: Floats, floor_dbm: float | None, chargers: int) -> Floats:
    """Sets the readings at the floor to -inf, and gives the level that each sensor's are under.

    Unless it is given, a lowest reading that recurs is taken for the floor's. That is safe: it
    then says only that the power was under the sensor's next lowest, which is true of any.
    """
    if floor_dbm is not None:
        dbm[dbm <= floor_dbm] = -np.inf
        return np.full(len(dbm), floor_dbm)
    if chargers > 1:
        at_lowest = dbm == _lowest(dbm)[:, None]
        at_lowest &= at_lowest.sum(axis=1, keepdims=True) > 1
        at_least = dbm == _lowest(dbm).min()
        dbm[at_lowest | at_least & (at_least.sum() > 1)] = -np.inf
    return np.nan_to_num(_lowest(dbm), posinf=0)


def _lowest(dbm: Floats) -> Floats:
    return np.asarray(np.min(dbm, axis=1, where=np.isfinite(dbm), initial=np.inf))


def _merged(settings: Complexes, dbm: Floats) -> tuple[Complexes, Floats, Floats]:
    """Each setting once, with the mean of its readings' middle half, and their number."""
    _, first, which = np.unique(settings.round(9) + 0, True, True, axis=0)
    merged, weight = dbm[:, first], 1.0 * ~np.isnan(dbm[:, first])
    for at in np.flatnonzero(np.bincount(which.ravel()) > 1):
        ordered = np.sort(dbm[:, which.ravel() == at], axis=1)
        count = (~np.isnan(ordered)).sum(axis=1, keepdims=True)
        rank, trimmed = np.arange(ordered.shape[1]), (count + 1) // 4
        middle = (rank >= trimmed) & (rank < count - trimmed)
        weight[:, at] = count[:, 0]
        merged[:, at] = ordered.sum(axis=1, where=middle) / np.maximum(middle.sum(axis=1), 1)
    merged[weight == 0] = np.nan
    # Repeats do not average out the error of the hardware's own setting.
    usual = np.median(weight[weight > 0]) if weight.any() else 1.0
    return settings[first], merged, np.minimum(weight / usual, 2.0)
