"""The parameters of a modelled channel. At their defaults it is the paper's free space."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from chargesweep.model.parameters import About, Checked

_About = partial(About, optional=True)
_DIRECTIONAL = ("antenna", "cosine", "sector", "3gpp")
_GROUNDED = ("surroundings", "floor", "room")
_INDOORS = ("surroundings", "room")


@dataclass(frozen=True)
class Propagation(Checked):
    path_loss_exponent: Annotated[float, _About("Path-loss exponent beyond 1 m", "", 1, 8)] = 2.0
    antenna: Annotated[
        Literal["isotropic", "cosine", "sector", "3gpp"], _About("Chargers' antenna")
    ] = "isotropic"
    beamwidth_deg: Annotated[
        float,
        _About(
            "Full width of the beam at half power", "°", 1, 360, ("antenna", "cosine", "sector")
        ),
    ] = 60.0
    aim: Annotated[
        Literal["sensors", "random"], _About("Aim of a charger with no azimuth", when=_DIRECTIONAL)
    ] = "sensors"
    sensor_gain_dbi: Annotated[float, _About("Gain of each sensor's antenna", "dBi", -60, 40)] = 0.0
    surroundings: Annotated[Literal["none", "floor", "room"], _About("Surroundings")] = "none"
    material: Annotated[
        Literal["concrete", "brick", "plasterboard", "wood", "glass", "metal"],
        _About("Material of the surroundings", when=_GROUNDED),
    ] = "concrete"
    reflections: Annotated[int, _About("Most bounces in the room", "", 0, 12, _INDOORS)] = 3
    room_x_m: Annotated[
        float | None, _About("Room's length, if not side_m", "m", 0.1, 1e6, _INDOORS)
    ] = None
    room_y_m: Annotated[
        float | None, _About("Room's width, if not side_m", "m", 0.1, 1e6, _INDOORS)
    ] = None
    room_z_m: Annotated[float, _About("Room's height", "m", 0.1, 1e6, _INDOORS)] = 3.0
    charger_height_m: Annotated[
        float, _About("Height of a charger that has none", "m", 0, 1e6, _GROUNDED)
    ] = 2.0
    sensor_height_m: Annotated[
        float, _About("Height of a sensor that has none", "m", 0, 1e6, _GROUNDED)
    ] = 1.0
    rician_k_db: Annotated[float | None, _About("Rician K of static fading", "dB", -100, 100)] = (
        None
    )
