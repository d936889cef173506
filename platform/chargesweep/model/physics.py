"""The constants of the radio link and of the sensors."""

from dataclasses import dataclass
from typing import Annotated, Literal

from chargesweep.model.parameters import About, Checked

FULL_SHARE = 1 - 1e-9
"""A sensor is full at this share of its capacity."""


@dataclass(frozen=True)
class Physics(Checked):
    wavelength_m: Annotated[float, About("Wavelength", "m", 1e-4, 1e3)] = 0.33
    power_w: Annotated[float, About("Power of each charger", "W", 1e-6, 1e6)] = 4.0
    efficiency: Annotated[float, About("Conversion efficiency", "", 1e-6, 1)] = 0.25
    threshold_uw: Annotated[float, About("Threshold after conversion", "µW", 0, 1e9)] = 15.0
    period_s: Annotated[float, About("Length of a period", "s", 1e-6, 1e7)] = 20.0
    capacity_mj: Annotated[float, About("Capacity of each sensor", "mJ", 1e-6, 1e9)] = 4.0
    interference: Annotated[Literal["full", "in-range"], About("Interference model")] = "full"
