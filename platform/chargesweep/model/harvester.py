"""A harvester described by a measured table, in place of the linear one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chargesweep.errors import InputError
from chargesweep.model.arrays import Floats, frozen_floats

MAX_ROWS = 1_000


@dataclass(frozen=True, eq=False, init=False)
class Harvester:
    """Efficiency (0 to 1) against input power. It replaces ``efficiency`` and ``threshold_uw``.

    Output power is linear in input power between two rows, zero below the first row, and constant
    above the last. It need not rise with the input.
    """

    input_dbm: Floats
    efficiency: Floats
    input_w: Floats
    output_w: Floats

    def __init__(self, input_dbm: ArrayLike, efficiency: ArrayLike) -> None:
        dbm = frozen_floats(input_dbm, "input_dbm", "a list of numbers")
        shares = frozen_floats(efficiency, "efficiency", "a list of numbers")
        if dbm.ndim != 1 or dbm.shape != shares.shape or not 2 <= dbm.size <= MAX_ROWS:
            raise InputError(
                f"needs input_dbm and efficiency as two equally long lists of 2 to {MAX_ROWS:,} "
                "numbers."
            )
        if not (np.all(np.abs(dbm) <= 150) and np.all(np.diff(dbm) > 1e-9)):
            raise InputError("must rise from row to row, within -150 to 150 dBm.", "input_dbm")
        if not (np.all((shares >= 0) & (shares <= 1)) and shares.any()):
            raise InputError(
                "must be from 0 to 1 (divide percentages by 100), and not all 0.", "efficiency"
            )
        watts = 1e-3 * 10 ** (dbm / 10)
        columns = {"input_dbm": dbm, "efficiency": shares, "input_w": watts}
        for name, column in (columns | {"output_w": watts * shares}).items():
            column.flags.writeable = False
            object.__setattr__(self, name, column)

    def output(self, received_w: Floats) -> Floats:
        return np.asarray(np.interp(received_w, self.input_w, self.output_w, left=0.0))

    def best_output(self, received_w: Floats) -> Floats:
        """The most that any input up to ``received_w`` yields: a weaker field may yield more."""
        peaks = np.concatenate([[0.0], np.maximum.accumulate(self.output_w)])
        passed = np.searchsorted(self.input_w, received_w, side="right")
        best: Floats = np.maximum(self.output(received_w), peaks[passed])
        return best

    def to_dict(self) -> dict[str, list[float]]:
        return {"input_dbm": self.input_dbm.tolist(), "efficiency": self.efficiency.tolist()}
