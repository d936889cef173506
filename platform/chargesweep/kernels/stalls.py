"""The shared rule for a period in which the chosen chargers cancel at every unfilled sensor."""

import numpy as np

from chargesweep.kernels.charging import add_field, switch_all_off
from chargesweep.kernels.compiling import kernel
from chargesweep.kernels.gains import TIE, first_best, gain
from chargesweep.kernels.physics import harvest, turn
from chargesweep.model.arrays import Floats

FIXED = 0
ANY_PHASE = 2**40
"""Values of ``phase_steps`` for fixed phases, and for a grid too fine to matter."""


@kernel
def ensure_gain(
    setting: Floats,
    field: Floats,
    real: Floats,
    imag: Floats,
    missing: Floats,
    phase_steps: int,
    threshold: float,
    curve: Floats | None,
) -> bool:
    """Replace a setting that gains nothing, with its field. False if nothing else gains either.

    With adjustable phases all chargers are aligned on the emptiest sensor. With fixed ones, or if
    even that fails (a coarse grid, an overdriven harvester), its best single charger takes over.
    """
    count, sensor = len(missing), first_best(missing)
    nothing = TIE * missing[sensor]
    if gain(field, missing, threshold, curve) > nothing:
        return True
    merits = np.empty(len(setting))
    for charger in range(len(setting)):
        merits[charger] = merit(real[charger, sensor], imag[charger, sensor], threshold, curve)
    best = first_best(merits)
    for aligned in (True, False):
        if aligned and phase_steps == FIXED:
            continue
        switch_all_off(setting, field, count)
        for charger in range(len(setting)):
            if aligned or charger == best:
                x, y = real[charger, sensor], imag[charger, sensor]
                lag = np.arctan2(imag[best, sensor], real[best, sensor]) - np.arctan2(y, x)
                steps = max(phase_steps, 1) if x != 0 or y != 0 else 1
                turns = int(np.floor(lag / (2 * np.pi) * steps + 0.5 + TIE)) % steps / steps
                cos, sin = turn(turns)
                setting[charger] = 2 * np.pi * turns
                add_field(field, real, imag, charger, cos, sin, count)
        if gain(field, missing, threshold, curve) > nothing:
            return True
    return False


@kernel
def merit(real: float, imag: float, threshold: float, curve: Floats | None) -> float:
    """Ranks single chargers at a sensor: by their harvest, and below those by their strength."""
    power = real * real + imag * imag
    alone = harvest(power, threshold, curve)
    return alone if alone > 0 else -1 / (power + 1e-100)
