"""A schedule: settings of the chargers, each held for some periods."""

import struct
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, Ints, frozen_floats

_PHASES = "equally long lists of phases in radians, one for each charger, with null or NaN for off"
_HEADER = struct.Struct("<II")


@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """``phases[step, charger]`` in radians, NaN for off; each step lasts ``repeats`` periods."""

    phases: Floats
    repeats: Ints

    def __init__(self, phases: ArrayLike, repeats: ArrayLike | None = None) -> None:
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
        vars(self).update(phases=angles, repeats=counts)

    @classmethod
    def unchecked(cls, phases: Floats, repeats: Ints) -> "Schedule":
        """Take over a kernel's own C-ordered arrays. Checking them would rival a short run."""
        schedule = cls.__new__(cls)
        phases.setflags(write=False)
        vars(schedule).update(phases=phases, repeats=repeats)
        return schedule

    @property
    def periods(self) -> int:
        return int(self.repeats.sum())

    def merged(self) -> "Schedule":
        """The same schedule, with equal neighbouring steps joined."""
        bits = self.phases.view(np.int64)
        changes = (bits[1:] != bits[:-1]).any(axis=1)
        if changes.all():
            return self
        starts = np.flatnonzero(np.concatenate([[True], changes]))
        return Schedule(self.phases[starts], np.add.reduceat(self.repeats, starts))

    def to_list(self) -> list[dict[str, Any]]:
        """The ``schedule`` of a result file."""
        settings = np.where(np.isnan(self.phases), None, self.phases).tolist()  # type: ignore[call-overload]
        return [
            {"repeat": repeat, "phases": setting}
            for repeat, setting in zip(self.repeats.tolist(), settings, strict=True)
        ]

    def to_bytes(self) -> bytes:
        """The stored form: steps and chargers, then deflated repeats and phases, little-endian."""
        body = self.repeats.astype("<i4").tobytes() + self.phases.astype("<f8").tobytes()
        # A small window and hash table: setting up the default ones costs more than the run.
        packer = zlib.compressobj(1, zlib.DEFLATED, 12, 4)
        return _HEADER.pack(*self.phases.shape) + packer.compress(body) + packer.flush()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Schedule":
        steps, chargers = _HEADER.unpack_from(stored)
        body = zlib.decompress(stored[_HEADER.size :])
        phases = np.frombuffer(body[4 * steps :], "<f8").reshape(steps, chargers)
        return cls(phases, np.frombuffer(body[: 4 * steps], "<i4"))
