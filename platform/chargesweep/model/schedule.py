"""A schedule: settings of the chargers, each held for some periods."""

import struct
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, Ints, frozen_floats

_PHASES = "equally long lists of phases in radians, one for each charger, with null or NaN for off"
_HEADER = struct.Struct("<II")


@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """``phases[step, charger]`` in radians, NaN for off; each step lasts ``repeats`` periods.

    ``levels[step, charger]`` is the share of its power that a charger radiates. None means all 1.
    """

    phases: Floats
    repeats: Ints
    levels: Floats | None

    def __init__(
        self, phases: ArrayLike, repeats: ArrayLike | None = None, levels: ArrayLike | None = None
    ) -> None:
        angles = frozen_floats(phases, "phases", _PHASES)
        if angles.shape == (0,):
            angles = angles.reshape(0, 0)
        if angles.ndim != 2 or np.isinf(angles).any():
            raise InputError(f"must be {_PHASES}.", "phases")
        expected = "a whole number from 1 to 1,000,000,000 for each step"
        counts = np.ones(len(angles), np.int64)
        if repeats is not None:
            given = frozen_floats(repeats, "repeat", expected)
            whole = (given >= 1) & (given <= 1e9) & (given == np.floor(given))
            if given.shape != counts.shape or not whole.all():
                raise InputError(f"must be {expected}.", "repeat")
            counts = given.astype(np.int64)
        shares = None
        if levels is not None and len(angles):
            expected = "a share of its power from 0 to 1 for each charger, in each step"
            shares = frozen_floats(levels, "levels", expected)
            if shares.shape != angles.shape or not ((shares >= 0) & (shares <= 1)).all():
                raise InputError(f"must be {expected}.", "levels")
        vars(self).update(phases=angles, repeats=counts, levels=shares)

    def __repr__(self) -> str:
        steps, chargers = self.phases.shape
        levels = "" if self.levels is None else ", with levels"
        return f"<Schedule: periods={self.periods:,}, steps={steps:,}, chargers={chargers}{levels}>"

    @classmethod
    def unchecked(cls, phases: Floats, repeats: Ints) -> "Schedule":
        """Take over a kernel's own C-ordered arrays. Checking them would rival a short run."""
        schedule = cls.__new__(cls)
        phases.setflags(write=False)
        vars(schedule).update(phases=phases, repeats=repeats, levels=None)
        return schedule

    @cached_property
    def periods(self) -> int:
        return int(self.repeats.sum())

    def shares(self) -> Floats:
        """The share of its power that each charger radiates in each step: 0 if it is off."""
        on = ~np.isnan(self.phases)
        return on * 1.0 if self.levels is None else on * self.levels

    def steps(self, chosen: Ints | slice, repeats: ArrayLike | None = None) -> "Schedule":
        """Some of its steps, perhaps held for other lengths."""
        levels = None if self.levels is None else self.levels[chosen]
        held = self.repeats[chosen] if repeats is None else repeats
        return Schedule(self.phases[chosen], held, levels)

    def lasting(self, periods: int) -> "Schedule":
        """Cut short, or looped, to that length. Whole loops are joined, which harvests the same."""
        loops, rest = divmod(periods, self.periods)
        begun = np.cumsum(self.repeats) - self.repeats
        repeats = self.repeats * loops + np.clip(rest - begun, 0, self.repeats)
        return self.steps(np.flatnonzero(repeats), repeats[repeats > 0])

    def merged(self) -> "Schedule":
        """The same schedule, with equal neighbouring steps joined."""
        bits = self._settings().view(np.int64)
        changes = (bits[1:] != bits[:-1]).any(axis=1)
        if changes.all():
            return self
        starts = np.flatnonzero(np.concatenate([[True], changes]))
        return self.steps(starts, np.add.reduceat(self.repeats, starts))

    def to_list(self) -> list[dict[str, Any]]:
        """The ``schedule`` of a result file."""
        settings = np.where(np.isnan(self.phases), None, self.phases).tolist()  # type: ignore[call-overload]
        steps = [
            {"repeat": repeat, "phases": setting}
            for repeat, setting in zip(self.repeats.tolist(), settings, strict=True)
        ]
        if self.levels is None:
            return steps
        levels = self.shares().tolist()
        return [step | {"levels": each} for step, each in zip(steps, levels, strict=True)]

    def to_bytes(self) -> bytes:
        """The stored form, little-endian: steps and chargers, then the deflated repeats and rows.

        A row holds a step's phases, and then its levels if there are any.
        """
        body = self.repeats.astype("<i4").tobytes() + self._settings().astype("<f8").tobytes()
        # A small window and hash table: setting up the default ones costs more than the run.
        packer = zlib.compressobj(1, zlib.DEFLATED, 12, 4)
        return _HEADER.pack(*self.phases.shape) + packer.compress(body) + packer.flush()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Schedule":
        steps, chargers = _HEADER.unpack_from(stored)
        body = zlib.decompress(stored[_HEADER.size :])
        numbers = np.frombuffer(body[4 * steps :], "<f8")
        rows = numbers.reshape(steps, chargers * (1 + (numbers.size > steps * chargers)))
        levels = rows[:, chargers:] if rows.shape[1] > chargers else None
        return cls(rows[:, :chargers], np.frombuffer(body[: 4 * steps], "<i4"), levels)

    def _settings(self) -> Floats:
        return self.phases if self.levels is None else np.hstack([self.phases, self.levels])
