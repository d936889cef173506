"""An instance as the arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from chargesweep.model.arrays import Floats
from chargesweep.model.instance import Instance
from chargesweep.model.physics import FULL_SHARE
from chargesweep.schedulers.kernels import fields

_AIMED_SHARE = (1 + FULL_SHARE) / 2
"""A shade above full, so that rounding never sets the verifier against a scheduler."""


class Problem(NamedTuple):
    """Fields are scaled so that the linear harvest in mJ is max(0, |field|² − threshold).

    ``curve`` is None for that harvester. For a measured one, its two rows are |field|² and the
    harvest in mJ. Pass it to a kernel as an argument of its own: Numba then compiles the linear
    case with no trace of the other.
    """

    real: Floats
    imag: Floats
    need: Floats
    threshold: float
    curve: Floats | None


def problem_of(instance: Instance) -> Problem:
    physics, harvester = instance.physics, instance.harvester
    mj_per_w = physics.period_s * 1e3
    if harvester is None:
        scale, threshold, curve = (
            mj_per_w * physics.efficiency,
            mj_per_w * physics.threshold_uw * 1e-6,
            None,
        )
    else:
        scale, threshold = mj_per_w, 0.0
        curve = np.stack([harvester.input_w, harvester.output_w]) * mj_per_w
    real, imag = fields(
        instance.chargers,
        instance.sensors,
        instance.power_w * scale,
        physics.wavelength_m,
        physics.interference == "in-range",
        threshold,
        curve,
    )
    aimed = instance.capacity_mj * _AIMED_SHARE - instance.initial_mj
    return Problem(real, imag, np.where(instance.need_mj > 0, aimed, 0.0), threshold, curve)
