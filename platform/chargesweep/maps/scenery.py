"""What a map shows beside the field and the nodes."""

import numpy as np

from chargesweep.analysis.charts import Output
from chargesweep.model.channel.reflections import room_m
from chargesweep.model.instance import Instance

NO_FIELD = "A given channel has no field between the sensors."
_3GPP_BEAMWIDTH_DEG = 65.0


class Scenery(Output):
    has_field: bool = True
    room_m: tuple[float, float] | None = None
    """The corner opposite the origin."""
    azimuths_deg: tuple[float, ...] = ()
    """Where each charger points, anticlockwise from east. Empty for isotropic antennas."""
    beamwidth_deg: float = 360.0
    exposure_limit_w_m2: float | None = None


def scenery_of(instance: Instance) -> Scenery:
    physics = instance.physics
    aims = (
        np.zeros(0) if physics.antenna == "isotropic" else np.degrees(instance.scene.aims.azimuth)
    )
    return Scenery(
        has_field=instance.channel is None,
        room_m=room_m(physics)[:2] if physics.surroundings == "room" else None,
        azimuths_deg=tuple(np.round(aims, 2).tolist()),
        beamwidth_deg=_3GPP_BEAMWIDTH_DEG if physics.antenna == "3gpp" else physics.beamwidth_deg,
        exposure_limit_w_m2=physics.exposure_limit_w_m2,
    )
