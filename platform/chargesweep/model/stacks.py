"""The ideal bound and the verifier's replay, for many small instances in the same NumPy calls.

On a small instance, making a call costs more than its arithmetic. Like the verifier, this shares
no code with the kernels.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from chargesweep.model.channel.direct import distances, many_delays, spread
from chargesweep.model.instance import Instance, phasors
from chargesweep.model.physics import Physics
from chargesweep.model.schedule import Schedule
from chargesweep.model.verifier import Verdict

_MOST_STEPS = 256
"""A longer schedule is worth calls of its own, and could fill the memory here."""
_NOBODY = np.empty(0, np.int64)


def can_stack(physics: Physics) -> bool:
    """Whether it is the paper's world and the paper's aim."""
    goal = physics.deadline_periods or physics.exposure_limit_w_m2
    return not (goal or physics.modelled or physics.knowledge != "exact")


class Stack:
    """Generated instances of one size and one physics that ``can_stack``, without people."""

    def __init__(self, instances: Sequence[Instance]) -> None:
        self.instances, self._like = instances, instances[0]
        physics = self._like.physics
        self._apart = distances(
            np.array([each.chargers for each in instances]),
            np.array([each.sensors for each in instances]),
        )
        self._strengths = spread(math.sqrt(physics.power_w), self._apart, physics.wavelength_m)
        if physics.interference == "in-range":
            self._strengths[self._like.converted_mj(self._strengths**2) <= 0] = 0.0

    def ideal_bounds(self) -> list[float]:
        weakest_mj = self._like.best_mj(self._strengths.sum(axis=1) ** 2).min(axis=1)
        with np.errstate(divide="ignore"):
            bounds: list[float] = np.ceil(self._like.need_mj[0] / weakest_mj).tolist()
        return bounds

    def passed(self, schedules: Sequence[Schedule | None]) -> list[Verdict | None]:
        """For each of the first instances, a verdict if its schedule fills every sensor.

        None leaves it to ``verify``, which also tells what is wrong.
        """
        like, verdicts = self._like, list[Verdict | None]([None] * len(schedules))
        plain = {
            at: each
            for at, each in enumerate(schedules)
            if each is not None
            and each.levels is None
            and 0 < len(each.phases) <= _MOST_STEPS
            and each.phases.shape[1] == len(like.chargers)
        }
        if not plain:
            return verdicts
        amplitudes = many_delays(self._apart, like.physics.wavelength_m)
        amplitudes *= self._strengths
        turned = phasors(np.concatenate([each.phases for each in plain.values()]))
        starts = [0, *accumulate(len(each.phases) for each in plain.values())]
        fields = np.empty((len(turned), len(like.sensors)), np.complex128)
        for at, (start, stop) in zip(plain, pairwise(starts), strict=True):
            np.dot(turned[start:stop], amplitudes[at], out=fields[start:stop])
        harvests = like.converted_mj(fields.real**2 + fields.imag**2)
        harvests *= np.concatenate([each.repeats for each in plain.values()])[:, None]
        harvested = np.add.reduceat(harvests, starts[:-1])
        full = np.asarray((harvested >= like.need_mj).all(axis=1))
        for (at, each), own, filled in zip(plain.items(), harvested, full, strict=True):
            if filled:
                verdicts[at] = Verdict(each.periods, _NOBODY, self.instances[at], own)
        return verdicts
